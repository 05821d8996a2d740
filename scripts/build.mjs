// Builds dist/, installing the dependencies first if necessary, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";

const COMPILER = "node_modules/typescript/bin/tsc";
const KERNEL_COMPILER = "node_modules/assemblyscript/bin/asc.js";
// The kernel has no heap and no data of its own: the simulator lays out all of its memory.
const KERNEL_OPTIONS = "-O3 --enable simd --runtime stub --importMemory --noAssert --disableWarning 112";

/** @type {(command: string, args: string[], shell?: boolean) => void} */
const run = (command, args, shell = false) => {
  // Output goes to stderr, which keeps stdout clean for `npm pack` and `npm start -- --json`.
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
};

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
if (![COMPILER, KERNEL_COMPILER, "node_modules/esbuild"].every(existsSync)) {
  const install = ["ci", "--ignore-scripts", "--include=dev", "--no-global", "--no-dry-run"];
  run("npm", install, process.platform === "win32");
}
rmSync("dist", { recursive: true, force: true });
run(process.execPath, [COMPILER]);
run(process.execPath, [
  KERNEL_COMPILER,
  "src/experiment/simulation/kernel/wasm/index.ts",
  "--outFile",
  "dist/src/experiment/simulation/kernel/kernel.wasm",
  ...KERNEL_OPTIONS.split(" "),
]);
copyFileSync("src/workbench/inspect/dissector.lua", "dist/src/workbench/inspect/dissector.lua");
run(process.execPath, ["scripts/bundle-page.mjs"]);
run(process.execPath, ["scripts/bundle-entries.mjs"]);
chmodSync("dist/src/cli/main.js", 0o755);
