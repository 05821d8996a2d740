// How often two users of a frame share a pointer list. Lists of unequal length count as shared if the
// longer opens with the shorter, which is what one seed gives to two codes. Slots count within each window.

import { logChanceOfAtLeast } from "../../model/common/chance.js";
import { mix32, TWO_TO_32 } from "../../model/common/draws.js";
import { sum } from "../../model/common/sum.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";

export interface Offsets {
  /** The first segment whose place is drawn. */
  readonly first: number;
  /** Offsets run from 0 to one less than this. */
  readonly count: number;
  /** Offsets come in runs of this many, and a burst takes at most one of a run. It is 0 if they may repeat. */
  readonly run: number;
  readonly of: (pointer: Pointer, segment: number) => number;
}

export function offsetsOf({ scenario: { framing, carriers }, slots, scheme, placement }: Model): Offsets {
  const inWindow = (pointer: Pointer, segment: number): number =>
    pointer.slots[segment] - placement.windowOf(pointer);
  if (framing === "async-first")
    return {
      first: 1,
      count: slots - carriers,
      run: carriers,
      of: (pointer, segment) => inWindow(pointer, segment) - carriers,
    };
  if (framing !== "coupled") return { first: 0, count: slots, run: carriers, of: inWindow };
  const count = slots / scheme.maxLength;
  return { first: 0, count, run: 0, of: (pointer, segment) => inWindow(pointer, segment) % count };
}

const SAMPLED_BURSTS = 50_000;
const LOG_FALSE_ALARM = Math.log(1e-6);
/** Pairs that have a list in common are not independent, so the count may exceed its mean by this factor. */
const MARGIN = 1.25;

export interface Sharing {
  /** The chance for two given users: `soundChance`, or the measured one if that is clearly higher. */
  chance: number;
  /** What the seed's width alone gives, with a sound generator. */
  soundChance: number;
  /** The same with pointers that are truly random, which no format can beat without planning. */
  idealChance: number;
  /** Of `pairs` pairs of users in sampled frames, `shared` did share a list. */
  pairs: number;
  shared: number;
}

/** The width of the number that the generator starts from. */
export function effectiveSeedBits({ scenario: { pointers, keyed, seedBits } }: Model): number {
  return pointers === "explicit" || keyed ? 32 : seedBits;
}

function idealChance({ scheme: { codes }, scenario }: Model, { first, count, run }: Offsets): number {
  // A first segment whose time is fixed still draws its carrier.
  const sameOpening = (length: number): number =>
    length === first
      ? scenario.carriers ** -first
      : sameOpening(length - 1) / (count - run * (length - 1 - first));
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

const pairsAmong = (count: number): number => (count * (count - 1)) / 2;

export function measureSharing(model: Model, isSampled: boolean = true): Sharing {
  const users = Math.min(model.maxUsers, SAMPLED_BURSTS);
  const frames = isSampled ? Math.floor(SAMPLED_BURSTS / users) : 0;
  const lengths = [...new Set(model.scheme.codes.map(({ code }) => code.n))];
  const pointers = new Pointers(model, model.scenario.seed);
  const pointer = new Pointer();
  const offsets = offsetsOf(model);
  const point = model.points.findIndex((each) => each.users === model.maxUsers);
  // A class's ids are consecutive, so a sample must be spread over all ids.
  const stride = model.classCodes ? model.maxUsers / users : 1;
  const sampled: number[][][] = [];
  for (let frame = 0; frame < frames; frame++) {
    pointers.inFrame(frame, point);
    const lists = Array.from({ length: users }, (_, user) => {
      pointers.draw(Math.floor(user * stride), pointer);
      return openings(pointer, offsets);
    });
    sampled.push(lists);
  }
  const ideal = idealChance(model, offsets);
  const soundChance = ideal + (1 - ideal) * 2 ** -effectiveSeedBits(model);
  // Lists of different frames are drawn alike, and pairing them all shows a far smaller chance.
  const [allShared, allPairs] = [sharedPairs(sampled.flat(), lengths), pairsAmong(frames * users)];
  const isHigher = logChanceOfAtLeast(allShared, MARGIN * soundChance * allPairs) < LOG_FALSE_ALARM;
  return {
    chance: isHigher ? allShared / allPairs : soundChance,
    soundChance,
    idealChance: ideal,
    pairs: frames * pairsAmong(users),
    shared: sum(sampled.map((lists) => sharedPairs(lists, lengths))),
  };
}
