import { expect, test } from "vitest";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { decodeControl, encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { Network, runVirtually, uniformSource } from "../support/network.js";
import { replayOf } from "../support/replay.js";

const KEYS = {
  scheme: "x^3",
  slots: 100,
  load: 0.4,
  frames: 30,
  transmitters: 2,
  clock: "realtime",
  seed: 5,
};
const FILE = { name: "notes.bin", content: Buffer.from(Array.from({ length: 30_000 }, (_, at) => at % 251)) };
const relay = () => [275];
const bodyOf = ({ datagram }) => decodeControl(decodeEnvelope(datagram)).body;
const bodies = ({ captured }, type) => captured.filter((each) => each.type === type).map(bodyOf);
const summaryOf = (result) => formatRun({ ...result, seconds: 1 });

function networkOf(keys, link, optionsOf = undefined) {
  const network = new Network({ ...KEYS, ...keys }).withTransmitters(optionsOf);
  network.link = link ?? network.link;
  return network;
}

/** From the first frame's start to the last one's end, less the frames, by the beacons on the link. */
function idleMsOf(network) {
  const starts = [...new Set(bodies(network, "beacon").map(({ start }) => start))];
  const frameMs = network.model.slots * bodies(network, "welcome")[0].slotMs;
  return Math.max(...starts) - Math.min(...starts) - (starts.length - 1) * frameMs;
}

function expectBackToBack(network) {
  const result = network.finish();
  expect(idleMsOf(network)).toBeCloseTo(0, 6);
  expect(result.gaps).toEqual([]);
  expect(result.points[0].segments.late).toBe(0);
  return result;
}

function expectSameReplay(network, { points, gaps, roundTripMs }) {
  expect(replayOf(network)).toMatchObject({ points, gaps, roundTripMs, warnings: [] });
}

test.each([
  ["a delay of 250 ms", { delay: "250ms" }, undefined, null],
  ["delay and jitter", { delay: "250ms", jitter: "200ms" }, undefined, null],
  ["275 ms each way", {}, relay, 550],
  ["both", { delay: "250ms" }, relay, 550],
  ["only the second transmitter far away", {}, ({ host }) => [host.name === "tx2" ? 275 : 0.05], 550],
  ["a round trip beyond the silence limit", {}, () => [1800], 3600],
])("frames run back to back with %s, and deliver the same bursts", (_, keys, link, roundTripMs) => {
  const network = networkOf(keys, link);
  const result = expectBackToBack(network);
  const { digest } = runVirtually({ ...KEYS, clock: "lockstep" }).points[0];
  expect(result).toMatchObject({ roundTripMs, points: [{ digest, disturbedFrames: 0 }] });
  if (link) expect(result.transmitters.map(({ maxLatenessMs }) => maxLatenessMs < 251)).toEqual([true, true]);
  if (!keys.delay) expect(result.points[0].segments.onTime).toBe(result.points[0].segments.sent);
  expect(network.hosts.map(({ transmitter }) => transmitter.outcome)).toEqual([
    { failure: null },
    { failure: null },
  ]);
  expectSameReplay(network, result);
});

test("the welcome announces the feedback delay that the beacons keep, and joining gives no warning", () => {
  const network = networkOf({}, relay);
  network.finish();
  const announced = new Set(bodies(network, "welcome").map(({ scenario }) => scenario.feedbackDelay));
  const kept = new Set(bodies(network, "beacon").flatMap(({ frame, ack }) => (ack ? frame - ack.frame : [])));
  expect([announced, kept]).toEqual([new Set([10]), new Set([10])]);
  expect(network.logs.filter((line) => !/joined|the run is over/.test(line))).toEqual([]);
});

test("a transmitter that does not say how long it held its cookie is measured too", () => {
  const network = networkOf({}, (packet) => {
    if (packet.type !== "join") return relay();
    const { heldMs: _, features: __, ...join } = bodyOf(packet);
    packet.datagram = encodeControl({ run: 0, transmitter: 0 }, "join", join);
    return relay();
  });
  expect(expectBackToBack(network).roundTripMs).toBe(550);
});

test("a join that was lost does not pass for a long path", () => {
  let joins = 0;
  const network = networkOf({ transmitters: 1 }, ({ type }) =>
    type === "join" && [2, 3, 4].includes(++joins) ? [] : [0.05],
  );
  expect(network.finish().roundTripMs).toBeNull();
  expect(bodies(network, "welcome")[0].scenario.feedbackDelay).toBe(2);
});

test.each([
  ["a sound path", {}, () => relay],
  ["the scenario's delay", { delay: "250ms" }, () => undefined],
  ...[1, 2, 3].map((seed) => [
    `2% loss and 30 ms of jitter, seed ${seed}`,
    {},
    (uniform = uniformSource(seed)) =>
      () =>
        uniform() < 0.02 ? [] : [275 + 30 * uniform()],
  ]),
])("a file arrives in frames that run back to back over %s", (_, keys, linkOf) => {
  const network = networkOf({ ...keys, deliver: "inbox" }, linkOf(), (seat) => ({
    fileParts: seat ? [] : filePartsOf([FILE]),
  }));
  const result = expectBackToBack(network);
  expect(network.files.map(({ content }) => Buffer.compare(content, FILE.content))).toEqual([0]);
  expectSameReplay(network, result);
});

test("with a delay, a transfer takes the same frames under both clocks", () => {
  const [timed, lockstep] = ["realtime", "lockstep"].map((clock) => {
    const keys = { clock, delay: "250ms", deliver: "inbox", frames: 1, transmitters: 1 };
    return networkOf(keys, undefined, () => ({ fileParts: filePartsOf([FILE]) })).finish().points[0];
  });
  expect([timed.frames, timed.digest]).toEqual([lockstep.frames, lockstep.digest]);
});

test.each([
  [
    { retries: 2 },
    relay,
    "round-trip",
    /round trip of 550 ms\.\n {2}Remedy: --feedback-delay 10\. With retries/,
  ],
  [
    { loadControl: true, delay: "250ms" },
    undefined,
    "delay",
    /delay of 250 ms\.\n {2}Remedy: --feedback-delay 5\. With load/,
  ],
  [{ feedbackDelay: 3 }, relay, "round-trip", /Remedy: --feedback-delay 10\.$/m],
  [{ slots: 5, frames: 150 }, relay, "round-trip", /Remedy: --slot-time 2\.9ms\.$/m],
  [{ slots: 10, retries: 1 }, undefined, "short-frames", /Remedy: --feedback-delay 11\./],
])(
  "with %j the gaps are reported, nothing is late, and the remedy closes them",
  (keys, link, cause, note) => {
    const network = networkOf(keys, link);
    const result = network.finish();
    const { digest } = runVirtually({ ...KEYS, ...keys, clock: "lockstep" }).points[0];
    expect(result).toMatchObject({ gaps: [{ cause }], points: [{ digest, disturbedFrames: 0 }] });
    const [{ totalMs, feedbackDelay, slotMs }] = result.gaps;
    expect(totalMs).toBeCloseTo(idleMsOf(network), 6);
    expect(summaryOf(result)).toMatch(note);
    expectSameReplay(network, result);
    const remedy = { ...(feedbackDelay && { feedbackDelay }), ...(slotMs && { slotTime: `${slotMs}ms` }) };
    expectBackToBack(networkOf({ ...keys, ...remedy }, link));
  },
);

test.each([
  [0.05, "round-trip", 10],
  [275, "join", null],
])("a far transmitter that joins a run %d ms away is never late", (nearMs, cause, feedbackDelay) => {
  const network = networkOf({ transmitters: 1, frames: 50 }, ({ host }) => [
    host.name === "tx2" ? 275 : nearMs,
  ]);
  // The second path is a little longer than the lead has room for.
  if (nearMs === 275) network.link = ({ host }) => [host.name === "tx2" ? 400 : 275];
  network.runToFrame(3).addTransmitter();
  const result = network.finish();
  expect(result).toMatchObject({ gaps: [{ cause, feedbackDelay }], points: [{ disturbedFrames: 0 }] });
  expect(result.transmitters[1].segments.onTime).toBe(result.transmitters[1].segments.sent);
  expectSameReplay(network, result);
});

test("a frame that waits for a lost datagram leaves a gap, which a longer feedback delay closes", () => {
  const losingOne =
    (sent = 0) =>
    ({ type }) =>
      type === "data" && ++sent === 500 ? [] : [0.05];
  const { gaps } = networkOf({}, losingOne()).finish();
  expect(gaps).toMatchObject([{ cause: "missing-datagrams", count: 1, feedbackDelay: 5 }]);
  expectBackToBack(networkOf({ feedbackDelay: 5 }, losingOne()));
});

test("segments that come a round trip into their slots are put down to the round trip", () => {
  const result = networkOf({}, ({ type }) => [type === "data" ? 825 : 275]).finish();
  expect(summaryOf(result)).toMatch(/The round trip is 550 ms.* by pings/);
});

test("goodput counts messages' bits over frames and gaps, in real time only", () => {
  const [point] = networkOf({ burstBytes: 50 }).finish().points;
  expect(point.goodput).toBeCloseTo((point.delivered * 400) / 3, 6);
  const network = networkOf({ burstBytes: 50, feedbackDelay: 2 }, relay);
  const result = network.finish();
  expect(result.points[0].goodput).toBeCloseTo((point.delivered * 400) / (3 + idleMsOf(network) / 1000), 6);
  expect(summaryOf(result)).toMatch(/throughput +goodput bit\/s/);
  expect(runVirtually({ ...KEYS, clock: "lockstep" }).points[0]).not.toHaveProperty("goodput");
});

test.each([40, 275])(
  "a path that grows to %i ms each way is followed, so that segments meet their slots again",
  (oneWayMs) => {
    const network = networkOf({ frames: 80 }).runToFrame(20);
    network.link = () => [oneWayMs];
    const result = network.finish();
    expect(result.roundTripMs).toBe(2 * oneWayMs);
    for (const { segments, disturbed } of network.frames.slice(45))
      expect([segments.onTime, disturbed]).toEqual([segments.sent, false]);
    expectSameReplay(network, result);
  },
);

test("jitter is not taken for a path that grows, so no segment leaves too early", () => {
  const uniform = uniformSource(3);
  const network = networkOf({ frames: 100, slotTime: "2ms" }, () => [5 + 30 * uniform()]);
  network.runToFrame(30);
  const { estimate } = network.hosts[0].transmitter.session.clock;
  network.runToFrame(90);
  expect(estimate.sampleCount).toBe(256);
});

test.each([
  ["only towards the transmitters", {}, ({ direction }) => [direction === "down" ? 500 : 0.05], 0.03],
  ["by 5 ms a second", { strict: true }, (_, sinceMs) => [sinceMs / 200], 0.1],
])("a path that grows %s is followed", (_, keys, delaysOf, plr) => {
  const network = networkOf({ frames: 300, transmitters: 1, ...keys }).runToFrame(20);
  const grewAt = network.now;
  network.link = (packet) => delaysOf(packet, network.now - grewAt);
  expect(network.finish().points[0].plr).toBeLessThan(plr);
});
