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
/** Counts of shared pairs that differ by less than this may differ by chance. */
const NOISE_PAIRS = 30;

export interface Sharing {
  /** The probability that two given users share a list: `soundChance`, or the measured one if that is clearly higher. */
  chance: number;
  /** The probability that follows from the seed's width with a good generator, or from a rule that mixes in the user. */
  soundChance: number;
  /** The probability with truly random pointers, which is the lowest possible without coordination. */
  idealChance: number;
  /** Of `pairs` pairs of users in sampled frames, `shared` did share a list. */
  pairs: number;
  shared: number;
}

function idealChance({ scheme: { codes }, scenario }: Model, { first, count, run }: Offsets): number {
  // A first segment whose time is fixed still draws its carrier.
  const samePrefix = (length: number): number =>
    length === first
      ? scenario.carriers ** -first
      : samePrefix(length - 1) / (count - run * (length - 1 - first));
  return sum(
    codes.flatMap((one) =>
      codes.map((other) => one.weight * other.weight * samePrefix(Math.min(one.code.n, other.code.n))),
    ),
  );
}

/** Counts the shared pairs among `lists`, whose first `depth` offsets are known to be equal. */
function sharedPairs(lists: number[][], depth: number = 0): number {
  if (lists.length < 2) return 0;
  const longer = lists.filter(({ length }) => length > depth);
  const groups = groupsOf(longer, (list) => list[depth]);
  const endingHere = pairsAmong(lists.length) - pairsAmong(longer.length);
  return endingHere + sumOver(groups, (group) => sharedPairs(group, depth + 1));
}

/** Seeds are random here, whatever the seed policy is. */
export function measureSharing(model: Model, isSampled: boolean = true): Sharing {
  const users = Math.min(model.maxUsers, SAMPLED_BURSTS);
  const frames = isSampled ? Math.floor(SAMPLED_BURSTS / users) : 0;
  // A class's ids are consecutive, so a sample must be spread over all ids.
  const stride = model.classCodes ? model.maxUsers / users : 1;
  const lists = sampleOffsets({ ...model, seedPolicy: undefined }, frames * users, (index) => ({
    user: Math.floor((index % users) * stride),
    frame: Math.floor(index / users),
  }));
  const inFrame = (frame: number): number => sharedPairs(lists.slice(frame * users, (frame + 1) * users));
  const [shared, pairs] = [sumOver(range(frames), inFrame), frames * pairsAmong(users)];
  const [ideal, equalSeeds] = [idealChance(model, offsetsOf(model)), 2 ** -effectiveSeedBits(model)];
  // A slot rule that mixes in the user has fewer shared lists than equal seeds. Its probability is measured instead.
  const mixesUser = model.scenario.slotRule && MARGIN * shared + NOISE_PAIRS < equalSeeds * pairs;
  const measured = shared > 2 * ideal * pairs + NOISE_PAIRS ? shared / pairs : ideal;
  const soundChance = mixesUser ? measured : ideal + (1 - ideal) * equalSeeds;
  // All frames have the same distribution, so pairs across frames count too. They can show a far smaller probability.
  const [allShared, allPairs] = [sharedPairs(lists), pairsAmong(frames * users)];
  const isHigher = logChanceOfAtLeast(allShared, MARGIN * soundChance * allPairs) < LOG_FALSE_ALARM;
  const chance = isHigher && !mixesUser ? allShared / allPairs : soundChance;
  return { chance, soundChance, idealChance: ideal, pairs, shared };
}

export const LONGEST_CYCLE = 32;
const FRAMES = 2 * LONGEST_CYCLE;
const MAX_USERS = 4096;

/** Collisions that repeat in every frame. A mean loss rate hides them, and retries do not help. */
export interface Repeats {
  /** The number of user ids that were tested, from 0. */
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
  const lists = sampleOffsets(model, users * FRAMES, (at) => ({
    user: Math.floor(at / FRAMES),
    frame: at % FRAMES,
    code,
  }));
  const sets = lists.map((list) => list.sort((a, b) => a - b).join());
  return range(users).map((user) => sets.slice(user * FRAMES, (user + 1) * FRAMES));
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
