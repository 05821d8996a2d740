import { describe, expect, test } from "vitest";
import { Network } from "../support/network.js";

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
