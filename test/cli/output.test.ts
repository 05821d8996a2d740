import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands.js";
import { readCsvResult } from "../../src/experiment/results/read-csv.js";
import { csa, expectRefusal, scratch } from "../support/cli.js";

const SHARDS = [1, 2].map((index) => `test/samples/shard-1.${index}-of-2.json`).join(" ");
const RUN = "run --clock lockstep --silence-limit 60s --transmitters 1 --slots 50 --frames 2 --log warn";

test.each([
  "dissector",
  "vectors",
  "analyze --scheme x^3",
  "optimize --k 1 --json",
  "simulate --slots 50 --frames 2 --csv",
  `merge ${SHARDS} --json`,
  "header --slots 20 --frames 5",
])("%s --output writes what it would print", async (command) => {
  const path = join(scratch(), "file");
  const [printed, written] = await Promise.all([
    csa(command),
    csa([...command.split(" "), "--output", path]),
  ]);
  expect(written).toMatchObject({ status: printed.status, stdout: "" });
  expect(printed.stdout).not.toBe("");
  expect(readFileSync(path, "utf8")).toBe(printed.stdout);
});

test("a run, its replay and its datagrams go to files, in the formats that their names ask for", async () => {
  const cwd = scratch();
  const read = (name) => readFileSync(join(cwd, name), "utf8");
  for (const command of [
    `${RUN} --pcap run.pcap --output run.json`,
    "replay run.pcap --output replay.csv",
    "inspect run.pcap --type beacon --output beacons.json",
  ])
    expect(await csa(command, { cwd })).toMatchObject({ status: 0, stdout: "" });
  expect(read("replay.csv")).toContain(JSON.parse(read("run.json")).points[0].digest);
  expect(JSON.parse(read("beacons.json")).datagrams.length).toBeGreaterThan(1);
  expect(readdirSync(cwd)).toHaveLength(4);
});

test("a command that fails leaves the earlier file, and no draft", async () => {
  const cwd = scratch();
  writeFileSync(join(cwd, "old"), "slots: 20");
  await expectRefusal("inspect nothing.pcap --output old", /is not a file/, { cwd });
  await expectRefusal("simulate old --output old", /it is an input file/, { cwd });
  expect([readdirSync(cwd), readFileSync(join(cwd, "old"), "utf8")]).toEqual([["old"], "slots: 20"]);
});

test.each([
  // These would never end by themselves.
  ["simulate --frames unlimited --output absent/a.json", /cannot write .*no such file/],
  ["receiver --listen 0 --output absent/a.json", /cannot write .*no such file/],
  ["conform --listen 0 --output absent/a.json", /cannot write .*no such file/],
  ["run --pcap a --output ./a", /--output and --pcap name the same file/],
  ["analyze --output a.csv", /analyze writes no CSV/],
  ["help simulat", /unknown command "simulat".*did you mean simulate/],
])("%s is refused at once", (args, cause) => expectRefusal(args, cause, { cwd: scratch() }));

test("plot draws a result's CSV as it draws the result", async () => {
  const cwd = scratch();
  const sweep = "simulate --scheme dsa --scheme [110,011] --slots 50 --load 0.3,0.6 --frames 20 --output";
  await Promise.all(["a.csv", "a.json"].map((name) => csa(`${sweep} ${name}`, { cwd })));
  const [fromCsv, fromJson] = await Promise.all(
    ["a.csv", "a.json"].map((name) => csa(`plot ${name}`, { cwd })),
  );
  expect(fromCsv.stdout).toContain("dsa, N = 50");
  expect(fromCsv.stdout).toBe(fromJson.stdout);
});

test.each(["run", "report"])("%s --output spares a file that the scenario sends", async (command) => {
  const directory = scratch();
  const [scenario, sent] = ["send.yaml", "thesis"].map((name) => join(directory, name));
  writeFileSync(scenario, "{send: [thesis], clock: lockstep, slots: 50, frames: 1}");
  writeFileSync(sent, "the only copy");
  await expectRefusal([command, scenario, "--output", sent], /it is an input file/);
  expect(readFileSync(sent, "utf8")).toBe("the only copy");
});

test.each(["simulate", "analyze", "plot"])("%s --output spares the scenario's generator", async (command) => {
  const directory = scratch();
  const [scenario, module] = ["own.yaml", "own"].map((name) => join(directory, name));
  writeFileSync(scenario, "{generator: ./own, slots: 50, frames: 1}");
  writeFileSync(module, "// the only copy");
  await expectRefusal([command, scenario, "--output", module], /it is an input file/);
  expect(readFileSync(module, "utf8")).toBe("// the only copy");
});

test.each([
  "analyze a.yaml --output curve",
  "plot a.yaml --output curve",
  "report a.yaml --output curve",
  "report --error-curve curve --slots 50 --frames 1 --output curve",
  "conform a.yaml --encoder true --junit curve",
])("%s spares the error curve", async (args) => {
  const cwd = scratch();
  const curve = "sinr,fer\n0,0.5\n10,0.01\n";
  writeFileSync(join(cwd, "a.yaml"), "{errorCurve: curve, slots: 50, frames: 1}");
  writeFileSync(join(cwd, "curve"), curve);
  await expectRefusal(args, /it is an input file/, { cwd });
  expect(readFileSync(join(cwd, "curve"), "utf8")).toBe(curve);
});

test("a flag that contradicts the file's name wins, with a warning", async () => {
  const cwd = scratch();
  const { stderr } = await csa("simulate --slots 50 --frames 2 --csv --output a.json", { cwd });
  expect(stderr).toContain('"a.json" gets CSV');
  expect(readFileSync(join(cwd, "a.json"), "utf8")).toMatch(/^scheme,/);
});

test("a run's CSV keeps its limit on iterations for plot", async () => {
  const cwd = scratch();
  await csa("run --clock lockstep --slots 50 --frames 2 --max-iterations 2 --output a.csv", { cwd });
  expect(readCsvResult(readFileSync(join(cwd, "a.csv"), "utf8")).points[0].maxIterations).toBe(2);
});

test("every command with --output refuses an ending that promises another format", async () => {
  const cwd = scratch();
  const names = Object.keys(COMMANDS).filter(
    (name) => !["slots", "transmitter", "completion"].includes(name),
  );
  for (const name of names) {
    const input = ["merge", "replay", "inspect"].includes(name) ? " input" : "";
    await expectRefusal(`${name}${input} --output x.XLSX`, /--output: .*"x.XLSX" should end in/, { cwd });
  }
  expect(readdirSync(cwd)).toEqual([]);
});

test.each([
  ["simulate --output x.xml", /simulate writes no XML/],
  ["simulate --csv --output x.yaml", /simulate writes no YAML/],
  ["simulate --output x.json.gz", /simulate writes no GZ/],
  ["vectors --format json --output x.h", /"x.h" should end in \.json/],
  ["run --pcap x.csv", /--pcap: .* should end in \.pcap/],
])("%s is refused for its ending", (args, cause) => expectRefusal(args, cause, { cwd: scratch() }));

test.each([
  ["analyze --output x.0.5", /threshold/],
  ["analyze --json --output x.yaml", /^\{/],
  ["vectors --output x.c", /#include/],
])("%s writes what its name allows", async (args, content) => {
  const cwd = scratch();
  await csa(args, { cwd });
  expect(readFileSync(join(cwd, args.split(" ").at(-1)), "utf8")).toMatch(content);
});
