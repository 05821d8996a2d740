// The error floor of a finite frame on the collision channel, from its small stopping sets.
//
// A burst can stay stuck on a set of its segments that is a union of codewords' supports. A stopping set is a few
// such sets, of different bursts, that leave no slot with just one segment. Sets of two segments form cycles, which
// are counted at every length. All other stopping sets are counted up to MAX_BURSTS bursts.

import { type Code, isMdsFamily } from "../model/codes/code.js";
import { hasUnprotectedSegment, type Scheme } from "../model/codes/scheme.js";
import { sum, upTo } from "../model/common/lists.js";
import { tidy } from "../model/common/numbers.js";
import { binomial, meanRankCounts, subcodeSupports, subspaceCount } from "./code-ranks.js";
import { type Conditions, impairmentsIn, roundLimitOf, threshold } from "./density-evolution.js";
import { COLLISION_CHANNEL } from "./slot-models.js";

const MAX_BURSTS = 5;
/** Longer cycles matter only within 1% of the stability bound. */
const LONGEST_CYCLE = 500;
/** Sets of more than two bursts are counted for the few lightest weights only. The others add almost nothing. */
const LIGHTEST_WEIGHTS = 4;
const HEAVIEST_WEIGHT = 10;
/** Whole frames begin to collapse about this many times √(k / N) below the threshold, as a share of it. */
const WATERFALL_MARGIN = 5;
const LEAST_SHARE = 0.3;

export interface FiniteFrame {
  readonly slots: number;
  /** The probability that a user sends in a frame: 1 for fixed traffic, and 0 for a Poisson number of bursts. */
  readonly activation: number;
}

/** The stopping sets in which the bursts are stuck on these numbers of segments. */
export interface StoppingSets {
  weights: number[];
  /** Their contribution to the loss rate. */
  plr: number;
}

/** For a random code, by its ranks: the subcodes of this dimension that vanish outside t columns, solved for their supports. */
function meanSupports({ k, n }: Code, dimension: number): number[] {
  const ranks = meanRankCounts(k, n);
  const supports: number[] = [];
  for (let size = 0; size <= Math.min(n, 2 * HEAVIEST_WEIGHT); size++) {
    const inside = sum(ranks[n - size].map((sets, rank) => sets * subspaceCount(k - rank, dimension)));
    const smaller = sum(supports.map((count, weight) => count * binomial(n - weight, size - weight)));
    supports.push(inside - smaller > 1e-9 * inside ? inside - smaller : 0);
  }
  return supports;
}

/** By weight, the sets on which a burst can be stuck: the supports of its codewords, and unions of two. */
function stuckSetsOf(code: Code): number[] {
  const { k, n, columns } = code;
  if (isMdsFamily(code))
    return upTo(Math.min(n, n - k + 2), (size) => (size > n - k ? binomial(n, size) : 0));
  const [, words, pairs] = columns
    ? subcodeSupports(columns, k)
    : upTo(2, (rank) => meanSupports(code, rank));
  return words.map((count, weight) => count + pairs[weight]);
}

function choose(items: number, chosen: number): number {
  let ways = 1;
  for (let index = 0; index < chosen; index++) ways *= Math.max(0, items - index) / (index + 1);
  return ways;
}

/** The probability that sets of these sizes, placed at random, leave no slot with just one segment. */
function chanceOfStopping(weights: readonly number[], slots: number): number {
  const width = sum(weights) + 1;
  // A state is the slots with one segment, times `width`, plus the slots with more.
  let states = new Map([[0, 1]]);
  let toCome = sum(weights);
  for (const weight of weights) {
    const next = new Map<number, number>();
    toCome -= weight;
    for (const [state, chance] of states) {
      const [single, shared] = [Math.floor(state / width), state % width];
      for (let joined = Math.max(0, single - toCome); joined <= Math.min(single, weight); joined++) {
        const mostFresh = Math.min(weight - joined, toCome - single + joined);
        for (let fresh = Math.max(0, weight - joined - shared); fresh <= mostFresh; fresh++) {
          const ways =
            choose(single, joined) *
            choose(shared, weight - joined - fresh) *
            choose(slots - single - shared, fresh);
          const after = (single - joined + fresh) * width + shared + joined;
          next.set(after, (next.get(after) ?? 0) + (chance * ways) / choose(slots, weight));
        }
      }
    }
    states = next;
  }
  return sum([...states.values()]);
}

/** Every list of `length` of the `items`, with repeats, in their order. */
function multisets(items: readonly number[], length: number): number[][] {
  if (length === 0) return [[]];
  return items.flatMap((item, at) => multisets(items.slice(at), length - 1).map((rest) => [item, ...rest]));
}

