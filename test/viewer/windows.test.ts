// Frames that overlap, and several carriers. The steps must be those of the run.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { narrate } from "../../src/pages/narration/narration.js";
import { formatSteps } from "../../src/pages/narration/text.js";
import { Playback } from "../../src/pages/steps/playback.js";
import { sinr } from "../../src/pages/steps/powers.js";
import { flatten, unflatten } from "../../src/pages/viewer/messages.js";
import { listedFrames, RunLog } from "../../src/pages/viewer/run-log.js";
import { csa, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { Network, pointOfRun } from "../support/network.js";

const FRAMES = 12;
const BASE = { scheme: "x^3", slots: 12, load: 0.8, traffic: "open", frames: FRAMES, clock: "lockstep" };
const upTo = (length) => Array.from({ length }, (_, index) => index);

/** The recordings go the way of the live viewer's. */
function watched(keys, frames = upTo(FRAMES)) {
  const model = modelOf({ ...BASE, ...keys });
  const log = new RunLog(model, listedFrames(model, frames));
  const { bytes } = model.layout;
  const watcher = {
    wantsRecording: (frame) => log.wantsRecording(frame),
    frameClosed: (summary, recording) =>
      log.frameClosed(summary, recording && unflatten(structuredClone(flatten(recording, bytes)), bytes)),
  };
  const { points } = new Network({ ...BASE, ...keys }, { watcher }).withTransmitters().finish();
  return { point: points[0], playbacks: Array.from(log.traces(), (trace) => new Playback(trace)) };
}

const timingsOf = (playback) =>
  playback.trace.bursts.flatMap((_, burst) => playback.timing(burst, playback.lastStep) ?? []);

const told = (playback) => playback.trace.steps.map((_, at) => narrate(playback, at).sentences.join(" "));

describe.each([
  { framing: "async" },
  { framing: "async", memory: 1, erasure: 0.1, scheme: "csa-1/3", load: 0.7 },
  { framing: "async-first", pointers: "explicit", memory: 2 },
  { framing: "coupled", mpr: 2, load: 1.5, memory: 1 },
  { framing: "async", capture: 3, snr: 15, fading: "rayleigh", residual: 0.02, load: 1.2 },
  { carriers: 3, decoding: "slot" },
  { carriers: 2, framing: "async-first", memory: 2 },
  {
    framing: "async",
    slots: 6,
    scheme: "x^2",
    load: null,
    traffic: "fixed",
    script: [
      [{}, {}, {}],
      [{}, {}, {}, {}, {}],
    ],
  },
])("with %j", (keys) => {
  const { point, playbacks } = watched(keys);

  test("the deliveries and delays are those of a run that nothing watches", () => {
    const { delivered, delaySlots, digest } = pointOfRun({ ...BASE, ...keys });
    expect(point.digest).toBe(digest);
    for (const each of playbacks) expect(timingsOf(each)).toHaveLength(each.trace.summary.delivered);
    const delays = playbacks.flatMap(timingsOf).map(({ delay }) => delay);
    expect([delays.length, Math.max(...delays)]).toEqual([delivered, delaySlots.max]);
    expect(delays.reduce((sum, delay) => sum + delay) / delivered).toBeCloseTo(delaySlots.mean, 3);
  });

  test("each slot that is read has closed, is in the memory, and gives that segment up", () => {
    for (const playback of playbacks) {
      const { steps, bursts, segments } = playback.trace;
      for (const [at, step] of steps.entries()) {
        if (step.kind !== "read" && step.kind !== "neighbour-read") continue;
        const segment = step.segment ?? bursts[step.burst].segments[step.position];
        const { slot, signal } = segments[segment];
        expect([slot, playback.isReadable(segment, at)]).toEqual([step.slot, true]);
        expect(slot).toBeLessThan(playback.closedSlots(at));
        expect(slot).toBeGreaterThanOrEqual(playback.forgottenSlots(at));
        if (signal) expect(sinr(playback, segment, at)).toBeGreaterThan(signal.needed - 1e-3);
      }
      expect(formatSteps(playback.trace) + told(playback).join()).not.toMatch(/undefined|NaN|XORs \./);
    }
  });
});

describe("a frame that overlaps others", () => {
  const keys = { framing: "async", memory: 1 };
  const { playbacks } = watched(keys);

  test("has the same steps when it alone is recorded, late in the run", () => {
    expect(watched(keys, [8]).playbacks.map(({ trace }) => trace)).toEqual([playbacks[8].trace]);
  });

  test("shows in its tail what the next frame shows in its own slots", () => {
    const held = (playback, slot) => {
      const { segments, bursts, summary } = playback.trace;
      return playback.landedIn[slot].map((segment) => {
        const { user, frame = summary.frame } = bursts[segments[segment].burst];
        const cancelledAt = playback.cancelledAt[segment];
        const wait = Number.isFinite(cancelledAt) ? playback.closedSlots(cancelledAt) - slot : Number.NaN;
        return [frame, user, segments[segment].position, wait <= BASE.slots ? wait : "later"];
      });
    };
    for (const frame of upTo(FRAMES - 1)) {
      for (const slot of upTo(BASE.slots))
        expect(held(playbacks[frame], BASE.slots + slot)).toEqual(held(playbacks[frame + 1], slot));
    }
  });

  test("counts each delay from the arrival that it shows, and has each segment in its window", () => {
    for (const playback of playbacks) {
      for (const [burst, { window }] of playback.trace.bursts.entries()) {
        const timing = playback.timing(burst, playback.lastStep);
        if (timing) expect(timing.slot - window.arrival).toBe(timing.delay);
        for (const slot of playback.slotsOf(burst)) expect(upTo(BASE.slots)).toContain(slot - window.first);
      }
    }
  });

  test("tells of a slot that became clean after it had left the memory", () => {
    const words = watched({ ...keys, load: 0.7, frames: 40 }, upTo(40))
      .playbacks.flatMap(told)
      .join(" ");
    expect(words).toMatch(/has left the memory, and cannot be read.*A longer memory could have read slot/);
  });

  test("shares nothing with another load", () => {
    const [last, first] = watched({ ...keys, load: [0.5, 0.6], frames: 3 }, [2, 3]).playbacks;
    const neighbours = ({ trace }) => [...new Set(trace.bursts.flatMap(({ frame }) => frame ?? []))];
    expect([neighbours(last), neighbours(first)]).toEqual([[1], [4]]);
  });

  test("has the same steps from a capture as from the run", async () => {
    const flags =
      "--scheme x^2 --slots 6 --load 0.6 --traffic open --frames 9 --clock lockstep --framing async";
    const capture = join(scratch(), "run.pcap");
    await csa(`run ${flags} --pcap ${capture}`);
    const [run, replayed] = await Promise.all(
      [flags, capture].map((input) => csa(`report ${input} --show 1,8`)),
    );
    expect(run.stdout).toMatch(/^Frame 8$/m);
    expect(replayed.stdout).toBe(run.stdout);
  });
});

test.each([{ decoding: "slot" }, { framing: "async" }])(
  "with %j, the narration counts one frame's slot times",
  (keys) => {
    const [{ trace }] = watched({ carriers: 3, ...keys }, [0]).playbacks;
    expect(formatSteps(trace).replace(/\s+/g, " ")).toContain(
      "The frame has 4 slot times on each of 3 carriers.",
    );
  },
);

test("the slots of one time close together, and are laid out by carrier", () => {
  const [{ trace }] = watched({ carriers: 4, decoding: "slot" }, [0]).playbacks;
  expect(trace.steps.flatMap((step) => (step.kind === "close" ? step.slots.join() : []))).toEqual([
    "0,1,2,3",
    "4,5,6,7",
    "8,9,10,11",
  ]);
  expect(formatSteps(trace)).toMatch(/^ {2}time +0 +1 +2\n( {2}carrier \d( +>){3}\n){4}/m);
});
