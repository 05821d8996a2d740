// How often two users of a frame share a pointer list. Lists of unequal length count as shared if the
// longer opens with the shorter, which is what one seed gives to two codes. Slots count within each window.
import { mix32, TWO_TO_32 } from "../common/draws.js";
import { sum } from "../common/sum.js";
import type { Model } from "../scenario/model.js";
import { Pointer } from "../wire/header.js";
import { Pointers } from "../wire/pointers.js";
import { type Offsets, offsetsOf } from "./offsets.js";

const SAMPLED_BURSTS = 50_000;

export interface Sharing {
  /** The chance for two given users, if the generator is sound. */
  chance: number;
  /** The same with pointers that are truly random, which no format can beat without planning. */
  idealChance: number;
  /** Of `pairs` pairs of users in sampled frames, `shared` did share a list. */
  pairs: number;
  shared: number;
}

/** The chance that two users of a frame start the generator from one seed. */
export function sameSeedChance({ scenario: { pointers, keyed, seedBits } }: Model): number {
  return 2 ** -(pointers === "explicit" || keyed ? 32 : seedBits);
}

function idealChance({ scheme: { codes } }: Model, { first, count, run }: Offsets): number {
  const sameOpening = (length: number): number =>
    length === first ? 1 : sameOpening(length - 1) / (count - run * (length - 1 - first));
  return sum(
    codes.flatMap((one) =>
      codes.map((other) => one.weight * other.weight * sameOpening(Math.min(one.code.n, other.code.n))),
    ),
  );
}

/** For each prefix of the list, a 52-bit digest: entry i stands for the first i + 1 slots. */
function openings(pointer: Pointer, offsets: Offsets): number[] {
  let [low, high] = [1, 2];
  return Array.from({ length: pointer.length }, (_, at) => {
    low = mix32(low + offsets.of(pointer, at) + 1);
    high = mix32(high ^ low) + 1;
    return (high >>> 12) * TWO_TO_32 + (low >>> 0);
  });
}

/** `lengths` are those of the scheme's codes. */
function sharedPairs(lists: number[][], lengths: readonly number[]): number {
  const seen = new Map<number, number>();
  let shared = 0;
  // Shortest first, so that each list meets all those that it opens with.
  for (const list of lists.sort((a, b) => a.length - b.length)) {
    for (const length of lengths) shared += length <= list.length ? (seen.get(list[length - 1]) ?? 0) : 0;
    const whole = list[list.length - 1];
    seen.set(whole, (seen.get(whole) ?? 0) + 1);
  }
  return shared;
}

export function measureSharing(model: Model, isSampled: boolean = true): Sharing {
  const users = Math.min(model.maxUsers, SAMPLED_BURSTS);
  const frames = isSampled ? Math.floor(SAMPLED_BURSTS / users) : 0;
  const lengths = [...new Set(model.scheme.codes.map(({ code }) => code.n))];
  const pointers = new Pointers(model, model.scenario.seed);
  const pointer = new Pointer();
  const offsets = offsetsOf(model);
  let shared = 0;
  for (let frame = 0; frame < frames; frame++) {
    pointers.inFrame(frame);
    const lists = Array.from({ length: users }, (_, user) => {
      pointers.draw(user, pointer);
      return openings(pointer, offsets);
    });
    shared += sharedPairs(lists, lengths);
  }
  const ideal = idealChance(model, offsets);
  const chance = ideal + (1 - ideal) * sameSeedChance(model);
  return { chance, idealChance: ideal, pairs: (frames * users * (users - 1)) / 2, shared };
}
