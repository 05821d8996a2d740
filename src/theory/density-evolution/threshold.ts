// The loads that a scheme can carry in a frame of endless length.
import { hasUnprotectedSegment, type Scheme } from "../../model/codes/scheme.js";
import { sum } from "../../model/common/sum.js";
import { profileOf } from "../code-ranks/code-profile.js";
import { type Conditions, Evolution, hasAnalysis, impairmentsIn } from "./evolution.js";
import { bisect } from "./search.js";
import { type ChannelModel, COLLISION_CHANNEL, multiPacketChannel } from "./slot-models.js";

/** How far to either side of a load the loss rate is compared, and the least rise that is a jump. */
const HAIR = 1e-9;
const LEAST_JUMP = 1e-4;
/** Ends a search whose target is within rounding of 1. */
const HIGHEST_LOAD = 2 ** 20;

export function meanWeightTwoCodewords(scheme: Scheme): number {
  return sum(scheme.codes.map(({ weight, code }) => weight * profileOf(code).weightTwoCodewords));
}

/** For the collision channel. Null if there is none: every code has minimum distance 3 or more, or one has distance 1. */
export function stabilityBound(scheme: Scheme): number | null {
  const codewords = meanWeightTwoCodewords(scheme);
  return codewords === 0 || hasUnprotectedSegment(scheme) ? null : scheme.k / (2 * codewords);
}

/** No scheme of this rate has a higher threshold on the collision channel. */
export function capacityBound(rate: number): number {
  return rate >= 1 ? 0 : bisect((load) => load < -Math.expm1(-load / rate), 0, 1);
}

/** G*: the highest load at which no burst is lost, without erasures, if a slot gives up `mpr` segments at once. */
export function threshold(scheme: Scheme, mpr: number = 1): number {
  if (hasUnprotectedSegment(scheme)) return 0;
  const evolution = new Evolution(scheme, { channel: multiPacketChannel(mpr) });
  const stalls = evolution.dips().map((congestion) => evolution.stallingLoad(congestion));
  return Math.min((mpr === 1 ? stabilityBound(scheme) : null) ?? Number.POSITIVE_INFINITY, ...stalls);
}

/** Null under fading, which loses bursts at any load, and where there is no analysis. */
export function thresholdOn(scheme: Scheme, channel: ChannelModel = COLLISION_CHANNEL): number | null {
  if (channel.model === "collision") return threshold(scheme);
  return channel.model === "mpr" ? threshold(scheme, channel.mpr) : null;
}

/** Whether the waterfall takes the threshold's place. */
export function hasLossFloor(conditions: Conditions): boolean {
  const isFading = conditions.channel?.model === "rayleigh";
  return isFading || (hasAnalysis(conditions) && impairmentsIn(conditions) !== null);
}

/** The highest load with a loss rate of at most `target`. Null if the loss floor is above it. */
export function maxLoad(evolution: Evolution, target: number): number | null {
  const meets = (load: number): boolean => evolution.loss(load) <= target;
  if (!meets(0)) return null;
  let tooHigh = 1;
  while (tooHigh < HIGHEST_LOAD && meets(tooHigh)) tooHigh *= 2;
  return bisect(meets, 0, tooHigh);
}

/** Impairments lose bursts at any load. This is the lowest load at which the loss rate jumps, if it ever does. */
export function waterfall(scheme: Scheme, conditions: Conditions): number | null {
  const evolution = new Evolution(scheme, { ...conditions, maxIterations: Number.POSITIVE_INFINITY });
  const jumps = evolution
    .dips()
    .map((congestion) => evolution.stallingLoad(congestion))
    .filter((load) => evolution.loss(load + HAIR) - evolution.loss(load - HAIR) > LEAST_JUMP);
  return jumps.length > 0 ? Math.min(...jumps) : null;
}