export class ErrorFloor {
  /** The highest load at which the floor is still most of the loss. */
  readonly validUpTo: number;
  /** By weight, the mean number of sets on which a burst can be stuck. */
  private readonly stuckSets: number[] = [];
  /** For each list of weights, the mean number of stopping sets on that many given bursts, over their orders. */
  private readonly kinds: { weights: number[]; density: number }[];
  private readonly connected = new Map<string, number>();

  /** No code of the scheme may have minimum distance 1. */
  constructor(
    private readonly scheme: Scheme,
    readonly frame: FiniteFrame,
  ) {
    const { slots, activation } = frame;
    // Random traffic adds to the spread between frames.
    const margin = WATERFALL_MARGIN * Math.sqrt(((2 - activation) * scheme.k) / slots);
    // Two repeated bursts can form only one kind of stopping set.
    const exactUpTo = activation === 1 && scheme.k === 1 ? tidy(2 / slots) : 0;
    this.validUpTo = Math.max(threshold(scheme) * Math.max(LEAST_SHARE, 1 - margin), exactUpTo);
    for (const { weight: share, code } of scheme.codes)
      for (const [weight, count] of stuckSetsOf(code).entries())
        this.stuckSets[weight] = (this.stuckSets[weight] ?? 0) + share * count;
    const weights = [...this.stuckSets.keys()].filter((weight) => this.stuckSets[weight] > 0);
    const light = weights.filter((weight) => weight <= HEAVIEST_WEIGHT).slice(0, LIGHTEST_WEIGHTS);
    const larger = upTo(MAX_BURSTS - 3, (more) => multisets(light, 3 + more)).flat();
    this.kinds = [...weights.map((weight) => [weight, weight]), ...larger]
      .filter((list) => list.some((weight) => weight > 2))
      .map((list) => ({ weights: list, density: this.densityOf(list) }));
  }

  /** The kinds of stopping set that lose bursts, the worst first. */
  sets(load: number): StoppingSets[] {
    const { slots, activation } = this.frame;
    const meanBursts = (load * slots) / this.scheme.k;
    const users = meanBursts / activation;
    /** The mean number of ways to pick one more burst, after `taken`. */
    const others = (taken: number): number => meanBursts * Math.max(0, 1 - taken / users);
    const sets = this.kinds.map(({ weights, density }) => ({
      weights,
      plr: weights.reduce((plr, _, taken) => plr * others(taken), (density * weights.length) / meanBursts),
    }));
    const step = (2 * (this.stuckSets[2] ?? 0)) / slots / (slots - 1);
    let paths = others(0) * step * slots;
    for (let length = 2; length <= LONGEST_CYCLE && paths > 1e-12 * step; length++) {
      paths *= others(length - 1) * step * (slots - length + 1);
      sets.push({ weights: Array(length).fill(2), plr: paths / 2 / meanBursts });
      // Past the stability bound the count only grows, and would overflow.
      if (paths >= slots) break;
    }
    return sets.filter(({ plr }) => plr > 0).sort((a, b) => b.plr - a.plr);
  }

  loss(load: number): number {
    return Math.min(1, sum(this.sets(load).map(({ plr }) => plr)));
  }

  private densityOf(weights: readonly number[]): number {
    // Bursts of equal weight can change places, so each such run divides by its factorial.
    const rankInRun = (at: number): number => at - weights.indexOf(weights[at]) + 1;
    return weights.reduce(
      (density, weight, at) => (density * this.stuckSets[weight]) / rankInRun(at),
      Math.max(0, this.chanceAsOne(weights)),
    );
  }

  /** As `chanceOfStopping`, without the cases that split into smaller stopping sets. */
  private chanceAsOne(weights: readonly number[]): number {
    const known = this.connected.get(weights.join());
    if (known !== undefined) return known;
    const [first, ...rest] = weights;
    let chance = chanceOfStopping(weights, this.frame.slots);
    for (let mask = 1; mask < 2 ** rest.length - 1; mask++) {
      const [inside, outside] = [1, 0].map((bit) => rest.filter((_, at) => ((mask >> at) & 1) === bit));
      if (outside.length > 1)
        chance -= this.chanceAsOne([first, ...inside]) * chanceOfStopping(outside, this.frame.slots);
    }
    this.connected.set(weights.join(), chance || 0);
    return chance || 0;
  }
}

/** Null unless only collisions lose segments, rounds are unlimited, and no code has minimum distance 1. */
export function floorOf(scheme: Scheme, conditions: Conditions, frame?: FiniteFrame): ErrorFloor | null {
  const isIdeal =
    (conditions.channel ?? COLLISION_CHANNEL).model === "collision" && !impairmentsIn(conditions);
  if (!isIdeal || roundLimitOf(scheme, conditions) !== null || hasUnprotectedSegment(scheme)) return null;
  return frame && scheme.maxLength <= frame.slots ? new ErrorFloor(scheme, frame) : null;
}
