// The loads that a scheme can carry in a frame of endless length, with no limit on iterations.
import { hasUnprotectedSegment, type Scheme } from "../coding/scheme.js";
import { sum } from "../common/sum.js";
import { profileOf } from "./code-profile.js";
import { type Conditions, Evolution } from "./evolution.js";
import { bisect } from "./search.js";

/** How far to either side of a load the loss rate is compared, and the least rise that is a jump. */
const HAIR = 1e-9;
const LEAST_JUMP = 1e-4;

export function meanWeightTwoCodewords(scheme: Scheme): number {
  return sum(scheme.codes.map(({ weight, code }) => weight * profileOf(code).weightTwoCodewords));
}

/** Null if there is none: every code has minimum distance 3 or more, or one has distance 1. */
export function stabilityBound(scheme: Scheme): number | null {
  const codewords = meanWeightTwoCodewords(scheme);
  return codewords === 0 || hasUnprotectedSegment(scheme) ? null : scheme.k / (2 * codewords);
}

/** No scheme of this rate has a higher threshold. */
export function capacityBound(rate: number): number {
  return rate >= 1 ? 0 : bisect((load) => load < -Math.expm1(-load / rate), 0, 1);
}

/** G*: the highest load at which no burst is lost, on a channel without erasures. */
export function threshold(scheme: Scheme): number {
  if (hasUnprotectedSegment(scheme)) return 0;
  const evolution = new Evolution(scheme);
  const stalls = evolution.dips().map((collided) => evolution.stallingLoad(collided));
  return Math.min(stabilityBound(scheme) ?? Number.POSITIVE_INFINITY, ...stalls);
}

/** Impairments lose bursts at any load. This is the lowest load at which the loss rate jumps, if it ever does. */
export function waterfall(scheme: Scheme, conditions: Conditions): number | null {
  const evolution = new Evolution(scheme, { ...conditions, maxIterations: Number.POSITIVE_INFINITY });
  const jumps = evolution
    .dips()
    .map((collided) => evolution.stallingLoad(collided))
    .filter((load) => evolution.loss(load + HAIR) - evolution.loss(load - HAIR) > LEAST_JUMP);
  return jumps.length > 0 ? Math.min(...jumps) : null;
}
