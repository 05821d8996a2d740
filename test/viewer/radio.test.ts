import { expect, test } from "vitest";
import { GraphSimulator } from "../../src/model/frames/graph-simulator.js";
import { narrate } from "../../src/pages/narration/narration.js";
import { formatSteps } from "../../src/pages/narration/text.js";
import { leftoverOf } from "../../src/pages/steps/leftover.js";
import { Playback } from "../../src/pages/steps/playback.js";
import { signalOf, sinr } from "../../src/pages/steps/powers.js";
import { modelOf } from "../support/model.js";
import { CHAIN, NEAR_FAR, traceOf } from "./frames.js";

const CURVE = [
  [0, 1],
  [4, 0.1],
  [8, 0.05],
];
const RADIOS = [
  { capture: 3, fading: "rayleigh", snr: 8, residual: 0.05 },
  { capture: -3, powerSpread: 4, snr: 0, scheme: "[110,011]" },
  { errorCurve: CURVE, powerRange: 10, snr: 2, residual: 0.1 },
].flatMap((keys) => [1, 2, 3].map((seed) => ({ scheme: "x^2", slots: 30, users: 36, seed, ...keys })));

function told(keys, tamper) {
  const playback = new Playback(traceOf(keys, tamper));
  return playback.trace.steps.map((_, at) => narrate(playback, at).sentences.join(" "));
}

test("tells of capture, of the SINR around a cancellation, and of what lost each burst", () => {
  const steps = told({ ...NEAR_FAR, residual: 0.02 });
  expect(steps[1]).toContain(
    "In slot 0, segment s0 of user 0 is captured over 2 other segments. Its SINR is 5.8 dB, and it needs 3.0 dB.",
  );
  expect(steps.join()).toContain("from −14.0 to 1.2 dB for user 3 in slot 1");
  expect(steps.join()).toContain("Slot 1 is left with one segment, too weak to be read.");
  expect(steps.at(-1)).toMatch(/Lost to interference: user 3 in slots 1 and 3,.* Lost to noise: user 4,/);
  expect(steps.join()).not.toMatch(/stopping set|exactly one|XOR/);
  expect(formatSteps(traceOf(NEAR_FAR))).toMatch(/s0 of user 0 +#{10} +19.9 +5.8 +3.0/);
});

test("a limit on iterations leaves unread a slot that has given up another segment", () => {
  const crowded = { scheme: "sa", slots: 1, users: 3, capture: 3, powerRange: 40, seed: 4 };
  const script = Array(3).fill({ slots: [0] });
  expect(told({ ...crowded, script, maxIterations: 2 }).at(-1)).toContain("could have read slot 0.");
  expect(told({ ...NEAR_FAR, maxIterations: 1 }).at(-1)).toContain(
    "collisions block users 2 and 3 in slots 1, 2",
  );
});

test("--mpr reads together, and has its own stopping sets", () => {
  const steps = told({ ...CHAIN, mpr: 2, script: [...CHAIN.script, { slots: [2, 3] }] });
  expect(steps[0]).toContain("If a slot has at most 2 segments left, all of them can be read.");
  expect(steps[2]).toContain("Slot 1 contains 2 segments, few enough to read together.");
  expect(steps.at(-1)).toContain("users 2, 3 and 4 in slots 2 and 3. Each of its slots contains more than 2");
  expect(steps.join()).not.toMatch(/captured|SINR|Slot 1 is now clean/);
});

test.each(RADIOS)("the SINR shown reaches its need just when the medium gives a segment up: %j", (keys) => {
  const jam = (recording) => recording.jammed.push({ slot: 3, user: 0 }, { slot: 4, user: 1 });
  const playback = new Playback(traceOf(keys, jam));
  const wrong = [...playback.trace.steps.keys()].flatMap((at) =>
    playback.landedIn
      .flatMap((_, slot) => playback.leftIn(slot, at))
      .filter((segment) => {
        const reaches = sinr(playback, segment, at) >= (signalOf(playback, segment).needed ?? Infinity);
        return reaches !== playback.isReadable(segment, at);
      }),
  );
  expect(playback.lastStep).toBeGreaterThan(10);
  expect(wrong).toEqual([]);
});

test.each(RADIOS)("captures and losses are the simulator's: %j", (keys) => {
  const playback = new Playback(traceOf(keys));
  const { bursts, lostToNoise } = leftoverOf(playback);
  const captured = told(keys).filter((step) => step.includes("is captured")).length;
  expect(new GraphSimulator(modelOf(keys), 0).run(0).reception).toMatchObject({
    captured,
    lostToInterference: bursts.length,
    lostToNoise: lostToNoise.length,
  });
});

test("the collision channel's trace has no radio", () => {
  expect(JSON.stringify(traceOf(CHAIN))).not.toMatch(/"(rule|signal|className|isLostToNoise)"/);
});
