// Tests that need a system tool or root are skipped by name where it is missing, but never in .ci/run.
import { spawnSync } from "node:child_process";
import { test } from "vitest";

const succeeds = (command, ...args) => spawnSync(command, args, { stdio: "ignore" }).status === 0;

const pythons = new Map();

/** The first Python that has this module, if any. A version manager's wrapper starts slowly, so this skips it. */
export function findPython(module = "msgpack") {
  const program = `import sys, ${module}; print(sys.executable, end='')`;
  for (const python of ["python3", "/usr/bin/python3"])
    if (!pythons.get(module)) pythons.set(module, spawnSync(python, ["-c", program]).stdout?.toString());
  return pythons.get(module) || undefined;
}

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
    process.stderr.write(`skipped, because it needs ${missing}: ${name}\n`);
    test.skip(name);
  };
}
