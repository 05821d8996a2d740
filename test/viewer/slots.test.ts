// A frame played slot by slot.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { narrate } from "../../src/pages/narration/narration.js";
import { formatSteps } from "../../src/pages/narration/text.js";
import { Playback } from "../../src/pages/steps/playback.js";
import { csa, csaJson } from "../support/cli.js";
import { CHAIN, traceOf } from "./frames.js";

const bySlot = (keys, tamper) => traceOf({ ...keys, decoding: "slot" }, tamper);

function told(trace) {
  const playback = new Playback(trace);
  return trace.steps.map((_, at) => narrate(playback, at).sentences.join(" "));
}

const deliveredUsers = (playback, at) =>
  playback.burstsThatAre("delivered", at).map((burst) => playback.trace.bursts[burst].user);

describe("narration", () => {
  test("tells each closing, and a segment that waits for its slot", () => {
    const steps = told(bySlot(CHAIN)).map((step) => step.replace(/delay of [\d.]+ slots?/, "delay of D"));
    expect(steps).toEqual([
      "4 users will send into 6 slots. As each slot closes, the receiver decodes all that it can. Only a clean slot, which contains exactly one segment, can be read.",
      "Slot 0 closes, and contains one segment. 5 slots are still to come.",
      "Slot 0 is clean: it contains segment s0 of user 0. Its header lists the burst's slots 0 and 1.",
      "From s0, the receiver knows all of user 0's burst. It rebuilds s1 = s0.",
      'The receiver XORs s0 out of slot 0. It keeps s1 for slot 1, still to come. User 0\'s burst is delivered: "first". It is decoded in slot 0, with a delay of D.',
      "Slot 1 closes, and contains a collision. 4 slots are still to come.",
      "The receiver has already rebuilt s1 of user 0, and now XORs it out of slot 1. Slot 1 is now clean.",
      "Slot 1 is clean after cancellation: it contains segment s0 of user 1. Its header lists the burst's slots 1 and 2.",
      "From s0, the receiver knows all of user 1's burst. It rebuilds s1 = s0.",
      'The receiver XORs s0 out of slot 1. It keeps s1 for slot 2, still to come. User 1\'s burst is delivered: "second". It is decoded in slot 1, with a delay of D.',
      "Slot 2 closes, and contains a collision. 3 slots are still to come.",
      "The receiver has already rebuilt s1 of user 1, and now XORs it out of slot 2. Slot 2 is still collided.",
      "Slot 3 closes, and contains a collision. Nothing new can be decoded. 2 slots are still to come.",
      "Slot 4 closes, and is idle. Nothing new can be decoded. 1 slot is still to come.",
      "Slot 5 closes, and is idle. Nothing new can be decoded. No more slots are to come.",
      "Delivered: 2 of 4 bursts, with a mean delay of D. The stopping set is users 2 and 3 in slots 2 and 3. Each of its slots contains two or more segments that cannot be rebuilt, so none can become clean.",
    ]);
  });

  test("tells of a waiting segment that never lands", () => {
    expect(told(bySlot(CHAIN, ({ landed, erased }) => erased.push(...landed.splice(1, 1))))).toContain(
      "The receiver has already rebuilt s1 of user 0, but does not find it in slot 1, and changes nothing there.",
    );
  });

  test("gives no delay for a frame that delivers nothing", () => {
    expect(told(bySlot(CHAIN, ({ landed }) => landed.splice(0))).at(-1)).toMatch(
      /^Delivered: 0 of 4 bursts\. /,
    );
  });
});

