// The designs that a search for a finite frame tries. Each is a weight for every candidate code, and has the mean
// length that was asked for. Any mixture of two designs has that mean length too, so new ones are made by mixing.

import { type Code, distanceOf } from "../../model/codes/code.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { sum } from "../../model/common/lists.js";
import { bestWeights, type Caution, formatWeighted } from "../../theory/best-weights.js";
import { profileOf } from "../../theory/code-ranks.js";

/** The tilts of the first designs, in units of √(k / N), and their longest codes, as a share of the longest allowed. */
const TILTS = [0, 2, 8];
const LENGTH_SHARES = [1, 0.67];
/** A code with less weight than this is dropped from a scheme. */
const LEAST_WEIGHT = 0.005;

/** The constraints of the linear program that produced a design. */
interface Recipe extends Caution {
  readonly longest: number;
  readonly leastDistance: number;
}

export interface Proposal {
  readonly scheme: string;
  readonly weights: readonly number[];
  readonly recipe?: Recipe;
}

export class Proposals {
  private readonly draws: Draws;
  private drawn = 0;
  /** The candidates that some proposal has used. */
  private readonly used = new Set<number>();

  constructor(
    private readonly candidates: readonly Code[],
    private readonly meanLength: number,
    private readonly frame: { readonly slots: number; readonly mpr: number; readonly seed: number },
  ) {
    this.draws = new Draws(frame.seed, Purpose.design);
  }

  /** The design with the highest threshold. */
  async best(): Promise<Proposal> {
    const weights = (await bestWeights(this.candidates, this.meanLength, this.frame.mpr)) as number[];
    return { scheme: formatWeighted(this.candidates, weights), weights };
  }

  /** One design for each limit on weight-2 codewords, combined with each tilt and each maximum length. */
  async first(weightTwoLimits: readonly number[], signal: AbortSignal): Promise<Proposal[]> {
    const longest = Math.max(...this.candidates.map(({ n }) => n));
    const limits = [
      ...weightTwoLimits.map((weightTwoCodewords) => ({ weightTwoCodewords, leastDistance: 2 })),
      ...[3, 4].map((leastDistance) => ({ weightTwoCodewords: 0, leastDistance })),
    ];
    const recipes = LENGTH_SHARES.flatMap((share) =>
      TILTS.flatMap((tilt) =>
        limits.map((each) => ({ ...each, tilt: tilt * this.tiltUnit, longest: share * longest })),
      ),
    );
    const proposals: (Proposal | null)[] = [];
    for (const recipe of recipes) if (!signal.aborted) proposals.push(await this.solve(recipe));
    return proposals.filter((each) => each !== null);
  }

  /** Designs near the `parents`: from a changed recipe, between or beyond two of them, or with other codes mixed in. */
  async bred(parents: readonly Proposal[], count: number, signal: AbortSignal): Promise<Proposal[]> {
    const children: (Proposal | null)[] = [];
    for (let child = 0; child < count && !signal.aborted; child++) {
      const parent = parents[Math.floor(this.uniform() ** 2 * parents.length)];
      const kind = child % 3;
      if (kind === 0) children.push(await this.solve(this.varied(parent)));
      else if (kind === 1)
        children.push(this.mixed(parent, this.pick(parents).weights, 1.5 * this.uniform() - 0.75));
      else children.push(this.mixed(parent, this.pair(), 0.25 * this.uniform()));
    }
    return children.filter((each) => each !== null);
  }

  private get tiltUnit(): number {
    return Math.sqrt(this.candidates[0].k / this.frame.slots);
  }

  private async solve(recipe: Recipe): Promise<Proposal | null> {
    const allowed = this.candidates.filter(
      (code) => code.n <= recipe.longest && (distanceOf(code) ?? 2) >= recipe.leastDistance,
    );
    const weights =
      allowed.length > 0 && (await bestWeights(allowed, this.meanLength, this.frame.mpr, recipe));
    if (!weights) return null;
    return { ...this.proposalOf(this.candidates.map((code) => weights[allowed.indexOf(code)] ?? 0)), recipe };
  }

  private varied({ recipe, weights }: Proposal): Recipe {
    const { candidates } = this;
    const own = sum(weights.map((weight, at) => weight * profileOf(candidates[at]).weightTwoCodewords));
    return {
      weightTwoCodewords: own * (0.75 + 0.5 * this.uniform()),
      tilt: Math.max(0, (recipe?.tilt ?? 2 * this.tiltUnit) + 4 * this.tiltUnit * (this.uniform() - 0.5)),
      longest:
        Math.max(...candidates.map(({ n }, at) => (weights[at] > 0 ? n : 0))) +
        Math.round(4 * this.uniform() - 2),
      leastDistance: recipe?.leastDistance ?? 2,
    };
  }

  /** A negative `share` moves away from `other`, but only so far that no weight falls below 0. */
  private mixed({ weights }: Proposal, other: readonly number[], share: number): Proposal {
    const room = weights.map((weight, at) => (other[at] > weight ? weight / (weight - other[at]) : -1));
    const taken = Math.max(share, ...room);
    return this.proposalOf(weights.map((weight, at) => weight + taken * (other[at] - weight)));
  }

  /** A shorter and a longer code, weighted to the mean length. */
  private pair(): number[] {
    const { candidates, meanLength } = this;
    const indices = this.uniform() < 0.5 && this.used.size > 0 ? [...this.used] : [...candidates.keys()];
    const [short, long] = [-1, 1].map((side) =>
      this.pick(indices.filter((at) => side * (candidates[at].n - meanLength) >= -1e-9)),
    );
    const [least, most] = [candidates[short].n, candidates[long].n];
    const share = most > least ? (meanLength - least) / (most - least) : 0;
    return candidates.map((_, at) => Number(at === short) * (1 - share) + Number(at === long) * share);
  }

  /** Drops the codes with the smallest weights, if the others can make up the mean length. */
  private proposalOf(exact: readonly number[]): Proposal {
    const { candidates, meanLength } = this;
    const kept = exact.map((weight) => (weight < LEAST_WEIGHT ? 0 : weight));
    const mean = (figure: (n: number) => number): number =>
      sum(kept.map((weight, at) => weight * figure(candidates[at].n))) / sum(kept);
    const length = mean((n) => n);
    const variance = mean((n) => (n - length) ** 2);
    const slope = variance > 1e-12 ? (meanLength - length) / variance : 0;
    const tidied = kept.map((weight, at) => (weight / sum(kept)) * (1 + slope * (candidates[at].n - length)));
    const fits =
      tidied.every((weight) => weight >= 0) && (variance > 1e-12 || Math.abs(length - meanLength) < 1e-9);
    const weights = fits ? tidied : exact.map((weight) => Math.max(0, weight));
    for (const [at, weight] of weights.entries()) if (weight > 0) this.used.add(at);
    return { scheme: formatWeighted(candidates, weights), weights };
  }

  private pick<T>(items: readonly T[]): T {
    return items[Math.floor(this.uniform() * items.length)];
  }

  private uniform(): number {
    return this.draws.uniform(this.drawn++);
  }
}
