// Works through a lab's page, and holds the bold figures in docs/labs/answers.md against what came out.
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { ROOT, scratch } from "../support/cli.js";
import { commandsOf, readPage, runCommands } from "../support/page.js";

// A lab is a dozen runs in one test, and must pass on a busy host.
vi.setConfig({ testTimeout: 300_000 });

const BOLD = /\*\*(.+?)\*\*/gs;

/** The text after each **Qn.**, by its label. */
function byQuestion(text) {
  const [, ...parts] = text.split(/^\*\*(Q\d+)\.\*\*/m);
  return Object.fromEntries(parts.flatMap((part, i) => (i % 2 ? [] : [[part, parts[i + 1]]])));
}

/** A number in the notation and precision of `figure`. Text must match as it is. */
function writtenLike(figure, value) {
  if (typeof value !== "number") return value;
  const digits = /\.(\d+)/.exec(figure)?.[1].length ?? 0;
  if (figure.endsWith("%")) return `${(100 * value).toFixed(digits)}%`;
  if (figure.includes("e-")) return value.toExponential(digits);
  // A count is never rounded to fit.
  return digits === 0 ? value.toLocaleString("en-US", { maximumFractionDigits: 6 }) : value.toFixed(digits);
}

function checkAnswers(number, page, values) {
  const [, section] = readPage("docs/labs/answers.md").split(`\n## Lab ${number}\n`);
  const answers = byQuestion(section.split("\n## ")[0]);
  expect(Object.keys(answers)).toEqual(Object.keys(byQuestion(page)));
  expect(Object.keys(answers)).toEqual(expect.arrayContaining(Object.keys(values)));
  const numbersIn = (text) => text.replace(/,(?=\d{3})/g, "").match(/\d+\.\d+|\d{2,}/g) ?? [];
  for (const [question, answer] of Object.entries(answers)) {
    const label = `lab ${number}, ${question}`;
    const figures = [...answer.matchAll(BOLD)].map(([, figure]) => figure.replace(/\s+/g, " "));
    const actual = (values[question] ?? []).flat(2).map((value, i) => writtenLike(figures[i] ?? "", value));
    expect.soft(figures, label).toEqual(actual);
    // Any other figure must be one that the lab itself gives.
    const unchecked = numbersIn(answer.replace(BOLD, "")).filter((given) => !numbersIn(page).includes(given));
    expect.soft(unchecked, `${label}: figures that are not in bold`).toEqual([]);
  }
}

/** `prepare` may add the student's own files, and `edit` changes each command. */
export async function workLab(name, { prepare, edit = (command) => command, programs } = {}) {
  const page = readPage(`docs/labs/${name}.md`);
  const cwd = scratch();
  cpSync(join(ROOT, "config/labs"), cwd, { recursive: true });
  prepare?.(cwd);
  const results = await runCommands(commandsOf(page).map(edit), { cwd, programs });
  const handedIn = [...page.split("**Hand in**")[1].matchAll(/`(\w+\.\w+)`/g)].map(([, file]) => file);
  expect(readdirSync(cwd), "the files to hand in").toEqual(expect.arrayContaining(handedIn));
  const unread = new Set(results.filter(({ stdout }) => stdout !== ""));
  /** Of the one command that is `words`, or else holds them. */
  const resultOf = (words) => {
    const exact = results.filter(({ command }) => command === words);
    const found = exact.length > 0 ? exact : results.filter(({ command }) => command.includes(words));
    expect(found, `commands with "${words}"`).toHaveLength(1);
    unread.delete(found[0]);
    return found[0];
  };
  return {
    page,
    file: (path) => readFileSync(join(cwd, path), "utf8"),
    output: (words) => resultOf(words).stdout,
    errors: (words) => resultOf(words).stderr,
    /** `values` has the right values of each answer's bold figures, in their order. */
    check(values) {
      checkAnswers(Number.parseInt(name, 10), page, values);
      expect(
        [...unread].map(({ command }) => command),
        "commands whose output nothing checks",
      ).toEqual([]);
    },
  };
}
