// How often users get the same slots: two users in one frame, or the same users in frame after frame.
// Two lists count as shared if one starts with the other, as they do for one seed and two codes.

import { logChanceOfAtLeast } from "../../model/common/draws.js";
import { groupsOf, pairsAmong, range, sum, sumOver } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import { effectiveSeedBits, longestCode, type Offsets, offsetsOf, sampleOffsets } from "./sample.js";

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

/** `lengths` are those of the scheme's codes. */
function sharedPairs(lists: number[][], lengths: readonly number[]): number {
  const seen = new Map<string, number>();
  let shared = 0;
  // Shortest first, so that each list meets all of its prefixes.
  for (const list of lists.toSorted((a, b) => a.length - b.length)) {
    for (const length of lengths)
      if (length <= list.length) shared += seen.get(list.slice(0, length).join()) ?? 0;
    const whole = list.join();
    seen.set(whole, (seen.get(whole) ?? 0) + 1);
  }
  return shared;
}

/** Seeds are random here, whatever the seed policy is. */
export function measureSharing(model: Model, isSampled: boolean = true): Sharing {
  const users = Math.min(model.maxUsers, SAMPLED_BURSTS);
  const frames = isSampled ? Math.floor(SAMPLED_BURSTS / users) : 0;
  const lengths = [...new Set(model.scheme.codes.map(({ code }) => code.n))];
  // A class's ids are consecutive, so a sample must be spread over all ids.
  const stride = model.classCodes ? model.maxUsers / users : 1;
  const lists = sampleOffsets({ ...model, seedPolicy: undefined }, frames * users, (index) => ({
    user: Math.floor((index % users) * stride),
    frame: Math.floor(index / users),
  }));
  const inFrame = (frame: number): number =>
    sharedPairs(lists.slice(frame * users, (frame + 1) * users), lengths);
  const ideal = idealChance(model, offsetsOf(model));
  const soundChance = ideal + (1 - ideal) * 2 ** -effectiveSeedBits(model);
  // Lists of different frames are drawn alike, and pairing them all shows a far smaller chance.
  const [allShared, allPairs] = [sharedPairs(lists, lengths), pairsAmong(frames * users)];
  const isHigher = logChanceOfAtLeast(allShared, MARGIN * soundChance * allPairs) < LOG_FALSE_ALARM;
  return {
    chance: isHigher ? allShared / allPairs : soundChance,
    soundChance,
    idealChance: ideal,
    pairs: frames * pairsAmong(users),
    shared: sumOver(range(frames), inFrame),
  };
}

export const LONGEST_CYCLE = 32;
const FRAMES = 2 * LONGEST_CYCLE;
const MAX_USERS = 4096;

/** Collisions that repeat in every frame. A mean loss rate hides them, and retries do not help. */
export interface Repeats {
  /** The ids from 0 to one less than this were tested. */
  users: number;
  /** Pairs of them that have the same slots in every frame, and the lowest such pair. */
  collidingPairs: number;
  firstPair: number[] | null;
  /** The number of frames after which every user's slots repeat, if that is short. */
  cycle: number | null;
  /** Whether random seeds would change the slots from frame to frame. */
  usesSeed: boolean;
}

/** By user and frame, the set of slots of the longest code. */
function slotSets(model: Model, users: number): string[][] {
  const code = longestCode(model);
  return range(users).map((user) =>
    sampleOffsets(model, FRAMES, (frame) => ({ user, frame, code })).map((list) => list.sort().join()),
  );
}

function cycleIn(sets: readonly string[][]): number | null {
  for (let cycle = 1; cycle <= LONGEST_CYCLE; cycle++)
    if (sets.every((own) => own.every((set, frame) => set === own[frame % cycle]))) return cycle;
  return null;
}

/** Null if seeds or windows are random, so that nothing can repeat, or if a burst fills the whole frame. */
export function measureRepeats(model: Model): Repeats | null {
  const { scenario, header, slots, scheme, maxUsers } = model;
  if (!(scenario.slotRule || model.seedPolicy) || header.hasStart || slots === scheme.maxLength) return null;
  const sets = slotSets(model, Math.min(maxUsers, MAX_USERS));
  const groups = groupsOf(sets.keys(), (user) => sets[user].join(" ")).filter(({ length }) => length > 1);
  return {
    users: sets.length,
    collidingPairs: sumOver(groups, ({ length }) => pairsAmong(length)),
    firstPair: groups[0]?.slice(0, 2) ?? null,
    cycle: cycleIn(sets),
    usesSeed: cycleIn(slotSets({ ...model, seedPolicy: undefined }, 1)) === null,
  };
}
