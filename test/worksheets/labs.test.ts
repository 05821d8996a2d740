import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { parse } from "csv-parse/sync";
import { expect, test, vi } from "vitest";
import * as analyze from "../../src/cli/commands/analyze.js";
import * as labs from "../../src/cli/commands/labs.js";
import * as simulate from "../../src/cli/commands/simulate.js";
import * as slots from "../../src/cli/commands/slots.js";
import { expectRefusal, ROOT, scratch } from "../support/cli.js";
import { column, readPage, runPage } from "../support/page.js";

/** Runs a command in this process, from its flags to its printed text. */
async function csa(name, ...args) {
  const printed = { stdout: "", stderr: "" };
  const spies = Object.keys(printed).map((stream) =>
    vi.spyOn(process[stream], "write").mockImplementation((text) => {
      printed[stream] += text;
      return true;
    }),
  );
  try {
    const command = new Command(name).exitOverride();
    ({ analyze, labs, simulate, slots })[name].define(command);
    await command.parseAsync(args, { from: "user" });
    return printed;
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

function saved(content, path = join(scratch(), "in.csv")) {
  writeFileSync(path, content);
  return path;
}

async function setFor(list, { folder = join(scratch(), "new/sheets"), seed = "7" } = {}) {
  await csa("labs", "--students", saved(list), "--output", folder, "--seed", seed);
  const text = (name) => readFileSync(join(folder, name), "utf8");
  return { folder, text, key: parse(text("answers.csv"), { columns: true }) };
}

const marksOf = async (...args) => JSON.parse((await csa("labs", "--json", "--mark", ...args)).stdout);
const sum = (numbers) => numbers.reduce((total, each) => total + Number(each), 0);

/** What a student does, with nothing but the worksheet. */
async function solve(sheet) {
  const [load, crdsaLoad] = [...sheet.matchAll(/G = (\d(?:\.\d+)?)/g)].map(([, text]) => Number(text));
  let left = [...sheet.matchAll(/User (\d+) sends in slots (\d) and (\d)/g)].map((match) => match.slice(1));
  const rounds = [];
  do {
    const used = left.flatMap(([, ...own]) => own);
    const isClean = (slot) => used.indexOf(slot) === used.lastIndexOf(slot);
    const read = left.filter(([, ...own]) => own.some(isClean));
    rounds.push(sum(read.map(([user]) => user)));
    left = left.filter((user) => !read.includes(user));
  } while (rounds.at(-1) > 0);
  const p = [1, 2, 3].reduce((before) => 1 - Math.exp(-2 * crdsaLoad * before), 1);
  const outputs = [];
  for (const [, line] of sheet.matchAll(/^ {4}csa (.*)$/gm)) {
    const { stdout, stderr } = await csa(
      ...line.match(/"[^"]*"|\S+/g).map((word) => word.replaceAll('"', "")),
    );
    expect(stderr).toBe("");
    outputs.push(stdout);
  }
  return [
    (1 - Math.exp(-load)).toFixed(3),
    rounds[0],
    sum(rounds),
    (p * p).toFixed(3),
    /^threshold +(\S+)/m.exec(outputs[0])[1],
    sum(outputs[1].split(" ")),
    column(outputs[2], "loss rate")[0],
    column(outputs[3], "throughput")[0],
  ];
}

test("30 students get their own keys from their worksheets, and a neighbour's answers mostly fail", async () => {
  const list = Array.from({ length: 30 }, (_, at) => `0${100 + at},Student ${at}`);
  const { folder, text, key } = await setFor(["id,name", ...list].join("\n"));
  expect(readdirSync(folder)).toHaveLength(32);
  const sheets = key.map(({ worksheet }) => text(worksheet));
  const answers = [];
  for (const [at, sheet] of sheets.entries()) {
    answers.push(await solve(sheet));
    expect(sheet).not.toContain(`--load ${key[at].q8} --capture`);
    for (const q of ["q1", "q4", "q5"]) if (key[at][q].length > 6) expect(sheet).not.toContain(key[at][q]);
  }
  const handIn = (shift) => {
    const forms = sheets.map((sheet, at) => {
      const [header, row] = sheet.trimEnd().split("\n").slice(-2);
      return `${header}\n${row.slice(0, -7)}${answers[(at + shift) % 30]}`;
    });
    return marksOf(saved(forms.join("\n"), join(folder, "in.csv")));
  };
  expect((await handIn(0)).students.map(({ right }) => right)).toEqual(Array(30).fill(8));
  const copied = (await handIn(1)).students.map(({ right }) => right);
  expect(Math.max(...copied)).toBeLessThanOrEqual(2);
  expect(sum(copied)).toBeLessThan(12);
  const untouched = await marksOf(join(folder, "answer-sheet.csv"));
  expect(untouched.students.map(({ blank }) => blank)).toEqual(Array(30).fill(8));
  expect(untouched.missing).toEqual([]);
});

test("a worksheet depends on the student and the seed, and not on the rest of the list", async () => {
  const before = await setFor("id,name\n042,Ann Lee");
  const sheet = before.text(before.key[0].worksheet);
  const after = await setFor("id,name\n7,Bo Chen\n042,Ann Lee", before);
  expect(after.key[1]).toEqual(before.key[0]);
  expect(after.text(after.key[1].worksheet)).toBe(sheet);
  expect((await setFor("id,name\n42,Ann Wu")).key[0].q1).toBe(before.key[0].q1);
  expect((await setFor("id,name\n042,Ann Lee", { seed: "8" })).key[0].q1).not.toBe(before.key[0].q1);
});

test("names stay text in file names, Markdown and CSV", async () => {
  const names = [
    "../../up",
    "CON",
    "=1+1",
    "<b>*Ann*</b> [a](b)",
    "李 明",
    "a/b",
    "a?b",
    '"Ann\n# Lee"',
    "!",
  ];
  const { folder, text, key } = await setFor(`name\n${names.join("\n")}`);
  expect(readdirSync(folder)).toHaveLength(names.length + 2);
  const files = ["up-", "con-", "1-1-", "b-ann-b-a-b-", "李-明-", "a-b-", "a-b-", "ann-lee-", ""];
  expect(key.map(({ worksheet }) => worksheet.replace(/\w+\.md$/, ""))).toEqual(files);
  expect(text("answer-sheet.csv")).toContain("'=1+1");
  expect(text(key[3].worksheet)).toContain("\nStudent: \\<b\\>\\*Ann\\*\\</b\\> \\[a\\](b)\n");
  expect(text(key[7].worksheet)).toContain("\nStudent: Ann # Lee\n");
  const { students } = await marksOf(join(folder, "answers.csv"));
  expect(students.map(({ right }) => right)).toEqual(names.map(() => 8));
  expect(students[2].name).toBe("=1+1");
  expect((await csa("labs", "--csv", "--mark", join(folder, "answers.csv"))).stdout).toContain("'=1+1");
});

test("no other file, filled-in answer, input or earlier key is overwritten", async () => {
  const folder = scratch();
  const own = saved("my own notes\n", join(folder, "answers.csv"));
  await expect(setFor("Ann Lee", { folder })).rejects.toThrow(/answers.csv" has lines that would be lost/);
  await expect(csa("labs", "--students", own, "--output", folder)).rejects.toThrow(/it is an input file/);
  await expect(setFor("Ann Lee", { folder: own })).rejects.toThrow(/cannot create .* in the way/);
  expect([readdirSync(folder), readFileSync(own, "utf8")]).toEqual([["answers.csv"], "my own notes\n"]);

  const set = await setFor("Ann Lee");
  await expect(setFor("Ann Lee", { ...set, seed: "8" })).rejects.toThrow(/would be lost/);
  const filled = saved(
    set.text("answer-sheet.csv").replace(/,\n$/, ",1\n"),
    join(set.folder, "answer-sheet.csv"),
  );
  await expect(setFor("Ann Lee", set)).rejects.toThrow(/answer-sheet.csv" has lines/);
  for (const output of [filled, join(set.folder, "answers.csv")])
    await expect(csa("labs", "--mark", filled, "--output", output)).rejects.toThrow(/it is an input file/);
});

const KEY = join(ROOT, "test/samples/worksheet-key-1.csv");

test("the key is found beside the answers or in the working directory, even if they have its name", async () => {
  const cwd = scratch();
  mkdirSync(join(cwd, "in"));
  saved("id,q2\n42,1", join(cwd, "in/answers.csv"));
  saved("id,q2\n43,1", join(cwd, "in/more.csv"));
  await expect(marksOf(join(cwd, "in/answers.csv"))).rejects.toThrow(/give --key the answers.csv/);
  await expectRefusal(["labs", "--mark", saved("id,q1\n1,2")], /found no answers.csv/, { cwd });
  copyFileSync(KEY, join(cwd, "answers.csv"));
  await runPage("```sh\ncsa labs --mark in/answers.csv in/more.csv --output marks.csv\n```", { cwd });
  const marks = parse(readFileSync(join(cwd, "marks.csv")), { columns: true });
  expect(marks.map(({ id, q2 }) => `${id} ${q2}`)).toEqual(["0042 wrong", "0043 wrong", "0044 blank"]);
});

test("unknown, repeated and missing students are named", async () => {
  const file = saved("id,q1\n42,1\n99,1\n0042,\n43,1");
  const { stdout, stderr } = await csa("labs", "--mark", file, "--key", KEY);
  expect(stdout).toMatch(/^0042 +Ann Lee +ann@example.org( +blank){8} +0 +0 +8$/m);
  expect(stderr).toMatch(/unknown.*: 99\n.*repeated.*: Ann Lee, 0042.*\n.*missing.*: Bo Chen, 0044/);
});

test.each([
  ["", /give --students FILE with --output DIR, or --mark FILE/],
  ["--students a.csv", /with --output DIR/],
  ["--students a.csv --output b --json", /cannot be used with/],
  ["--mark a.csv --seed 1", /cannot be used with/],
  ["--students a.csv --output b --seed x", /--seed: "x" is not a number/],
])("csa labs %s is refused", (args, cause) =>
  expect(csa("labs", ...args.split(" ").filter(Boolean))).rejects.toThrow(cause),
);

test("set-worksheets shows real output", async () => {
  expect(await runPage(readPage("docs/how-to/set-worksheets.md"))).toHaveLength(4);
});
