import { describe, expect, test } from "vitest";
import { decodeControl, encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { lossy, Network, runVirtually } from "../support/network.js";

const BASE = { slots: 200, load: 0.5, transmitters: 3 };
const rowOf = (result, name) => result.transmitters.find((row) => row.name === name);

describe.each(["lockstep", "realtime"])("%s", (clock) => {
  const started = (keys = {}) =>
    new Network({ ...BASE, clock, frames: 40, ...keys }).withTransmitters().runToFrame(5);

  test("a killed transmitter is named with its frames, and the others take over its users", () => {
    const network = started();
    network.hosts[1].isDead = true;
    const result = network.finish();
    const { departures, disturbedFrames, disturbedRanges } = rowOf(result, "tx2");
    expect(departures).toMatchObject([{ reason: expect.stringMatching(/for 3 s/) }]);
    expect(disturbedRanges).toHaveLength(1);
    expect(result.points[0]).toMatchObject({ frames: 40, disturbedFrames });
    expect(rowOf(result, "tx1").disturbedFrames).toBe(0);
    expect(network.frames.at(-1)).toMatchObject({ offered: 50, disturbed: false });
  });

  test("a paused transmitter is dropped, and joins again when it wakes", () => {
    const network = started({ frames: "unlimited" });
    network.hosts[0].isPaused = true;
    network.runUntil(() => network.logs.some((line) => line.startsWith("tx1 is gone")));
    network.hosts[0].isPaused = false;
    network.runToFrame(network.frames.length + 25).receiver.stop("interrupted", "", network.now);
    expect(rowOf(network.finish(), "tx1").joins).toBe(2);
    expect(network.frames.at(-1).transmitters).toHaveLength(3);
    expect(network.frames.at(-1).disturbed).toBe(false);
  });

  test("a late joiner gets its part of the users, and changes no result", () => {
    const network = started();
    network.addTransmitter();
    const result = network.finish();
    expect(rowOf(result, "tx4").offered).toBeGreaterThan(0);
    expect(result.points[0]).toMatchObject({
      digest: started().finish().points[0].digest,
      disturbedFrames: 0,
    });
  });

  test("one that leaves is not waited for", () => {
    const network = started();
    network.hosts[2].transmitter.leave("lunch");
    const { departures, disturbedFrames } = rowOf(network.finish(), "tx3");
    expect(departures).toMatchObject([{ reason: "it left (lunch)" }]);
    expect(disturbedFrames).toBeLessThanOrEqual(8);
  });

  test("transmitters rejoin a receiver that was restarted", () => {
    const network = started();
    network.restartReceiver();
    expect(network.finish().points).toEqual(started().finish().points);
    for (const { transmitter } of network.hosts) expect(transmitter.outcome).toEqual({ failure: null });
  });

  test("a receiver that is left alone gives up, and keeps what it measured", () => {
    const network = started();
    for (const host of network.hosts) host.isDead = true;
    const { failure, points } = network.finish();
    expect(failure).toBe("every transmitter is gone, and none came back within 30 s");
    expect(points[0].undisturbed.frames).toBeGreaterThanOrEqual(5);
  });

  test("a receiver's own stall drops nobody", () => {
    const network = started({ silenceLimit: "1s" });
    network.now += 10_000;
    expect(network.finish().transmitters.flatMap((row) => row.departures)).toEqual([]);
  });
});

test("in lockstep, a transmitter that talks and never delivers is dropped", () => {
  const network = new Network({ ...BASE, clock: "lockstep", frames: 20 }).withTransmitters();
  network.link = ({ type, host }) => (type === "data" && host.name === "tx1" ? [] : [0.05]);
  const result = network.finish();
  expect(rowOf(result, "tx1").departures[0].reason).toBe("it sent nothing new for 3 s");
  expect(result.points[0].frames).toBe(20);
  expect(rowOf(result, "tx1").segments.landed).toBe(0);
});

test("the receiver starts only when all have joined, however long that takes", () => {
  const network = new Network({ ...BASE, transmitters: 2, frames: 2 });
  network.addTransmitter();
  expect(network.runFor(60_000).receiver.startedAt).toBeNull();
  network.addTransmitter();
  expect(network.finish().transmitters).toMatchObject([{ joins: 1 }, { joins: 1 }]);
});

test("a transmitter without a receiver says so, and gives up after its patience", () => {
  const network = new Network(BASE);
  network.receiver = null;
  const { transmitter } = network.addTransmitter({ patienceMs: 5000 });
  network.runUntil(() => transmitter.outcome);
  expect(network.now).toBeCloseTo(5000, -3);
  expect(network.logs).toEqual(["tx1: no receiver answers at the receiver yet; trying for 5 s"]);
  expect(transmitter.outcome.failure).toMatch(/no receiver answered .* within 5 s/);
});

test("the transmitter past the limit is refused, and told why", () => {
  const network = new Network({ ...BASE, transmitters: 64 }).withTransmitters().runFor(50);
  const { transmitter } = network.addTransmitter();
  network.runUntil(() => transmitter.outcome);
  expect(transmitter.outcome.failure).toMatch(/limit of 64 transmitters/);
});

describe("lockstep keeps a live transmitter", () => {
  const keys = { ...BASE, clock: "lockstep", frames: 12, datagramBytes: 400 };
  const clean = new Network(keys).withTransmitters().finish();
  const expectClean = ({ points, transmitters }, expected = clean) => {
    expect(transmitters.flatMap((row) => row.departures)).toEqual([]);
    expect(points).toEqual(expected.points);
  };

  test.each([1, 3])("with %i of them, when two datagrams in five are lost each way", (transmitters) => {
    for (let seed = 0; seed < 12; seed++)
      expectClean(runVirtually({ ...keys, transmitters }, lossy(0.4, seed)));
  });

  test("whose data is lost at first, and all of its reports but one", () => {
    const network = new Network({ ...keys, frames: 1, transmitters: 1 }).withTransmitters();
    let reports = 0;
    network.link = ({ type }) =>
      (type === "data" && network.now < 100) || (type === "report" && reports++ > 0) ? [] : [0.05];
    expectClean(network.finish(), runVirtually({ ...keys, frames: 1 }));
  });

  test("that waits its turn in a crowd, on a host that takes 5 s to read their first answers", () => {
    const crowd = { ...keys, slots: 80, frames: 2, transmitters: 12 };
    const network = new Network(crowd).withTransmitters();
    let freeAt = 0;
    network.link = ({ type, direction }) => {
      if (direction === "down") return [0.05];
      freeAt = Math.max(freeAt, network.now) + (type === "data" && network.now < 1 ? 200 : 0);
      return [freeAt - network.now];
    };
    expectClean(network.finish(), runVirtually(crowd));
  });

  test("that hears nothing from a stalled receiver for longer than the silence limit", () => {
    const network = new Network(keys).withTransmitters().runToFrame(2);
    const { receiver } = network;
    network.receiver = null;
    network.runFor(10_000).receiver = receiver;
    expectClean(network.finish());
    expect(network.logs).toContain("tx1: the receiver answers again");
  });
});

test("in lockstep, transmitters that keep joining do not put off the dropping of a dead one", () => {
  const network = new Network({ ...BASE, clock: "lockstep", frames: 40 }).withTransmitters().runToFrame(2);
  network.hosts[0].isDead = true;
  for (let second = 0; second < 4; second++) network.runFor(1000).addTransmitter();
  expect(network.logs.join()).toMatch(/tx1 is gone/);
});

test("a transmitter that was answered before, or launched, is not told to check its key and address", () => {
  const network = new Network({ ...BASE, transmitters: 1 }).withTransmitters().runToFrame(1);
  network.receiver = null;
  network.addTransmitter({ isLaunched: true });
  network.runUntil(() => network.hosts.every(({ transmitter }) => transmitter.outcome));
  for (const { transmitter } of network.hosts)
    expect(transmitter.outcome.failure).toMatch(/did not admit it within 30 s: it has ended, or .* too busy/);
});

describe.each(["lockstep", "realtime"])("%s: the receiver's patience", (clock) => {
  const waiting = (keys) =>
    new Network({ ...BASE, clock, slotTime: "100ms", frames: 40, ...keys }, { patienceMs: 1000 });
  function expectToGiveUp(network) {
    const leftAt = network.now;
    const result = network.finish();
    expect(result.failure).toBe("every transmitter is gone, and none came back within 1 s");
    expect(network.logs).toContain("every transmitter is gone; waiting 1 s for one to join");
    expect(network.now - leftAt).toBeGreaterThanOrEqual(1000);
    expect(network.now - leftAt).toBeLessThan(1300);
    return result;
  }

  test.each([
    ["before the run starts", 2],
    ["in frame 0, which is long", 1],
  ])("runs out when the only transmitter leaves %s", (_, transmitters) => {
    const network = waiting({ transmitters });
    const { transmitter } = network.addTransmitter();
    network.runUntil(() => network.logs.some((line) => line.startsWith("tx1: joined")));
    transmitter.leave("lunch");
    expectToGiveUp(network);
  });

  test("runs out when a join and its leave are read in one go", () => {
    const network = waiting({ transmitters: 1 });
    network.addTransmitter();
    network.link = ({ type, host }) => {
      const leave = encodeControl({ run: 1000, transmitter: 1 }, "leave", {});
      if (type === "welcome") network.receiver.receive(leave, host.peer, network.now);
      host.isDead = type === "welcome";
      return [0.05];
    };
    expectToGiveUp(network);
  });

  test("starts when a transmitter cannot use its welcome, which it says", () => {
    const network = waiting({ transmitters: 1 });
    const { transmitter } = network.addTransmitter();
    network.link = (packet) => {
      if (packet.type !== "welcome") return [0.05];
      const envelope = decodeEnvelope(packet.datagram);
      const welcome = { ...decodeControl(envelope).body, generatorSample: [1, 2, 3, 4] };
      packet.datagram = encodeControl(envelope, "welcome", welcome);
      return [0.05];
    };
    expect(() => network.runFor(100)).toThrow(/outputs differ/);
    transmitter.leave("another generator");
    expect(expectToGiveUp(network).transmitters[0].departures).toEqual([
      { frame: 0, reason: "it left (another generator)" },
    ]);
  });

  test("starts afresh after each return", () => {
    const network = waiting({ transmitters: 2 });
    const first = network.addTransmitter();
    network.runFor(100);
    first.transmitter.leave("lunch");
    const second = network.runFor(900).addTransmitter();
    expect(network.runFor(5000).receiver.ending).toBeNull();
    second.transmitter.leave("lunch");
    expectToGiveUp(network);
  });
});
