import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { narrate } from "../../src/pages/narration/narration.js";
import { formatSteps } from "../../src/pages/narration/text.js";
import { leftoverOf } from "../../src/pages/steps/leftover.js";
import { Playback } from "../../src/pages/steps/playback.js";
import { CHAIN, LESSON, traceOf } from "./frames.js";

function told(trace) {
  const playback = new Playback(trace);
  return trace.steps.map((_, at) => narrate(playback, at).sentences.join(" "));
}

const TAIL = [{ slots: [2, 3] }, { slots: [3, 4] }, { slots: [3, 4] }];

describe("narration", () => {
  test("tells a chain of cancellations, and the stopping set that is left", () => {
    expect(told(traceOf(CHAIN))).toEqual([
      "4 users sent into 6 slots: 2 idle, 1 clean and 3 collided. Only a clean slot, which contains exactly one segment, can be read.",
      "Slot 0 is clean: it contains segment s0 of user 0. Its header lists the burst's slots 0 and 1.",
      "From s0, the receiver knows all of user 0's burst. It rebuilds s1 = s0.",
      'The receiver XORs s0 out of slot 0 and s1 out of slot 1. Slot 1 is now clean, for the next iteration. User 0\'s burst is delivered: "first".',
      "Slot 1 is clean after cancellation: it contains segment s0 of user 1. Its header lists the burst's slots 1 and 2.",
      "From s0, the receiver knows all of user 1's burst. It rebuilds s1 = s0.",
      'The receiver XORs s0 out of slot 1 and s1 out of slot 2. Slot 2 is still collided. User 1\'s burst is delivered: "second".',
      "Delivered: 2 of 4 bursts, in 2 iterations. The stopping set is users 2 and 3 in slots 2 and 3. Each of its slots contains two or more segments that cannot be rebuilt, so none can become clean.",
    ]);
  });

  test("names a student as it reads, decodes and cancels", () => {
    const trace = traceOf(CHAIN);
    trace.bursts[0].name = "Ann";
    const steps = [1, 2, 3].map((at) => narrate(new Playback(trace), at));
    expect(steps.map(({ title }) => title)).toEqual([
      "Read slot 0",
      "Decode user 0 (Ann)",
      "Cancel user 0 (Ann)",
    ]);
    for (const { sentences } of steps) expect(sentences.join(" ")).toMatch(/[Uu]ser 0 \(Ann\)/);
  });

  test("tells of decoding before rank k, and of parity", () => {
    const steps = told(traceOf(LESSON));
    expect(steps).toContain(
      "From s2, the receiver has 1 of the 2 independent segments that user 1's burst needs. It rebuilds s3 = s2. The burst is not complete yet, but what is known of it can be cancelled.",
    );
    expect(steps).toContain(
      "From s0 and s2, the receiver knows all of user 2's burst. It rebuilds s1 = s0 ⊕ s2.",
    );
  });

  test("does not call what a limit on iterations leaves a stopping set", () => {
    expect(
      told(traceOf({ ...CHAIN, script: CHAIN.script.slice(0, 2).concat(TAIL), maxIterations: 2 })).at(-1),
    ).toBe("Delivered: 2 of 5 bursts, in 2 iterations. Another iteration could have read slot 2.");
  });

  test("shows no cancellation where there is none, and names who is left", () => {
    const trace = traceOf({ ...CHAIN, maxIterations: 1 });
    trace.bursts[1].name = "Bo";
    expect(told(trace).slice(3)).toEqual([
      `Cancellation is off, so its segments stay in their slots. User 0's burst is delivered: "first".`,
      "Delivered: 1 of 4 bursts, in 1 iteration. Cancellation is off, and collisions block users 1 (Bo), 2 and 3 in slots 1, 2 and 3.",
    ]);
    expect(new Playback(trace).slotState(1, trace.steps.length - 1)).toBe("collided");
    expect(told(traceOf({ ...LESSON, maxIterations: 1 })).join()).not.toMatch(/cancelled|XORs/);
  });

  test("tells of a rebuilt segment that never landed", () => {
    const steps = told(traceOf(CHAIN, ({ landed, erased }) => erased.push(...landed.splice(1, 1))));
    expect(steps[0]).toContain("The channel erased 1 segment.");
    expect(steps.join()).toContain("It does not find s1 in slot 1, and changes nothing there.");
  });

  test("tells of a damaged segment, which cannot be read although it is alone", () => {
    const trace = traceOf(CHAIN, ({ landed }) => Object.assign(landed[0], { isDamaged: true }));
    const steps = told(trace);
    expect(steps[0]).toContain("2 idle, 0 clean, 1 damaged and 3 collided");
    expect(steps[1]).toContain("Delivered: 0 of 4 bursts");
    expect(formatSteps(trace)).toMatch(/state +! +X +X +X +- +-/);
  });

  test("tells of a jam, and of a segment in the wrong slot", () => {
    expect(told(traceOf(CHAIN, ({ jammed }) => jammed.push({ slot: 0, user: 0 }))).at(-1)).toContain(
      "jammed slot 0.",
    );
    const moved = told(traceOf(CHAIN, ({ landed }) => landed.splice(0, 1, { ...landed[0], slot: 5 })));
    expect(moved[1]).toBe("Slot 5 is clean but cannot be used: its header does not point to this slot.");
  });

  test("tells of a frame in which nothing landed", () => {
    const trace = traceOf(CHAIN, ({ landed }) => landed.splice(0));
    expect(formatSteps(trace)).toContain("Nothing at all arrived from 4 users.");
  });

  test("spells out a message's control characters", () => {
    const text = formatSteps(traceOf({ ...CHAIN, script: [{ slots: [0, 1], message: "\x1b[2J\n" }] }));
    expect(text).toContain('"\\u001b[2J\\u000a"');
  });
});

