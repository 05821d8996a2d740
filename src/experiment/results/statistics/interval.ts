// A 95% interval for the loss rate.
//
// The bursts of a frame are lost together, so a binomial interval over bursts would be far too narrow. Instead,
// the variance of the loss rate is measured: between frames if they are independent, and between batches of
// frames if they are not (batch-means.ts). The effective sample size is the number of independent bursts that
// would give that variance. Student's correction lowers it, because the variance is itself an estimate. The
// interval is Jeffreys' binomial one for that sample size, which stays valid when few bursts are lost. With
// dependent frames, one end also moves out by as much as the warm-up has pulled the loss rate the other way.
//
// Near a threshold, most of the loss lies in rare frames that collapse, and a short run may have seen none. So
// each end is then widened by what such frames would add, as density evolution gives it.
//
// docs/explanation/confidence-intervals.md has the measured coverage.
/// <reference path="./jstat.d.ts" />
import jStat from "jstat";
import type { LossTally } from "../../../model/accounts/loss-tally.js";
import type { Evolution } from "../../../theory/density-evolution.js";
import { batchVariance, type RateVariance, warmUpShift } from "./batch-means.js";

/** Here Student's quantile is the normal one to five digits. With many more, jstat's loses the third digit. */
const MAX_DEGREES_OF_FREEDOM = 1e6;

/** @internal */
export function betaQuantile(probability: number, a: number, b: number): number {
  // jstat stops at a relative error, which is too coarse close to 1, so that side is found by symmetry.
  return a > b ? 1 - jStat.beta.inv(1 - probability, b, a) : jStat.beta.inv(probability, a, b);
}

/** @internal */
export function studentQuantile(probability: number, degreesOfFreedom: number): number {
  return jStat.studentt.inv(probability, Math.min(degreesOfFreedom, MAX_DEGREES_OF_FREEDOM));
}

/** The tail probability at each end of the interval, and its normal quantile. */
const TAIL = 0.025;
const Z_95 = 1.959964;
/** How far a rare frame may deviate from the mean load, in standard deviations. */
const RARE_DEVIATIONS = [2, 2.5, 3, 3.5, 4, 4.5, 5];
const DEVIATION_STEP = 0.5;
/** Frames within this many standard deviations of the mean are known from the sample. */
const SEEN_DEVIATIONS = 3;
/** The number of rare frames that a sample can easily miss. */
const MISSED_FRAMES = 2;

/** What theory predicts for frames that were not seen. */
export interface FrameTheory {
  readonly evolution: Evolution;
  /** The load of one burst: k / slots. */
  readonly burstLoad: number;
}

/** The sample variance of one frame's loss rate. */
function frameVariance(tally: LossTally, rate: number): number {
  const residual = tally.lostSquared - 2 * rate * tally.lostTimesOffered + rate * rate * tally.offeredSquared;
  return Math.max(0, residual) / Math.max(1, tally.frames - 1) / (tally.offered / tally.frames) ** 2;
}

/** How many independent bursts would give the loss rate this variance, less Student's correction. */
function sampleSizeFor(offered: number, rate: number, { variance, degreesOfFreedom }: RateVariance): number {
  const studentCorrection = (Z_95 / studentQuantile(1 - TAIL, degreesOfFreedom)) ** 2;
  return Math.min(offered, (rate * (1 - rate)) / variance) * studentCorrection;
}

function effectiveSampleSize(tally: LossTally, rate: number): number {
  const { frames, offered, series } = tally;
  // Without a measured variance, each frame counts as one trial.
  if (frames === 1 || rate === 0 || rate === 1) return frames;
  const betweenFrames = { variance: frameVariance(tally, rate) / frames, degreesOfFreedom: frames - 1 };
  const ifIndependent = Math.max(frames, sampleSizeFor(offered, rate, betweenFrames));
  if (!series) return ifIndependent;
  // A few batches may agree by chance, so they can only widen the interval.
  return Math.min(ifIndependent, Math.max(1, sampleSizeFor(offered, rate, batchVariance(series))));
}

/** How far to one side, −1 or 1, frames too rare to have been seen could move the loss rate. */
function rareFrameMargin(
  tally: LossTally,
  { evolution, burstLoad }: FrameTheory,
  side: number,
  seen: number,
): number {
  const bursts = tally.offered / tally.frames;
  // The standard deviation of a frame's load, in bursts: from the random graph, and from the traffic.
  const spread = Math.sqrt(1 / burstLoad + Math.max(0, tally.offeredSquared / tally.frames - bursts ** 2));
  const margins = RARE_DEVIATIONS.map((deviations) => {
    // A frame with this deviation has the loss rate of an infinitely long frame at the shifted load.
    const loss = evolution.loss(Math.max(0, bursts + side * deviations * spread) * burstLoad);
    const rarity = Math.exp(-((deviations - DEVIATION_STEP) ** 2) / 2);
    const chance = Math.min(MISSED_FRAMES / tally.frames, rarity);
    return chance * side * (loss - seen);
  });
  return Math.max(0, ...margins);
}

/** Jeffreys' interval on the effective sample size, widened for the rare frames that `theory` allows. */
export function lossInterval(tally: LossTally, theory?: FrameTheory): [low: number, high: number] {
  if (tally.offered === 0) return [0, 1];
  const rate = tally.lost / tally.offered;
  const variance = frameVariance(tally, rate);
  const size = effectiveSampleSize(tally, rate);
  const shift = tally.series ? warmUpShift(tally.series) : 0;
  const end = (side: number): number => {
    const quantile = betaQuantile(side < 0 ? TAIL : 1 - TAIL, rate * size + 0.5, (1 - rate) * size + 0.5);
    const seen = rate + side * SEEN_DEVIATIONS * Math.sqrt(variance);
    const margin = theory ? rareFrameMargin(tally, theory, side, seen) : 0;
    const measured = Math.max(0, side * (quantile - rate)) + Math.max(0, side * shift);
    return rate + side * Math.hypot(measured, margin);
  };
  return [Math.max(0, end(-1)), Math.min(1, end(1))];
}
