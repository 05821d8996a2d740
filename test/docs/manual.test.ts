import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { csaJson, ROOT, scratch, start, startCsa } from "../support/cli.js";
import { checkout, column, commandsOf, readPage, runCommands, runPage } from "../support/page.js";

const README = readPage("README.md");
const inFolder = (folder, pattern) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

test("the README's commands work", async () => {
  const cwd = checkout();
  const [file, header, teach] = commandsOf(README).filter((command) => !command.startsWith("npm "));
  await runCommands([file, header], { cwd });
  expect(readFileSync(join(cwd, "arrived/README.md"), "utf8")).toBe(README);
  await startCsa(teach.replace("csa ", "").replace("0.0.0.0:4747", "127.0.0.1:0")).printed(
    /Students join at/,
  );
});

test("the tutorial shows real output, and draws its figure", async () => {
  const cwd = scratch();
  await runPage(readPage("docs/tutorial.md"), { cwd });
  expect(readFileSync(join(cwd, "throughput.svg"), "utf8")).toContain("x^3, N = 100");
});

test("the README links to every page of the manual", () => {
  const pages = inFolder("docs", /\.md$/).filter((page) => !/labs.(?!README)/.test(page));
  expect(pages.filter((page) => !README.includes(`(${page})`))).toEqual([]);
});

test("the README shows the counts of the demo", async () => {
  const [{ stdout }] = await runCommands(["csa run config/demo.yaml --clock lockstep"], { cwd: checkout() });
  const [, title, shown] = /^```\n(csa-.*?\n)\n( load .*?)^```/ms.exec(README);
  expect(stdout).toContain(title);
  for (const heading of ["throughput", "loss rate", "95% interval", "collided", "iterations", "sent"]) {
    expect(column(shown, heading)).toEqual(column(stdout, heading).slice(0, 1));
  }
});

test("the library page's first program prints what it says", async () => {
  const [, program] = /^```js\n(.*?)^```/ms.exec(readPage("docs/reference/library.md"));
  const { stdout, stderr } = await start(process.execPath, ["--input-type=module", "--eval", program]).exited;
  expect(stdout, stderr).toBe("true\n");
});

// Those with events cannot be cut short, and config.test.ts runs them whole. how-to.test.ts runs these five.
const IN_MANUAL = /load-sweep|file-transfer|noisy-channel|strict-timing|framings/;
const STEADY = inFolder("config", /^[^/]*\.yaml$/).filter(
  (path) => !/^events:/m.test(readPage(path)) && !IN_MANUAL.test(path),
);

test.each(STEADY)("%s is ready to use", async (path) => {
  const command = readPage(path).includes("compare:") ? "simulate" : "run --clock lockstep";
  const { points } = await csaJson(`${command} ${path} --frames 5`);
  expect(points[0].delivered).toBeGreaterThan(0);
});

test("every link in the manual leads somewhere", () => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w\- ]/g, "")
      .replaceAll(" ", "-");
  const broken = ["README.md", ...inFolder("docs", /\.md$/)].flatMap((page) =>
    [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)/g)]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(join(ROOT, target))) return true;
        return (
          anchor &&
          ![...readPage(target).matchAll(/^#+ (.*)$/gm)].some(([, text]) => anchorOf(text) === anchor)
        );
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});
