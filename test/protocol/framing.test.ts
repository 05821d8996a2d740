import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { SlidingSimulator, slidingCovers } from "../../src/experiment/simulation/kernel/sliding-simulator.js";
import { simulate } from "../../src/index.js";
import { Pointer } from "../../src/model/format/header.js";
import { Pointers } from "../../src/model/format/pointers.js";
import { GraphSimulator } from "../../src/model/frames/graph-simulator.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { LiveSource } from "../../src/testbed/transfer/live-source.js";
import { csa, csaJson, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { lossy, Network, pointOfRun, runVirtually, uniformSource } from "../support/network.js";
import { LOCKSTEP, seededBytes, writeIn } from "../support/nodes.js";
import { replayOf } from "../support/replay.js";

const MIXED = "0.86x^3 + 0.14x^8";
const ASYNC = { scheme: "x^3", slots: 60, load: 0.7, framing: "async", frames: 20 };
const simulated = async (keys) => (await simulate(keys, { threads: 1 })).points[0];

// From scripts/bench/baseline/sliding.c.
test.each([
  [MIXED, 200, 0.5, "async", 2.5e-5, 67.6, 12_000],
  [MIXED, 200, 0.5, "async-first", 2.0e-5, 29.3, 12_000],
  [MIXED, 200, 0.7, "async", 4.2e-5, 90.8, 12_000],
  [MIXED, 200, 0.7, "async-first", 3.0e-5, 57.5, 12_000],
  [MIXED, 200, 0.8, "async", 0.013, 142.5, 20_000],
  [MIXED, 200, 0.8, "async-first", 0.0067, 103.2, 20_000],
  ["x^3", 200, 0.3, "async-first", 1.6e-5, 16.7, 30_000],
  ["mds(5,2)", 400, 0.7, "async", 0.005, 292, 4000],
  ["x^3", 120, 0.5, "coupled", 3.4e-4, 63.3, 6000],
])("%s on %i slots at load %f, %s", async (scheme, slots, load, framing, plr, delay, frames) => {
  const point = await simulated({ scheme, slots, load, framing, frames, traffic: "open" });
  expect(Math.abs(point.delaySlots.mean / delay - 1)).toBeLessThan(0.02);
  expect(Math.abs(point.plr - plr)).toBeLessThan(point.plrHigh - point.plrLow);
  expect(point.plrHigh).toBeLessThan(10 * plr);
});

test("the fast path counts as the plain simulator does", () => {
  const oneOf = fc.constantFrom;
  const scenarios = fc.record({
    scheme: oneOf("sa", "x^2", MIXED),
    slots: fc.integer({ min: 8, max: 130 }),
    load: oneOf(0.3, 0.8, 1.2),
    framing: oneOf("async", "async-first"),
    memory: oneOf(1, 2, 5),
    traffic: oneOf("fixed", "open", "bernoulli"),
    frames: oneOf(1, 4, 40),
    keyed: fc.boolean(),
    seed: fc.nat(),
  });
  const agree = (keys) => {
    const model = modelOf(keys);
    expect(slidingCovers(model)).toBe(true);
    const simulators = [new SlidingSimulator(model, 0), new GraphSimulator(model, 0)];
    for (let frame = 0; frame < keys.frames; frame++) {
      const [fast, plain] = simulators.map((each) => each.run(frame));
      expect(fast.digest).toBe(plain.digest);
      expect([fast.offered, [...fast.delays].sort()]).toEqual([plain.offered, plain.delays.sort()]);
    }
  };
  fc.assert(fc.property(scenarios, agree), { numRuns: 60 });
});

test("a short memory loses bursts that a long one delivers", async () => {
  const keys = { ...ASYNC, frames: 300 };
  const [short, long] = await Promise.all([1, 10].map((memory) => simulated({ ...keys, memory })));
  expect(short.plr).toBeGreaterThan(2 * long.plr);
  expect(short.delaySlots.max).toBeLessThan(2 * keys.slots);
});

test("over UDP, in threads and in shards, the counts are those of one process", async () => {
  const keys = {
    scheme: "x^3",
    slots: 120,
    load: "0.5,0.8",
    traffic: "open",
    framing: "async-first",
    frames: 60,
  };
  const flags = Object.entries(keys)
    .map(([key, value]) => `--${key} ${value}`)
    .join(" ");
  const { points } = await simulate(keys, { threads: 1 });
  const counts = points.map(({ offered, delivered, delaySlots }) => ({ offered, delivered, delaySlots }));
  expect((await csaJson(`run ${flags} ${LOCKSTEP}`)).points).toMatchObject(counts);
  expect((await csaJson(`simulate ${flags} --threads 2`)).points).toEqual(points);
  const directory = scratch();
  const files = [];
  for (const shard of [1, 2])
    files.push(
      writeIn(directory, `${shard}.json`, (await csa(`simulate ${flags} --shard ${shard}/2 --json`)).stdout),
    );
  expect((await csaJson(["merge", ...files])).points).toEqual(points);
});

describe("in real time", () => {
  test("frames and loads follow each other with no gap, on a long path too", () => {
    const result = runVirtually({ ...ASYNC, load: "0.5,0.7" }, () => [275]);
    expect(result.gaps).toEqual([]);
    expect(result.points.map(({ frames, disturbedFrames }) => [frames, disturbedFrames])).toEqual([
      [20, 0],
      [20, 0],
    ]);
  });

  test("what a lossy and jittery path costs is accounted for, and replayed", () => {
    const network = new Network(ASYNC).withTransmitters();
    const uniform = uniformSource(3);
    network.link = ({ type }) =>
      type === "data" && uniform() < 0.02 ? [] : [type === "data" ? 25 * uniform() : 0.05];
    const { points } = network.finish();
    expect(points[0].segments.late).toBeGreaterThan(0);
    expect(points[0].segments.missing).toBeGreaterThan(0);
    expect(replayOf(network).points).toEqual(points);
  });

  test("a slot is held for the last frame's tail, though its own frame has passed it", () => {
    const isTail = ({ type, datagram }) =>
      type === "data" && Buffer.from(datagram).readUInt32BE(20) >= ASYNC.slots;
    const { segments, digest } = pointOfRun(ASYNC, (packet) => [isTail(packet) ? 10 : 0.05]);
    expect(segments.onTime).toBeLessThan(0.6 * segments.sent);
    expect([segments.late, digest]).toEqual([0, pointOfRun(ASYNC).digest]);
  });

  test("the summary tells that a disturbed frame can cost its neighbours bursts", () => {
    const summaryOf = (framing) => {
      let count = 0;
      const link = ({ type }) => (type === "data" && ++count === 500 ? [] : [0.05]);
      return formatRun(runVirtually({ ...ASYNC, framing }, link));
    };
    expect(summaryOf("async")).toMatch(/In the undisturbed frames.*\n.*Frames share slots/);
    expect(summaryOf("sync")).toMatch(/In the undisturbed frames.*\n.*Remedy/);
  });

  test("a replay warns if its capture begins amid a window", () => {
    const warningsOf = (framing, skippedFrames) => {
      const network = new Network({ ...ASYNC, framing, frames: 40 }).withTransmitters();
      const skipped = skippedFrames && network.runToFrame(skippedFrames).captured.length;
      network.finish();
      return replayOf({ captured: network.captured.slice(skipped) }, { model: network.model }).warnings;
    };
    expect(warningsOf("async", 5)).toEqual([expect.stringContaining("lacks the earlier bursts")]);
    expect([warningsOf("async", 0), warningsOf("sync", 5)]).toEqual([[], []]);
  });

  test("an interrupted run counts only the bursts that have met their fate, and so does its replay", async () => {
    const network = new Network({ ...ASYNC, frames: 100 }).withTransmitters().runToFrame(9).runFor(25);
    network.receiver.stop("interrupted", "", network.now);
    const { points } = network.finish();
    const simulator = new GraphSimulator(network.model, 0);
    const delivered = Array.from({ length: 9 }, (_, frame) => simulator.run(frame).delivered);
    expect(points[0].delivered).toBe(delivered.reduce((sum, each) => sum + each));
    expect(replayOf(network).points).toEqual(points);
  });

  test("a live datagram takes the next burst that starts", () => {
    const network = new Network({
      ...ASYNC,
      slots: 200,
      load: 0.3,
      framing: "async-first",
      frames: "unlimited",
    });
    const live = new LiveSource(0, () => {});
    network.withTransmitters((seat) => (seat === 0 ? { live } : {})).runToFrame(1);
    const uniform = uniformSource(1);
    for (let count = 0; count < 300; count++)
      live.take(Buffer.from("?"), network.runFor(60 * uniform()).now, { address: "127.0.0.1", port: 1 });
    network.runFor(2000).receiver.stop("interrupted", "", network.now);
    const { measured, latencyMs } = network.finish().live;
    expect(measured).toBe(300);
    expect(latencyMs.mean).toBeLessThan(40);
  });
});

describe.each(["lockstep", "realtime"])("%s", (clock) => {
  const content = seededBytes(20_000, 1);
  const fileParts = filePartsOf([{ name: "data", content }]);

  test("a file arrives whole though bursts and datagrams are lost", () => {
    const network = new Network({ ...ASYNC, clock, load: 0.85, frames: 1, deliver: "out", transmitters: 1 });
    network.link = lossy(0.03);
    network.addTransmitter({ fileParts });
    expect(network.finish().points[0].plr).toBeGreaterThan(0.01);
    expect(content.equals(network.files[0].content)).toBe(true);
  });

  test("a transmitter that comes back after all were gone begins a new window", () => {
    const network = new Network({ ...ASYNC, clock, frames: 100, transmitters: 1 })
      .withTransmitters()
      .runToFrame(3);
    network.hosts[0].isDead = true;
    network.runUntil(() => network.logs.some((line) => line.includes("waiting"))).addTransmitter();
    const { points, failure } = network.finish();
    expect([failure, points[0].frames, points[0].slotFaults]).toEqual([null, 100, {}]);
    expect(replayOf(network).points).toEqual(points);
  });
});

describe("carriers", () => {
  const KEYS = { scheme: "irsa-1/3", slots: 1000, load: 0.7, frames: 3 };

  test.each(["sync", "async", "async-first"])("no burst has two segments at one time, %s", (framing) => {
    const pointers = new Pointers(modelOf({ ...KEYS, framing, carriers: 10 }), 1);
    const pointer = new Pointer();
    for (let user = 0; user < 2000; user++) {
      pointers.draw(user, pointer);
      const times = Array.from(pointer.slots.subarray(0, pointer.length), (slot) => Math.floor(slot / 10));
      expect(new Set(times).size).toBe(pointer.length);
    }
  });

  test("a frame lasts N / C slot times, and delays count those", () => {
    const network = new Network({ ...KEYS, carriers: 10, decoding: "slot" }).withTransmitters();
    const first = network.runToFrame(1).now;
    expect(network.runToFrame(3).now - first).toBeCloseTo(200, 6);
    const [{ segments, delaySlots }] = network.finish().points;
    expect(segments.onTime).toBe(segments.sent);
    expect(delaySlots.max).toBeLessThan(200);
  });

  // A lone burst is decoded at its first segment: the earliest of three among 20 times, or the first of a block of 7.
  test.each([
    ["async", 60, 21 / 4],
    ["async-first", 60, 1],
    ["coupled", 63, 3 + 4],
  ])("a lone burst waits for its first segment, %s", async (framing, slots, delay) => {
    const point = await simulated({
      scheme: "x^3",
      slots,
      users: 1,
      carriers: 3,
      framing,
      frames: 4000,
      traffic: "bernoulli",
      activation: 0.3,
    });
    expect(Math.abs(point.delaySlots.mean / delay - 1)).toBeLessThan(0.05);
  });

  test("with strict timing, a late segment stays on its carrier", () => {
    const keys = { scheme: "sa", slots: 12, carriers: 3, strict: true, transmitters: 1, clock: "lockstep" };
    const recordings = [];
    const watcher = { wantsRecording: () => true, frameClosed: (_, recording) => recordings.push(recording) };
    for (const delay of ["1ms", "0.7ms"])
      new Network({ ...keys, delay, script: [{ slots: [4] }] }, { watcher }).withTransmitters().finish();
    const slotsOf = (segments) => segments.map(({ slot }) => slot);
    expect([slotsOf(recordings[0].landed), slotsOf(recordings[1].jammed)]).toEqual([[7], [4, 7]]);
  });

  test("one carrier changes no digest", () => {
    expect(pointOfRun({ ...KEYS, carriers: 1 }).digest).toBe(pointOfRun(KEYS).digest);
  });
});

test("a scripted burst of the next frame frees one whose tail it shares", async () => {
  // User 0 collides in slot 5 with a pair that nothing resolves, and in slot 8 with the next frame's slot 2.
  const script = [[{ slots: [5, 8] }, { slots: [4, 5] }, { slots: [4, 5] }], [{ slots: [2, 5] }]];
  const keys = { scheme: "x^2", slots: 6, framing: "async", script };
  const point = pointOfRun(keys);
  // Both are decoded in slot 11, after arriving in slots 4 and 7.
  expect(point).toMatchObject({ offered: 4, delivered: 2, delaySlots: { mean: 5.5, max: 7 } });
  expect(await simulated(keys)).toMatchObject({ digest: point.digest, delaySlots: point.delaySlots });
});

test.each([
  [{ decoding: "frame" }, "--framing async cannot be combined with --decoding frame"],
  [{ strict: true }, "with --strict"],
  [{ script: [{ slots: [0, 1, 2] }] }, "one window of 60 slots that begins at a slot from 1 to 60"],
  [{ script: [{ slots: [5, 6, 65] }] }, "one window of 60 slots"],
  [{ framing: "async-first", script: [{ slots: [6, 5, 9] }] }, "the earliest first"],
  [{ framing: "coupled", script: [{ slots: [20, 21, 60] }] }, "one in each block"],
  [
    { framing: "coupled", carriers: 3 },
    "--slots divided by --carriers to be a multiple of the code's length, 3",
  ],
  [{ maxIterations: 3 }, "--framing async takes no limit on iterations"],
  [{ feedbackDelay: 7 }, "--feedback-delay must be at least 8"],
  [{ framing: "coupled", scheme: MIXED }, "needs codes of one length, not 3 and 8"],
  [{ framing: "coupled", slots: 100 }, "a multiple of the code's length, 3"],
  [{ framing: "sync", memory: 3 }, "--memory needs --framing"],
  [{ framing: "sync", carriers: 7 }, "--carriers 7 does not divide 60 slots"],
  [{ framing: "sync", carriers: 30 }, "x^3 needs 3 slot times, and --carriers 30 leaves 2"],
])("%j is refused", (keys, cause) => expect(() => modelOf({ ...ASYNC, ...keys })).toThrow(cause));
