import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/cli.js";
import { commandsOf, readPage, runCommands } from "../support/page.js";

test("setting up puts csa on the PATH, in a directory with the scenarios", async () => {
  const HOME = scratch();
  const commands = [...commandsOf(readPage("docs/labs/README.md")), "command -v csa", "ls"];
  const results = await runCommands(commands, { cwd: ROOT, env: { HOME }, programs: {} });
  const [version, program, files] = results.slice(-3).map(({ stdout }) => stdout.trim());
  expect(version).toBe(JSON.parse(readPage("package.json")).version);
  expect(program).toBe(join(HOME, ".local/bin/csa"));
  expect(files.split("\n").sort()).toEqual(readdirSync(join(ROOT, "config/labs")).sort());
});

const LABS = readdirSync(join(ROOT, "docs/labs"))
  .filter((name) => /^\d/.test(name))
  .sort((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
const pageOf = (lab) => readPage(`docs/labs/${lab}`);

test("every lab is listed, and has a test that runs it", () => {
  expect(pageOf("README.md").match(/(?<=\]\()\d[^)]+/g)).toEqual(LABS);
  expect(LABS.filter((lab) => !existsSync(join(ROOT, "test/labs", lab.replace(".md", ".test.ts"))))).toEqual(
    [],
  );
  expect(commandsOf(readPage("docs/labs/answers.md"))).toEqual([]);
});

const TERMS =
  `frame, slot, user, burst, idle, clean, collided, load, throughput, loss rate, segment, header, round,
  cancel, stopping set, error floor, density evolution, threshold, scheme, capacity bound, seed, keyed, guard time,
  overrun, jitter, erasure, drift, lockstep, disturbed, capture effect, SINR, residual, Rayleigh fading, rank, CRC,
  back-off, backlog, load control`.split(/,\s+/);

test.each(LABS)("%s uses only terms that it or one of labs 1 to 3 before it defines", (lab) => {
  const prose = (name) =>
    pageOf(name)
      .replace(/```.*?```|`.*?`|\]\(.*?\)|The commands also print.*?Ignore these/gs, "")
      .replace(/\s+/g, " ");
  const earlier = LABS.slice(0, Math.min(3, LABS.indexOf(lab)));
  const taught = [...earlier, ...(lab.startsWith("6-") ? [LABS[3]] : []), lab].map(prose).join(" ");
  const used = TERMS.filter((term) => new RegExp(`\\b${term}s?\\b`, "i").test(prose(lab)));
  expect(used.filter((term) => !new RegExp(`_${term}s?_`, "i").test(taught))).toEqual([]);
});

test.each(LABS)("%s asks for a prediction before the command that prints it", (lab) => {
  const questions = pageOf(lab)
    .split(/^(?=\*\*Q\d|## )/m)
    .filter((part) => part.startsWith("**Q"));
  const predictions = questions.filter((text) => /predict|by\s+hand|on\s+paper/i.test(text));
  expect(predictions.filter((text) => !text.includes("```sh"))).toEqual([]);
});

test.each(LABS)("%s has a command for each plot that it asks for", (lab) => {
  const page = pageOf(lab);
  expect(/^csa plot .*--output \w+\.svg$/m.test(page)).toBe(/\bplot\b|\.svg/i.test(page));
});
