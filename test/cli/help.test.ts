import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { expect, test } from "vitest";
import { COMMANDS, defineCommand } from "#dist/cli/commands.js";
import { PRESETS } from "#dist/model/codes/notation/presets.js";
import { CSA, csa, expectRefusal, scratch, start } from "../support/cli.js";

const defined = (name) => defineCommand(new Command(name).exitOverride());
const flagsIn = (help) => help.match(/(?<=^ {2})--[\w-]+/gm) ?? [];

async function helpOf(name, ...args) {
  let text = "";
  const command = (await defined(name)).configureOutput({
    getOutHelpWidth: () => 80,
    writeOut: (part) => {
      text += part;
    },
  });
  expect(() => command.parse(args, { from: "user" })).toThrow("(outputHelp)");
  return text;
}

test.each(Object.keys(COMMANDS))("%s has a short help with an example, and a full one", async (name) => {
  const help = await helpOf(name, "--help");
  const lines = help.trimEnd().split("\n");
  expect(lines.length).toBeLessThanOrEqual(32);
  expect(lines.filter((line) => line.length > 80)).toEqual([]);

  const command = await defined(name);
  const [, example] = new RegExp(`^ {2}csa ${name} (.*)`, "m").exec(help);
  expect(command.parseOptions(example.match(/"[^"]*"|\S+/g)).unknown).toEqual([]);

  const all = command.options.filter(({ hidden }) => !hidden).map(({ long }) => long);
  expect(flagsIn(await helpOf(name, "--help-all")).sort()).toEqual(all.sort());
  // Either nothing is left out, or the help says where the rest is.
  if (flagsIn(help).length < all.length) expect(flagsIn(help)).toContain("--help-all");
});

test("a topic shows its flags alone", async () => {
  expect(await helpOf("run", "--help")).toMatch(/--help-all.*\bradio\b/s);
  const flags = flagsIn(await helpOf("run", "--help-all", "radio"));
  expect(flags).toContain("--snr");
  expect(flags).not.toContain("--slots");
  await expectRefusal("run --help-all raido", /'raido' is invalid.* radio/);
});

test("a mistyped flag is compared with the flags that --help leaves out", () =>
  expectRefusal("run --jiter 1ms", /did you mean --jitter/));

test("bash completes commands, flags, choices and presets, and otherwise files", async () => {
  const cases = {
    sim: "simulate",
    "help rep": "report replay",
    "run --slot-t": "--slot-time",
    "run --clock ''": "realtime lockstep",
    "run --clock = l": "lockstep",
    "run --framing as": "async async-first",
    "run --log w": "warn",
    "run --help-all ra": "radio",
    "simulate --json --scheme ''": [...PRESETS.keys()].join(" "),
    "plot --chart t": "throughput timeline",
    "optimize --codes ''": "random chosen mds",
    "completion z": "zsh",
    "run --generator m": "minstd",
    "run --events ''": "",
    "run --json con": "",
    "constructor ''": "",
  };
  const bin = join(scratch(), "bin");
  mkdirSync(bin);
  writeFileSync(join(bin, "csa"), `#!/bin/sh\nexec "${process.execPath}" "${CSA}" "$@"\n`, { mode: 0o755 });
  const script = [
    (await csa("completion bash")).stdout,
    `tab() { COMP_WORDS=(csa "$@"); COMP_CWORD=$#; _csa; echo "\${COMPREPLY[*]}"; }`,
    ...Object.keys(cases).map((line) => `tab ${line}`),
    "complete -p csa",
  ].join("\n");
  const env = { ...process.env, PATH: `${bin}:${process.env.PATH}` };
  const { stdout, stderr } = await start("bash", ["-c", script], { env }).exited;
  expect(stderr).toBe("");
  // With "-o default", bash completes file names when the function offers nothing.
  expect(stdout.trimEnd().split("\n")).toEqual([...Object.values(cases), "complete -o default -F _csa csa"]);
});

test("completion refuses a shell that it does not know", () =>
  expectRefusal("completion tcsh", /'tcsh' is invalid.* bash, zsh, fish/));