describe("a trace of any frame", () => {
  const frames = fc.record({
    scheme: fc.constantFrom("sa", "crdsa", "irsa-1/3", "csa-1/3", "csa-random-1/2", "spc(3)"),
    slots: fc.integer({ min: 12, max: 30 }),
    users: fc.integer({ min: 1, max: 14 }),
    seed: fc.nat(),
    erasure: fc.constantFrom(0, 0.2),
  });
  const forAll = (check) => fc.assert(fc.property(frames, check), { numRuns: 15, seed: 1 });

  test("has delivered, after each slot, what frame decoding gets from the slots so far", () => {
    forAll((keys) => {
      const playback = new Playback(bySlot(keys));
      const decodedIn = new Map();
      for (let slot = 0; slot < keys.slots; slot++) {
        const soFar = new Playback(
          traceOf(keys, (recording) => {
            recording.landed = recording.landed.filter((segment) => segment.slot <= slot);
          }),
        );
        const users = deliveredUsers(soFar, soFar.lastStep);
        expect(deliveredUsers(playback, playback.stageEnds[slot + 1])).toEqual(users);
        for (const user of users) if (!decodedIn.has(user)) decodedIn.set(user, slot);
      }
      for (const [burst, { user }] of playback.trace.bursts.entries()) {
        expect(playback.timing(burst, playback.lastStep)?.slot).toBe(decodedIn.get(user));
      }
    });
  });

  test("touches no slot that is still to come, and leaves what frame decoding leaves", () => {
    forAll((keys) => {
      const [playback, whole] = [bySlot(keys), traceOf(keys)].map((trace) => new Playback(trace));
      for (const [at, step] of playback.trace.steps.entries()) {
        if (step.kind === "read") expect(playback.slotState(step.slot, at - 1)).toBe("clean");
        for (const { slot } of step.cancellations ?? []) expect(slot).toBeLessThan(playback.closedSlots(at));
        expect(playback.slotsThatAre("pending", at)).toHaveLength(keys.slots - playback.closedSlots(at));
      }
      const left = (each) => each.landedIn.map((_, slot) => each.leftIn(slot, each.lastStep));
      expect(left(playback)).toEqual(left(whole));
      expect(told(playback.trace).join()).not.toMatch(/undefined|NaN|XORs \.|round/);
    });
  });
});

describe("text", () => {
  test("draws the grid after each slot that lets something be read", () => {
    const text = formatSteps(bySlot(CHAIN));
    expect(text.match(/^ {2}state .*/gm).map((line) => line.replace(/state| /g, ""))).toEqual([
      ">>>>>>",
      "->>>>>",
      "-->>>>",
    ]);
    expect(text).toMatch(/^ {2}user 1 .*delivered in slot 1$/m);
    expect(text.match(/^Slot \d$/gm)).toHaveLength(6);
  });

  test("gives a large frame a table of evenly spread slots, the last among them", () => {
    const trace = bySlot({ slots: 990, load: 0.75 });
    const rows = formatSteps(trace)
      .match(/^ +\d+ .*%$/gm)
      .map((row) => row.trim().split(/ +/));
    expect(rows.map(([closed]) => Number(closed))).toEqual([
      ...Array.from({ length: 20 }, (_, row) => 50 * row),
      990,
    ]);
    expect(rows.at(-1)[3]).toBe(String(trace.summary.delivered));
  });

  test("csa report gives the delays that a run measures, over several frames and with retries", async () => {
    const flags =
      "--scheme crdsa --slots 8 --users 8 --traffic bernoulli --activation 0.6 --frames 6 --retries 2 --clock lockstep --decoding slot";
    const [{ stdout }, { points }] = await Promise.all([
      csa(`report ${flags} --show 0,1,2,3,4,5`),
      csaJson(`run ${flags}`),
    ]);
    const words = stdout.replace(/\s+/g, " ");
    const delays = Array.from(words.matchAll(/with a delay of (\d+)/g), ([, delay]) => Number(delay));
    const { mean, max } = points[0].delaySlots;
    expect([delays.length, Math.max(...delays)]).toEqual([points[0].delivered, max]);
    expect(delays.reduce((sum, delay) => sum + delay) / delays.length).toBeCloseTo(mean, 3);
    expect(max, "a burst that was sent again waits longer than two frames").toBeGreaterThan(16);
  });
});
