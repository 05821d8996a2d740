// Measures an exam by mutation: makes every small change to a Python or C program, runs the exam on each mutant, and
// lists the mutants that pass. The same source always gives the same mutants, with the same numbers.

import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const USAGE = `Usage: node scripts/mutate.mjs SOURCE.py|SOURCE.c --exam COMMAND [options]

  --exam COMMAND   exits with 0 if the program passes, and with 1 if not. {} is the mutant's file
  --build COMMAND  runs first, and a mutant that it rejects is not counted. By default Python's syntax is
                   checked, and C is compiled to {}.out
  --sample N       only N mutants, chosen by --seed (default 1)
  --only N,N,...   only the mutants with these numbers
  --list           print the mutants and run nothing

Example: node scripts/mutate.mjs nodes/python/decoder.py --exam 'csa conform --decoder "python3 {}" --wait 1s'`;

const QUOTED = String.raw`"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'`;
const TOKEN = String.raw`0[xX][\da-fA-F]+|\d+(?:\.\d+)?|\w+|->|\+\+|--|&&|\|\||(?:<<|>>|\*\*|//|[-+*/%&|^<>=!])=?`;

// biome-ignore format: a table
const OPERATORS = {
  "+": ["-"], "-": ["+"], "*": ["+"], "/": ["*"], "//": ["*"], "%": ["*"], "**": ["*"],
  "<<": [">>", "+"], ">>": ["<<"], "&": ["|"], "|": ["&", "^"], "^": ["|", "&"],
  "+=": ["-=", "="], "-=": ["+="], "*=": ["+="], "^=": ["|=", "="], "|=": ["&=", "="], "&=": ["|="],
  "<<=": [">>="], ">>=": ["<<="], "++": ["--"], "--": ["++"],
  "<": ["<=", ">="], "<=": ["<", ">"], ">": [">=", "<="], ">=": [">", "<"], "==": ["!="], "!=": ["=="],
  "&&": ["||"], "||": ["&&"], "!": [""], break: ["continue"], continue: ["break"],
};

const LANGUAGES = {
  ".py": {
    ignored: /#.*|"""[\s\S]*?"""/,
    // biome-ignore format: a table
    swaps: {
      and: ["or"], or: ["and"], not: [""], True: ["False"], False: ["True"], '"big"': ['"little"'], '"little"': ['"big"'],
    },
    conditions: /(?<=^ *(?:if|elif|while) ).+(?=: *$)/gm,
    truths: ["True", "False"],
    statements: /(?<=^ +)\S.*[^:,\s](?= *$)/gm,
    nothing: "pass",
    build: "python3 -m py_compile {}",
  },
  ".c": {
    ignored: /\/\/.*|\/\*[\s\S]*?\*\/|#include.*/,
    swaps: { uint64_t: ["uint32_t"], uint32_t: ["uint16_t"], uint16_t: ["uint8_t"] },
    conditions: /(?<=\b(?:if|while) \()(?:[^()]|\((?:[^()]|\([^()]*\))*\))+(?=\))/g,
    truths: ["1", "0"],
    statements: /(?<=^ +)\S.*;(?= *$)/gm,
    nothing: ";",
    build: "cc -std=c99 -w -o {}.out {}",
  },
};

function replacementsOf(token, { swaps }) {
  if (/^(0x[\da-f]+|\d+)$/i.test(token)) {
    const written = (value) => (/^0x/i.test(token) ? `0x${value.toString(16)}` : String(value));
    return [BigInt(token) + 1n, BigInt(token) - 1n].filter((value) => value >= 0n).map(written);
  }
  return [swaps, OPERATORS].find((table) => Object.hasOwn(table, token))?.[token] ?? [];
}

/** Each has its `number`, its `line`, a `description` and the changed `source`. `extension` is ".py" or ".c". */
export function mutantsOf(source, extension) {
  const language = LANGUAGES[extension];
  // Comments become spaces, so that offsets stay the same.
  const code = source.replace(new RegExp(`(${language.ignored.source})|${QUOTED}`, "g"), (text, comment) =>
    comment ? text.replace(/./g, " ") : text,
  );
  const changes = (pattern, replace) =>
    [...code.matchAll(pattern)].flatMap(({ 0: from, index }) =>
      replace(from).map((to) => ({ index, from, to })),
    );
  return [
    ...changes(new RegExp(`${QUOTED}|${TOKEN}`, "g"), (token) => replacementsOf(token, language)),
    ...changes(language.conditions, () => language.truths),
    ...changes(language.statements, () => [language.nothing]),
  ]
    .filter(({ from, to }) => from !== to)
    .sort((a, b) => a.index - b.index)
    .map(({ index, from, to }, at) => {
      const before = source.slice(0, index).split("\n");
      return {
        number: at + 1,
        line: before.length,
        description: `line ${before.length}, column ${before.at(-1).length + 1}: ${from} -> ${to || "nothing"}`,
        source: source.slice(0, index) + to + source.slice(index + from.length),
      };
    });
}

/** The same seed selects the same sample. */
export function sampleOf(mutants, count, seed) {
  const rank = ({ number }) => createHash("sha256").update(`${seed} ${number}`).digest().readUInt32BE();
  const chosen = mutants.toSorted((a, b) => rank(a) - rank(b)).slice(0, count);
  return mutants.filter((mutant) => chosen.includes(mutant));
}

function measure(original, mutants, file, build, exam) {
  const run = (command) => spawnSync(command.replaceAll("{}", file), { shell: true, encoding: "utf8" });
  const outcomeOf = (source) => {
    writeFileSync(file, source);
    if (run(build).status !== 0) return "invalid";
    const { status, stderr } = run(exam);
    // An exam that cannot run must not count as one that catches everything.
    if (status !== 0 && status !== 1) throw new Error(`the exam exited with ${status}: ${stderr.trim()}`);
    return status === 0 ? "survived" : "caught";
  };
  if (outcomeOf(original) !== "survived")
    throw new Error("the unchanged program must build and pass the exam");
  const counts = { caught: 0, survived: 0, invalid: 0 };
  for (const { number, description, source } of mutants) {
    const outcome = outcomeOf(source);
    counts[outcome]++;
    if (outcome === "survived") console.log(`survived: ${number}, ${description}`);
  }
  const { caught, survived, invalid } = counts;
  console.log(
    `${caught + survived} mutants: ${caught} caught, ${survived} survived. ${invalid} more did not build.`,
  );
}

function main() {
  const text = { type: "string" };
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { exam: text, build: text, sample: text, seed: text, only: text, list: { type: "boolean" } },
  });
  const extension = extname(positionals[0] ?? "");
  if (!LANGUAGES[extension] || !(values.list || values.exam?.includes("{}"))) throw new Error(USAGE);
  if (!/^\d+$/.test(values.sample ?? "1")) throw new Error("--sample needs a whole number");
  const source = readFileSync(positionals[0], "utf8").replaceAll("\r\n", "\n");
  const only = values.only?.split(",").map(Number);
  const all = mutantsOf(source, extension).filter(({ number }) => only?.includes(number) ?? true);
  const mutants = sampleOf(all, Number(values.sample ?? all.length), values.seed ?? 1);
  if (values.list)
    return console.log(mutants.map((each) => `${each.number}, ${each.description}`).join("\n"));
  const directory = mkdtempSync(join(tmpdir(), "mutants-"));
  try {
    const build = values.build ?? LANGUAGES[extension].build;
    measure(source, mutants, join(directory, `mutant${extension}`), build, values.exam);
  } finally {
    rmSync(directory, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  try {
    main();
  } catch (error) {
    console.error(error.message);
    process.exitCode = 2;
  }
}
