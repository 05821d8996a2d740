// Tests that need a system tool or root are skipped by name where it is missing, but never in .ci/run.
import { spawnSync } from "node:child_process";
import { test } from "vitest";

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: "ignore" }).status === 0;

/** The first Python that has the msgpack package, if any. */
export const findPython = () =>
  ["python3", "/usr/bin/python3"].find((python) => succeeds(python, "-c", "import msgpack"));

function isPresent(need) {
  if (need === "linux") return process.platform === "linux";
  if (need === "root") return process.getuid?.() === 0;
  if (need === "python3-msgpack") return findPython() !== undefined;
  return succeeds("sh", "-c", 'command -v "$0"', need);
}

/** `testWith("tshark", "root")(name, body)`: a need is "linux", "root", "python3-msgpack" or a command on the PATH. */
export function testWith(...needs) {
  const missing = needs.filter((need) => !isPresent(need)).join(", ");
  if (!missing) return test;
  if (process.env.CSA_SKIP_NOTHING) throw new Error(`missing here: ${missing}`);
  return (name) => {
    process.stderr.write(`skipped, for want of ${missing}: ${name}\n`);
    test.skip(name);
  };
}
