import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { printResult } from "../../src/cli/terminal/results.js";
import { csa, expectRefusal, scratch } from "../support/cli.js";
import { Network } from "../support/network.js";

const KEYS = { scheme: "x^3", slots: 50, frames: 3, transmitters: 2, clock: "realtime" };

async function csvOf(result, flags = {}) {
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  await printResult(result, { csv: true, ...flags });
  const lines = write.mock.lastCall[0].trimEnd().split("\n");
  return lines.map((line) => line.split(","));
}

test("goodput keeps its column, even where an earlier row has no delay", async () => {
  // Nothing is delivered at the first load, so its row has no delay.
  const keys = { ...KEYS, load: [5, 0.3] };
  const result = new Network(keys).withTransmitters().finish();
  const [timed, , row] = await csvOf(result);
  const [lockstep] = await csvOf(new Network({ ...keys, clock: "lockstep" }).withTransmitters().finish());
  expect(result.points[0].delay).toBeNull();
  expect(timed).toEqual(lockstep.toSpliced(45, 0, "goodput"));
  expect(Number(row[45])).toBe(result.points[1].goodput);
});

test("a transmitter's row has its counts, and its name stays text", async () => {
  const result = new Network(KEYS).withTransmitters((seat) => ({ name: ["=1+1", "b"][seat] })).finish();
  const [headings, ...rows] = await csvOf(result, { perTransmitter: true });
  const column = (name) => rows.map((row) => row[headings.indexOf(name)]);
  expect(column("name")).toEqual(["b", "'=1+1"]);
  expect(column("segments.sent").map(Number)).toEqual(
    result.transmitters.map(({ segments }) => segments.sent),
  );
  expect(column("departures")).toEqual(["0", "0"]);
});

test("--per-transmitter gives the same CSV for a run and its replay, and no JSON", async () => {
  const pcap = join(scratch(), "run.pcap");
  const run =
    "run --clock lockstep --silence-limit 60s --transmitters 2 --slots 50 --frames 2 --per-transmitter";
  const { stdout } = await csa([...run.split(" "), "--pcap", pcap]);
  expect(stdout).toMatch(/^name,joins,frames,.*\ntx1,1,2,.*\ntx2,1,2,.*\n$/);
  expect((await csa(["replay", pcap, "--per-transmitter"])).stdout).toBe(stdout);
  await expectRefusal(`${run} --json`, /--per-transmitter/);
});

test.each([{}, { decoding: "slot", classes: [{ name: "a", share: 0.5 }] }, { loadControl: true }])(
  "with %j the columns are the same whatever happened",
  async (keys) => {
    const headerOf = async (more, link) => {
      const network = new Network({ ...KEYS, ...keys, ...more }).withTransmitters();
      network.link = link ?? network.link;
      return (await csvOf(network.finish()))[0];
    };
    const usual = await headerOf({ load: 0.3 });
    expect(await headerOf({ erasure: 1 })).toEqual(usual);
    expect(await headerOf({ bitErrorRate: 0.001 })).toEqual(usual);
    expect(await headerOf({}, ({ type }) => (type === "data" ? [] : [0.05]))).toEqual(usual);
  },
);
