// A user's own reception rule, written against the public entry alone.

import { expect, test } from "vitest";
import { Channel, Codec, InputError, simulate } from "../../src/core.js";

/** Users at three distances, and capture at an SINR of 2, with 1% left behind by each cancellation. */
const nearAndFar = {
  power: ({ user, frame }) => [30, 150, 900][(user + frame) % 3],
  tolerance: (power, { slot }) => (slot === 0 ? -1 : power / 2 - 1),
  residual: 0.01,
};

const [USERS, FRAMES] = [40, 8];

/** The bursts that the decoder delivers from real bytes, each checked against what was sent. */
function deliveredOnBytes(keys, rule) {
  const codec = new Codec(keys);
  let delivered = 0;
  for (let frame = 0; frame < FRAMES; frame++) {
    const channel = new Channel(keys, { frame, rule });
    for (let user = 0; user < USERS; user++) {
      const segments = codec.encodeBurst({ user, message: Uint8Array.of(user, frame) }, { frame });
      for (const segment of segments) channel.add(segment);
    }
    const { bursts, corrupt, faults } = channel.decode();
    for (const { user, message } of bursts) expect(message).toEqual(Uint8Array.of(user, frame));
    expect([corrupt, faults]).toEqual([[], []]);
    delivered += bursts.length;
  }
  return delivered;
}

const simulated = (keys, rule) => simulate({ ...keys, users: USERS, frames: FRAMES }, { rule }).points[0];

test.each([
  { scheme: "x^3", slots: 28 },
  { scheme: "csa-1/3", slots: 60, keyed: true, seed: 5 },
  { scheme: "x^3", slots: 45, maxIterations: 2, encoding: "msgpack", generator: "minstd" },
  { scheme: "x^2", slots: 50, erasure: 0.1, slotErasure: 0.1, bitErrorRate: 0.0003, pointers: "explicit" },
])("decoder and simulator agree, with the rule and without: %j", (keys) => {
  const [withRule, without] = [nearAndFar, undefined].map((rule) => deliveredOnBytes(keys, rule));
  expect([simulated(keys, nearAndFar).delivered, simulated(keys).delivered]).toEqual([withRule, without]);
  expect(withRule).toBeGreaterThan(without);
  expect(withRule).toBeLessThan(USERS * FRAMES);
});

test("powers so small that they count as 0 get one warning", () => {
  const warningsAt = (power) => {
    const warnings = [];
    const rule = { power: () => power, tolerance: (own) => own / 2 };
    simulate({ slots: 20, frames: 2 }, { rule, onWarning: (message) => warnings.push(message) });
    return warnings;
  };
  expect(warningsAt(1e-9)).toEqual([expect.stringContaining("1e-9 counts as 0")]);
  expect([0, 2 ** -17, 1].flatMap(warningsAt)).toEqual([]);
});

test("a rule may be an instance of a class", () => {
  class AtOnce {
    count = 2;
    tolerance() {
      return this.count - 1;
    }
  }
  const keys = { scheme: "x^3", slots: 28 };
  expect(simulated(keys, new AtOnce())).toEqual(simulated(keys, { tolerance: () => 1 }));
});

test.each([
  [{ tolerance: () => Number.NaN }, /tolerance gave "NaN" for user 0 in slot \d+ of frame 0/],
  [{ tolerance: () => true }, /tolerance gave "true"/],
  [{ tolerance: () => 0, power: () => -1 }, /power gave "-1"/],
  [{ tolerance: () => 0, power: () => 2 ** 28 }, /from 0 to 134,217,728/],
  [{ tolerance: () => 0, power: () => {} }, /power gave "undefined"/],
  [{ tolerance: () => 0, power: 3 }, /power must be a function/],
  [{ tolerance: () => 0, residual: 2 }, /residual must be a number from 0 to 1/],
  [{ tolerance: () => 0, residue: 0.1 }, /unknown member "residue" \(did you mean residual/],
  [{ tolerance: () => 0, Power: () => 2 }, /unknown member "Power"/],
  [() => 0, /tolerance must be a function/],
])("a wrong rule is refused by both (%#)", (rule, cause) => {
  for (const use of [deliveredOnBytes, simulated]) {
    expect(() => use({}, rule)).toThrow(InputError);
    expect(() => use({}, rule)).toThrow(cause);
  }
});

test("a tolerance that is ever so little below 0 is never read", () => {
  const { points } = simulate({ slots: 50, load: 0.2, frames: 2 }, { rule: { tolerance: () => -1e-9 } });
  expect(points[0].plr).toBe(1);
});
