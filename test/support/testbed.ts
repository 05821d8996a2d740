// Hosts made by scripts/namespaces.sh, under a name of their own. They are removed when the test ends.
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { CSA, ROOT, start } from "./cli.js";

export const SCRIPT = join(ROOT, "scripts/namespaces.sh");

export function newTestbed() {
  const name = `csa-test-${randomBytes(4).toString("hex")}`;
  const env = { ...process.env, CSA_TESTBED: name };
  const script = (args) => execFileSync(SCRIPT, args.split(" "), { env, encoding: "utf8", stdio: "pipe" });
  onTestFinished(() => void script("down"));
  const startOn = (host, ...command) => start(SCRIPT, ["exec", host, ...command], { env });
  const csaOn = (host, args) => startOn(host, process.execPath, CSA, ...args.split(" "));
  const dropped = (column) =>
    script("status")
      .trim()
      .split("\n")
      .slice(1)
      .map((row) => Number(row.split(/ +/)[column]));
  return { name, env, script, startOn, csaOn, lost: () => dropped(3), cut: () => dropped(4) };
}
