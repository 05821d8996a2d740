// Runs the built command as a user would. `npm test` builds first.
import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CSA = join(ROOT, "dist/src/cli/main.js");

/** Starts a program that is killed, by its id, when the test ends. `exited` gives its status and output. */
export function start(command, args, options = {}) {
  const child = spawn(command, args.map(String), {
    cwd: ROOT,
    stdio: ["ignore", "pipe", "pipe"],
    ...options,
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const exited = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => resolve({ status, signal, ...output }));
  });
  let hasEnded = false;
  child.on("close", () => {
    hasEnded = true;
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  /** Resolves with the first match of `pattern` in what the program has printed. */
  const printed = async (pattern) => {
    const text = () => output.stderr + output.stdout;
    await expect.poll(() => hasEnded || pattern.test(text()), { timeout: 60_000, interval: 20 }).toBe(true);
    expect(text()).toMatch(pattern);
    return pattern.exec(text());
  };
  return { child, output, exited, printed };
}

export const words = (args) => (typeof args === "string" ? args.split(" ") : args);

/** `args` is a list, or a string that is split at spaces. */
export const startCsa = (args, options) => start(process.execPath, [CSA, ...words(args)], options);
export const csa = (args, options) => startCsa(args, options).exited;

export async function csaJson(args, options) {
  const { status, stdout, stderr } = await csa([...words(args), "--json"], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** Bad input gets exit 2 and one line that names the cause. */
export async function expectRefusal(args, cause, options) {
  const { status, stdout, stderr } = await csa(args, options);
  expect(stderr).toMatch(cause);
  expect({ status, stdout, lines: stderr.trimEnd().split("\n").length }).toEqual({
    status: 2,
    stdout: "",
    lines: 1,
  });
}

/** A directory that is removed when the test ends. */
export function scratch() {
  const directory = mkdtempSync(join(tmpdir(), "csa-test-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}
