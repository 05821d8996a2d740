import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DeviceCommand, withCommand } from "../../src/workbench/command/device.js";
import { saved } from "../capture/files.js";
import { csa, csaJson, expectRefusal, ROOT, scratch, startCsa } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { testWith } from "../support/needs.js";

const PAGE = readFileSync(join(ROOT, "docs/reference/header-checks.md"), "utf8");
const example = (name) => new RegExp(`(// ${name}\n.*?)\`\`\``, "s").exec(PAGE)[1];
const COUNTER_IN_C = `#include <inttypes.h>
#include <stdio.h>

static uint32_t next(uint32_t *state) {
  uint32_t x = *state += 0x9e3779b9u;
  x = (x ^ (x >> 16)) * 0x7feb352du;
  x = (x ^ (x >> 15)) * 0x846ca68bu;
  return x ^ (x >> 16);
}

int main(void) {
  uint32_t state, count;
  while (scanf("%" SCNu32 " %" SCNu32, &state, &count) == 2) {
    while (count--) printf("%" PRIu32 " ", next(&state));
    printf("\\n");
    fflush(stdout);
  }
}
`;
const isRunning = (pid) => /^\s*[^Z\s]/.test(spawnSync("ps", ["-o", "stat=", "-p", pid]).stdout);

testWith("cc")("a C generator gives the judgement and the vectors of the page's module", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "counter.c"), COUNTER_IN_C);
  writeFileSync(join(cwd, "counter.mjs"), example("counter.mjs"));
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

testWith("cc")("the page's C slot rule gives the judgement and the vectors of its module", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "rule.c"), example("rule.c"));
  execFileSync("cc", ["-O2", "-Wall", "-Werror", "-o", "firmware", "rule.c"], { cwd });
  const both = (args) =>
    Promise.all(
      ["--slot-rule-command ./firmware", `--slot-rule ${join(ROOT, "config/slot-rules/lfsr.mjs")}`].map(
        async (flag) => JSON.parse((await csa(`${args} --seed-bits 16 --json ${flag}`, { cwd })).stdout),
      ),
    );
  const [own, module] = await both("header --scheme x^3 --slots 400 --users 50 --frames 40");
  const { points, uniformity, sharing, repeats, faults } = module.formats[0];
  expect(own.formats[0]).toMatchObject({ points, uniformity, sharing, repeats, faults });
  expect(own.formats[0].name).toBe("--seed-bits 16 --slot-rule-command …");
  const [vectors, expected] = await both("vectors");
  expect({ ...vectors, scenario: null }).toEqual({ ...expected, scenario: null });
  expect(JSON.stringify([own, vectors])).not.toContain("firmware");
  const stored = saved(JSON.stringify(vectors.scenario), "a.json");
  await expectRefusal(["vectors", stored], /give it again with --slot-rule-command/);
});

test("seeds are asked for in batches, and one that needs more outputs gets them", async () => {
  let requests = 0;
  const outputsOf = (seed, length) => Array.from({ length }, (_, at) => seed + at);
  const command = new DeviceCommand("generator", ({ questions }) => {
    requests++;
    const seeds = [...questions].filter((_, at) => at % 2 === 0);
    return { answers: Uint32Array.from(seeds.flatMap((seed) => outputsOf(seed, questions[1]))) };
  });
  const { generator } = await command.load(scenarioOf({ scheme: "x^1", generator: "(command)" }));
  const lengthOf = (seed) => (seed === 77 ? 40 : 3);
  const seeds = Array.from({ length: 10_000 }, (_, seed) => seed);
  requests = 0;
  const outputs = await command.inBatches(async () =>
    seeds.map((seed) => {
      generator.seed(seed);
      return Array.from({ length: lengthOf(seed) }, () => generator.next());
    }),
  );
  expect(outputs).toEqual(seeds.map((seed) => outputsOf(seed, lengthOf(seed))));
  expect(requests).toBe(3 + 2);
});

test("answers may be cut anywhere, and may have tabs and CRLF", async () => {
  const command = "read a; printf ' 0\\t42949'; sleep 0.1; printf '67295\\r\\n10  7 \\n'; sleep 30";
  const reply = await withCommand(command, 30_000, async (ask) =>
    ask({ questions: Uint32Array.of(1, 2, 2, 2), width: 2 }),
  );
  expect(reply).toEqual({ answers: Uint32Array.of(0, 4294967295, 10, 7) });
});

/** Seed 100 is first asked for in the middle of a batch. */
test.each([
  ["echo 7 7 8", /for seed 100 .*slot 7 is repeated/],
  ["echo 7 8 400", /for seed 100 .*from 0 to 399/],
  ["sleep 30", /for seed 100 .*did not answer "100 100 0 400 3" within 4 s/],
])("a slot rule that does %j for one seed is refused with that seed", (fault, cause) => {
  const command = `while read s rest; do if [ $s = 100 ]; then ${fault}; else echo 1 2 3; fi; done`;
  const flags = "header --scheme x^3 --slots 400 --users 200 --frames 2 --seed-policy user --seed-bits 8";
  return expectRefusal([...flags.split(" "), "--slot-rule-command", command], cause);
});

test.each([
  ["read a; echo hello; sleep 30", /answered "1 14" with "hello", not with one line of 14 decimal numbers/],
  ["read a; echo 1 2; sleep 30", /with "1 2"/],
  ["read a; echo -5; sleep 30", /with "-5"/],
  ["read a; echo 4294967296; sleep 30", /with "4294967296"/],
  ["read a; yes 1 | tr '\\n' ' '", /printed a line of over/],
  ["read a; echo oops >&2; exit 3", /exited with status 3, .*"oops"/],
  ["read a; kill -SEGV $$", /ended by SIGSEGV/],
  ["./no-such-generator", /status 127/],
  ["while read a n; do seq -s ' ' $((i += 1)) $((i + n - 1)); done", /different outputs each time/],
  [" ", /is empty/],
])("the command %j ends with one clear line", (command, cause) =>
  expectRefusal(["header", "--generator-command", command], cause),
);

test("a command that hangs is ended, with all that it started", async () => {
  const file = join(scratch(), "pid");
  const asking = withCommand(`sleep 60 & echo $! > ${file}; wait`, 100, async (ask) => {
    await expect.poll(() => readFileSync(file, "utf8"), { timeout: 30_000 }).toMatch(/\n/);
    return ask({ questions: Uint32Array.of(9, 4), width: 2 }).failure;
  });
  expect(await asking).toMatch(/did not answer "9 4" within 0.1 s.*flush/);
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
  writeFileSync(join(cwd, "c.yaml"), "slotRuleCommand: touch ran");
  await expectRefusal("vectors c.yaml", /slotRuleCommand/, { cwd });
  writeFileSync(join(cwd, "b.yaml"), "decoder: touch ran");
  await expectRefusal("conform b.yaml", /decoder/, { cwd });
  expect(existsSync(join(cwd, "ran"))).toBe(false);
});