describe("a trace of any frame", () => {
  const frames = fc.record({
    scheme: fc.constantFrom("sa", "dsa", "irsa-1/3", "csa-1/3", "csa-random-1/2", "spc(3)", "random(12,5)"),
    slots: fc.integer({ min: 12, max: 60 }),
    users: fc.integer({ min: 1, max: 24 }),
    seed: fc.nat(),
    erasure: fc.constantFrom(0, 0.2),
    keyed: fc.boolean(),
  });
  const forAll = (check) =>
    fc.assert(
      fc.property(frames, (keys) => check(new Playback(traceOf(keys)))),
      { numRuns: 60 },
    );

  test("agrees with a decoder that nobody watched", () => {
    forAll((playback) => {
      const { delivered, iterations, slots } = playback.trace.summary;
      expect(playback.burstsThatAre("delivered", playback.lastStep)).toHaveLength(delivered);
      expect(playback.roundEnds).toHaveLength(iterations + 1);
      for (const state of ["idle", "clean", "collided"]) {
        expect(playback.slotsThatAre(state, 0)).toHaveLength(slots[state]);
      }
      expect(told(playback.trace).join()).not.toMatch(/undefined|NaN|XORs \./);
    });
  });

  test("reads only clean slots, and leaves zeros in those that it clears", () => {
    forAll((playback) => {
      const { steps, sums, layout } = playback.trace;
      const held = Buffer.from(sums, "base64");
      const bytesIn = (slot) => held.subarray(slot * layout.bytes, (slot + 1) * layout.bytes);
      for (const [at, step] of steps.entries()) {
        if (step.kind === "read") expect(playback.slotState(step.slot, at - 1)).toBe("clean");
        for (const { slot, bytes } of step.cancellations?.filter(({ segment }) => segment >= 0) ?? []) {
          for (const [index, byte] of Buffer.from(bytes, "base64").entries()) bytesIn(slot)[index] ^= byte;
        }
      }
      for (const slot of playback.landedIn.keys()) {
        expect(bytesIn(slot).some(Boolean)).toBe(playback.leftIn(slot, playback.lastStep).length > 0);
      }
    });
  });

  test("accounts for every lost burst", () => {
    forAll((playback) => {
      const { trace, lastStep } = playback;
      const { unread, bursts, incomplete } = leftoverOf(playback);
      if (unread.length > 0) expect(trace.maxRounds).toBe(trace.summary.iterations);
      else {
        const lost = [...trace.bursts.keys()].filter((burst) => !playback.outcome(burst, lastStep));
        expect([...bursts, ...incomplete].sort((a, b) => a - b)).toEqual(lost);
      }
    });
  });
});

test.each([0, 0.1])("a long frame follows density evolution round by round, at erasure %d", (erasure) => {
  const trace = traceOf({ scheme: "csa-1/3", slots: 20_000, load: 0.7, burstBytes: 4, erasure });
  const measured = new Playback(trace).unresolvedShares();
  for (let round = 0; round <= 6; round++) {
    expect(Math.abs(measured[round] - trace.predicted[round])).toBeLessThan(0.025);
  }
});

describe("text", () => {
  test("draws the grid before decoding and after each round", () => {
    const text = formatSteps(traceOf(CHAIN));
    expect(text).toContain(`
  slot       0    1    2    3    4    5
  user 0   (s0) (s1)   .    .    .    .
  user 1     .  (s0) (s1)   .    .    .
  user 2     .    .  (s0) (s1)   .    .
  user 3     .    .  (s0) (s1)   .    .
  state      1    X    X    X    -    -
`);
    expect(text.match(/^ {2}state .*/gm).map((line) => line.replace(/state| /g, ""))).toEqual([
      "1XXX--",
      "-1XX--",
      "--XX--",
    ]);
  });

  test("gives a large frame a line for each round", () => {
    const trace = traceOf({ slots: 1000, load: 0.75 });
    const rows = formatSteps(trace).match(/^ +\d+ .*%$/gm);
    expect(rows).toHaveLength(trace.summary.iterations + 1);
    expect(rows.at(-1).trim().split(/ +/)[3]).toBe(String(trace.summary.delivered));
  });
});
