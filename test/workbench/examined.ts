// Copies of the Python transmitter, each with mistakes patched into its source, before `csa conform`.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT, scratch, start, startCsa } from "../support/cli.js";
import { findPython } from "../support/needs.js";
import { listening } from "../support/nodes.js";

const SOURCE = readFileSync(join(ROOT, "nodes/python/transmitter.py"), "utf8");

/** `patch` lists texts of the source, each followed by what replaces it. */
export function startPython(address, patch = []) {
  let source = SOURCE;
  for (let at = 0; at < patch.length; at += 2) {
    expect(source.split(patch[at]), `the source has ${patch[at]} once`).toHaveLength(2);
    source = source.replace(patch[at], patch[at + 1]);
  }
  const path = join(scratch(), "transmitter.py");
  writeFileSync(path, source);
  return start(findPython(), [path, "--receiver", address, "--name", "python"]);
}

/** Starts a command of ours on a free port, and waits until it listens. */
export const startListening = (args) => listening(startCsa(`${args} --listen 127.0.0.1:0`.split(/ +/)));

/** The exit status, the JSON, and each failed check's faults. */
export async function verdictOf(conform) {
  const { status, stdout, stderr } = await conform.exited;
  expect(stdout, stderr).not.toBe("");
  const report = JSON.parse(stdout);
  const failed = report.checks.filter((check) => check.status === "fail");
  return { status, report, failed: Object.fromEntries(failed.map(({ name, faults }) => [name, faults])) };
}

export async function examined(patch, flags = "") {
  const conform = await startListening(`conform --json ${flags}`);
  startPython(conform.address, patch);
  return verdictOf(conform);
}
