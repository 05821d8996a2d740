// Runs the `sh` blocks of a Markdown page as a reader would: in order, in one shell, with `csa` on the PATH.
//
// A command must succeed, unless it ends with a comment such as `# exits with 1`. For one that ends with `&`,
// the status is that of a later `wait $!`.
import { spawnSync } from "node:child_process";
import { readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { CSA, ROOT, scratch, start } from "./cli.js";

export const readPage = (path) => readFileSync(join(ROOT, path), "utf8");

/** bash knows best where a loop, a quotation or a here-document ends. */
function isWhole(command) {
  const { status, stderr } = spawnSync("bash", ["-n"], { input: command, encoding: "utf8" });
  return status === 0 && stderr === "" && !command.endsWith("\\");
}

export function commandsOf(markdown) {
  const commands = [];
  for (const [, block] of markdown.matchAll(/^```(?:sh|bash)\n(.*?)^```$/gms)) {
    let lines = [];
    for (const line of block.split("\n")) {
      if (lines.length === 0 && /^\s*(#|$)/.test(line)) continue;
      lines.push(line);
      if (!isWhole(lines.join("\n"))) continue;
      commands.push(lines.join("\n"));
      lines = [];
    }
    if (lines.length > 0) throw new Error(`this command never ends: ${lines[0]}`);
  }
  return commands;
}

const statusOf = (command) => Number(/# exits with (\d+)$/.exec(command)?.[1] ?? 0);

/** The shell stops at the first wrong status, as later commands may wait for ever on what failed. */
function scriptOf(commands) {
  const steps = commands.map(
    (command, i) => `{ ${command}\n} >"$logs/${i}.out" 2>"$logs/${i}.err"
status=$?; [ $status = ${statusOf(command)} ] || { echo ${i} $status; exit 1; }`,
  );
  return ["set -o pipefail; readonly logs=$1; shift", ...steps].join("\n");
}

function endGroup(pid) {
  try {
    process.kill(-pid, "SIGKILL");
  } catch (error) {
    if (error.code !== "ESRCH") throw error;
  }
}

/**
 * Gives each command's `{ command, stdout, stderr }`. `programs` maps the names to put on the PATH to their files.
 * What the commands leave in the background is killed when the test ends.
 */
export async function runCommands(commands, { cwd = scratch(), env = {}, programs = { csa: CSA } } = {}) {
  const [bin, logs] = [scratch(), scratch()];
  for (const [name, file] of Object.entries(programs)) symlinkSync(file, join(bin, name));
  const { child, exited } = start("bash", ["-c", scriptOf(commands), "page", logs], {
    cwd,
    detached: true,
    env: { ...process.env, PATH: bin + delimiter + process.env.PATH, ...env },
  });
  onTestFinished(() => endGroup(child.pid));
  const { status, stdout, stderr } = await exited;
  const resultOf = (i) => ({
    command: commands[i],
    stdout: readFileSync(join(logs, `${i}.out`), "utf8"),
    stderr: readFileSync(join(logs, `${i}.err`), "utf8"),
  });
  if (stdout !== "") {
    const [i, actual] = stdout.split(" ").map(Number);
    const failed = resultOf(i);
    throw new Error(`exit ${actual}, not ${statusOf(commands[i])}: ${Object.values(failed).join("\n")}`);
  }
  expect(status, stderr).toBe(0);
  return commands.map((_, i) => resultOf(i));
}

/** A new directory with the files of a checkout that the manual's commands name. */
export function checkout() {
  const directory = scratch();
  for (const name of ["config", "nodes", "scripts", "README.md"])
    symlinkSync(join(ROOT, name), join(directory, name));
  return directory;
}

/** Runs a page's commands. A `text` block right after an `sh` block must be part of its last command's output. */
export async function runPage(markdown, options = {}) {
  const results = await runCommands(commandsOf(markdown), { cwd: checkout(), ...options });
  for (const { index, 1: shown } of markdown.matchAll(/(?<=^```\n\n)```text\n(.*?)^```$/gms))
    expect(results[commandsOf(markdown.slice(0, index)).length - 1].stdout).toContain(shown);
  return results;
}

/** The cells under `heading`, in every table of a command's output that has such a column. */
export function column(output, heading) {
  const cells = output.split("\n\n").flatMap((paragraph) => {
    const rows = paragraph.split("\n").map((line) => line.trim().split(/ {2,}|\t/));
    const top = rows.findIndex((row) => row.includes(heading));
    return top < 0 ? [] : rows.slice(top + 1).flatMap((row) => row[rows[top].indexOf(heading)] || []);
  });
  if (cells.length === 0) throw new Error(`no column "${heading}" in:\n${output}`);
  return cells;
}
