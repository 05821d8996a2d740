import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Answers } from "../../src/workbench/command/answers.js";
import { inBatches } from "../../src/workbench/command/generator.js";
import { withCommand } from "../../src/workbench/command/process.js";
import { saved } from "../capture/files.js";
import { csaJson, expectRefusal, ROOT, scratch, startCsa } from "../support/cli.js";
import { testWith } from "../support/needs.js";

const PAGE = readFileSync(join(ROOT, "docs/workbench.md"), "utf8");
const example = (language) => new RegExp(`\`\`\`${language}\\n(// counter.*?)\`\`\``, "s").exec(PAGE)[1];
const isRunning = (pid) => /^\s*[^Z\s]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid]).stdout);

testWith("cc")("the page's C generator gives the judgement and the vectors of its module", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "counter.c"), example("c"));
  writeFileSync(join(cwd, "counter.mjs"), example("js"));
  execFileSync("cc", ["-O2", "-Wall", "-Werror", "-o", "firmware", "counter.c"], { cwd });
  const both = (args) =>
    Promise.all(
      ["--generator-command ./firmware", "--generator counter.mjs"].map((flag) =>
        csaJson(`${args} ${flag}`, { cwd }),
      ),
    );
  const [own, module] = await both("header --frames 40 --load 0.8");
  const { points, uniformity, sharing } = module.formats[0];
  expect(own).toMatchObject({ passed: true, formats: [{ points, uniformity, sharing }] });
  const [vectors, expected] = await both("vectors --scheme csa-random-1/2");
  expect(vectors).toEqual({ ...expected, scenario: { ...expected.scenario, generator: "(command)" } });
  expect(JSON.stringify([own, vectors])).not.toContain("firmware");
  await expectRefusal(["vectors", saved(JSON.stringify(vectors.scenario), "a.json")], /give it again/);
});

test("seeds are asked for in batches, and one that needs more outputs gets them", async () => {
  let requests = 0;
  const ask = ({ seeds, count }) => {
    requests++;
    return Uint32Array.from(
      { length: seeds.length * count },
      (_, at) => seeds[Math.floor(at / count)] + (at % count),
    );
  };
  const lengthOf = (seed) => (seed === 77 ? 40 : 3);
  const seeds = Array.from({ length: 10_000 }, (_, seed) => seed);
  const outputs = await inBatches(ask, async (module) =>
    seeds.map((seed) => Array.from({ length: lengthOf(seed) }, module(seed))),
  );
  expect(outputs).toEqual(seeds.map((seed) => Array.from({ length: lengthOf(seed) }, (_, at) => seed + at)));
  expect(requests).toBe(3 + 2);
});

test("answers may be cut anywhere, and may have tabs and CRLF", () => {
  const answers = new Answers({ seeds: Uint32Array.of(1, 2), count: 2 });
  for (const byte of Buffer.from(" 0\t4294967295\r\n10  7 \n")) answers.read(Buffer.of(byte));
  expect([answers.isComplete, ...answers.outputs]).toEqual([true, 0, 4294967295, 10, 7]);
});

test.each([
  ["read a; echo hello; sleep 30", /answered "1 16" with "hello", not with one line of 16 decimal numbers/],
  ["read a; echo 1 2; sleep 30", /with "1 2"/],
  ["read a; echo -5; sleep 30", /with "-5"/],
  ["read a; echo 4294967296; sleep 30", /with "4294967296"/],
  ["read a; yes 1 | tr '\\n' ' '", /with "1 1 1/],
  ["read a; echo oops >&2; exit 3", /exited with status 3 .*"oops"/],
  ["read a; kill -SEGV $$", /ended by SIGSEGV/],
  ["./no-such-generator", /status 127/],
  ["while read a n; do seq -s ' ' $((i += 1)) $((i + n - 1)); done", /other outputs each time/],
  [" ", /is empty/],
])("the command %j ends with one clear line", (command, cause) =>
  expectRefusal(["header", "--generator-command", command], cause),
);

test("a command that hangs is ended, with all that it started", async () => {
  const file = join(scratch(), "pid");
  const asking = withCommand(
    `sleep 60 & echo $! > ${file}; wait`,
    async (ask) => {
      await expect.poll(() => readFileSync(file, "utf8"), { timeout: 30_000 }).toMatch(/\n/);
      ask({ seeds: Uint32Array.of(9), count: 4 });
    },
    100,
  );
  await expect(asking).rejects.toThrow(/did not answer "9 4" within 0.1 s.*flush/);
  await expect.poll(() => isRunning(readFileSync(file, "utf8").trim()), { timeout: 30_000 }).toBe(false);
});

test.each(["SIGINT", "SIGKILL"])("%s ends csa and a command that it is waiting for", async (signal) => {
  const file = join(scratch(), "pid");
  const command = `read line; sleep 60 & echo $! > ${file}; sleep 8; echo waited >> ${file}; wait`;
  const { child, exited } = startCsa(["header", "--generator-command", command]);
  await expect.poll(() => readFileSync(file, "utf8"), { timeout: 30_000 }).toMatch(/\n/);
  const pid = readFileSync(file, "utf8");
  child.kill(signal);
  expect((await exited).stderr).toBe("");
  expect(child.signalCode).toBe(signal);
  await expect.poll(() => isRunning(pid.trim()), { timeout: 30_000 }).toBe(false);
  expect(readFileSync(file, "utf8")).toBe(pid);
});

test("no scenario file can name a command", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "a.yaml"), "generatorCommand: touch ran");
  await expectRefusal("header a.yaml", /generatorCommand/, { cwd });
  writeFileSync(join(cwd, "b.yaml"), "decoder: touch ran");
  await expectRefusal("conform b.yaml", /decoder/, { cwd });
  expect(existsSync(join(cwd, "ran"))).toBe(false);
});
