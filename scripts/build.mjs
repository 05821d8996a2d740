// Builds dist/, installing first if need be, so that `npm start` and `npm test` work in a fresh clone.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, rmSync } from "node:fs";
import { fileURLToPath } from "node:url";

const COMPILER = "node_modules/typescript/bin/tsc";

/** @type {(command: string, args: string[], shell?: boolean) => void} */
const run = (command, args, shell = false) => {
  // Output goes to stderr, which keeps stdout clean for `npm pack` and `npm start -- --json`.
  const { status } = spawnSync(command, args, { stdio: ["ignore", 2, 2], shell });
  if (status !== 0) process.exit(status ?? 1);
};

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
if (!existsSync(COMPILER)) {
  const install = ["ci", "--ignore-scripts", "--include=dev", "--no-global", "--no-dry-run"];
  run("npm", install, process.platform === "win32");
}
rmSync("dist", { recursive: true, force: true });
run(process.execPath, [COMPILER]);
chmodSync("dist/src/cli/main.js", 0o755);
