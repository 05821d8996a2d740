// Valid bursts at the boundaries of the protocol's fields and rules, for the exams of decoders and encoders.
import { limitHooks } from "../../experiment/scenario/modules.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { InputError, resultOrRefusal } from "../../model/common/errors.js";
import { BurstKind } from "../../model/format/burst.js";
import { Pointer } from "../../model/format/header.js";
import { keyedSeed, Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { type BurstInput, messageOf } from "../vectors/reference.js";

type Change = Partial<Record<"user" | "code" | "seed" | "length" | "fill" | "kind" | "age", number>>;

/**
 * TinyMT32's first output for each of these seeds is the first or last value of a slot, if the number of slots is a
 * multiple of 12, so any rounding error or wrong low bit changes the slot. They come from a scan of all seeds.
 * @internal
 */
export const EXACT_SEEDS = [
  0x81b80705, 0x799b7c4d, 0x50e6c08a, 0x0eeb183a, 0x0644f3df, 0x0718b09c, 0x4cba9e32, 0x63e90df0,
];
/** The step is odd, so that a narrow field is scanned in full, and large, so that a wide one is covered. */
const [SCANNED_SEEDS, SEED_STEP] = [2 ** 15, 0x9e3779b1];

/** Each score is smallest for a seed at one boundary of the slot rule. `a` and `b` are its first two slots, unrounded. */
function scoresOf(a: number, b: number): number[] {
  const [pastA, pastB] = [a - Math.floor(a), b - Math.floor(b)];
  return [a, -a, Math.abs(a - b), Math.min(pastA / a, pastB / b), Math.min((1 - pastA) / a, (1 - pastB) / b)];
}

/** 0, 1, `max`, and both sides of each limit of a signed or unsigned integer of whole bytes. */
export function boundariesUpTo(max: number): number[] {
  const limits = [1, 7, 8, 15, 16, 23, 24, 31].flatMap((bits) => [2 ** bits - 1, 2 ** bits]);
  return [...new Set([0, ...limits, max])].filter((value) => value <= max);
}

/** Seeds below `count`, a power of two, for the first and last slot, a repeated slot, and each side of a slot's edge. */
function aimedSeeds({ generator, slots }: Model, count: number): number[] {
  const best = scoresOf(1, 1).map(() => ({ seed: 0, score: Number.POSITIVE_INFINITY }));
  for (let tried = 0; tried < Math.min(count, SCANNED_SEEDS); tried++) {
    const seed = (Math.imul(tried, SEED_STEP) & (count - 1)) >>> 0;
    generator.seed(seed);
    const [a, b] = [(generator.next() * slots) / TWO_TO_32, (generator.next() * slots) / TWO_TO_32];
    const scores = scoresOf(a, b);
    for (let at = 0; at < scores.length; at++)
      if (scores[at] < best[at].score) best[at] = { seed, score: scores[at] };
  }
  return [...best.map(({ seed }) => seed), ...EXACT_SEEDS.filter((seed) => seed < count)];
}

/** Each burst differs from an ordinary one in a single value. Several may have the same user. */
export function boundaryBursts(model: Model, frame: number): BurstInput[] {
  const { scenario, header, scheme, layout } = model;
  const [users, seeds] = ["user", "seed"].map((role) => 2 ** header.bitsOf(role));
  const isListed = scenario.pointers === "explicit";
  const aimed = aimedSeeds(model, isListed ? TWO_TO_32 : seeds);
  const values = {
    user: boundariesUpTo(users - 1),
    code: boundariesUpTo(scheme.codes.length - 1),
    seed: boundariesUpTo(seeds - 1),
    length: boundariesUpTo(scenario.burstBytes),
    fill: [0, 0xff],
    ...(layout.leanBytes === null && { kind: [BurstKind.flowFragment], age: [0x00ff, 0xffff] }),
  };
  const changes: Change[] = [
    // The key is an XOR, so applying it here too restores the seed.
    ...aimed.map((seed, at) => ({
      seed: scenario.keyed && !isListed ? keyedSeed(seed, at % users, frame) : seed,
    })),
    ...Object.entries(values).flatMap(([name, all]) => all.map((value) => ({ [name]: value }))),
  ];
  const pointers = new Pointers(model, scenario.seed).inFrame(frame);
  return changes.flatMap((change, at) => {
    const { user = at % users, code = 0, seed, length, fill, kind, age } = change;
    const message = messageOf(model, frame, at, length);
    const draw = (): Pointer => pointers.draw(user, new Pointer(), code, seed);
    const pointer = resultOrRefusal(() => limitHooks(model.watches, draw));
    // A generator may have no slots for a seed, as xorshift has none for 0. No device can send that header.
    if (pointer instanceof InputError) return [];
    return { pointer, message: fill === undefined ? message : message.fill(fill), kind, age };
  });
}
