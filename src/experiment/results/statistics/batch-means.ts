// Statistics for frames that depend on each other.
//
// A lost burst that is sent again raises the load of a later frame, so losses come in clusters, and the variance
// between single frames understates the error of their mean. The method of batch means cuts the run into a few
// long batches, which are much closer to independent, and takes the variance between those. The remaining
// correlation between neighbouring batches is assumed to decay geometrically, as in a first-order autoregression.
//
// All this assumes a steady state, but each load starts with empty queues. `warmUpShift` measures the bias that
// this leaves. A run that is still filling its queues, or that collapses partway, has no single loss rate to
// estimate, and `hasSettled` looks for that.

import { type Block, batchesOf, type FrameSeries } from "../../../model/accounts/frame-series.js";
import { sum, sumOver } from "../../../model/common/lists.js";

const BATCHES = 16;
/** A batch must be longer than the time from a loss to its retry, which is two frames by default. */
export const MIN_FRAMES_TO_SETTLE = 4 * BATCHES;
/** Independent batches are this correlated in about 0.01% of runs. A steady drift gives 0.81. */
const DRIFT_CORRELATION = 0.7;
/** One batch of 16 that is this many standard deviations off moves the mean by two of its standard errors. */
const OUTLYING_DEVIATIONS = 8;
/** A backlog that follows a random walk grows by this many standard deviations in 2.5% of runs. */
const GROWTH_DEVIATIONS = 2;

/** The variance of a measured loss rate, and how well that variance is itself known. */
export interface RateVariance {
  readonly variance: number;
  readonly degreesOfFreedom: number;
}

function lossRate(batches: readonly Block[]): number {
  return sumOver(batches, ({ lost }) => lost) / (sumOver(batches, ({ offered }) => offered) || 1);
}

/** The bursts that each batch lost beyond what the loss rate of them all would give. */
function excessLosses(batches: readonly Block[]): number[] {
  const rate = lossRate(batches);
  return batches.map(({ offered, lost }) => lost - rate * offered);
}

function sumOfSquares(values: readonly number[]): number {
  return sumOver(values, (value) => value ** 2);
}

/** The correlation between neighbours, for values whose mean is 0. */
function autocorrelation(values: readonly number[]): number {
  const products = values.slice(1).reduce((total, value, at) => total + value * values[at], 0);
  return products / (sumOfSquares(values) || 1);
}

function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** The series must contain an offered burst. */
export function batchVariance(series: FrameSeries): RateVariance {
  const batches = batchesOf(series, BATCHES);
  const count = batches.length;
  const excess = excessLosses(batches);
  const measured = autocorrelation(excess);
  // A short series understates its correlation by about (1 + 3ρ) / count.
  const correlation = Math.max(0, Math.min(1, measured + (1 + 3 * measured) / count));
  // This many batches carry as much information as one independent batch. It takes two of those to give a variance.
  const inflation = Math.min((1 + correlation) / (1 - correlation), count / 2);
  const offered = sumOver(batches, (batch) => batch.offered);
  return {
    variance: (sumOfSquares(excess) * inflation * count) / (count - inflation) / offered ** 2,
    // The 1 is for the error in the sum of squares, and the rest for the error in the correlation.
    degreesOfFreedom: Math.max(1, (count - 1) / (1 + 2 * inflation)),
  };
}

/** How far the loss rate would move if the warm-up, taken as the first quarter of the run, were left out. */
export function warmUpShift(series: FrameSeries): number {
  const quarters = batchesOf(series, 4);
  const later = quarters.slice(1);
  return later.some(({ offered }) => offered > 0) ? lossRate(later) - lossRate(quarters) : 0;
}

/** True if the first or the last batch sent far more or fewer bursts a frame than is usual in the run. */
function hasOutlyingEnd(batches: readonly Block[]): boolean {
  const sent = batches.map(({ offered, frames }) => offered / frames);
  const usual = median(sent);
  // The median step between normal values is about their standard deviation, and one jump does not move it.
  const step = median(sent.slice(1).map((each, at) => Math.abs(each - sent[at])));
  return [0, batches.length - 1].some((at) => {
    const poissonDeviation = Math.sqrt(Math.max(usual, sent[at]) / batches[at].frames);
    return Math.abs(sent[at] - usual) > OUTLYING_DEVIATIONS * Math.max(step, poissonDeviation);
  });
}

/** A steady backlog shrinks in one batch by what it grew in another, so the sum of its changes is small. */
function hasGrowingBacklog(batches: readonly Block[]): boolean {
  const changes = batches.slice(BATCHES / 4).map(({ growth = 0 }) => growth);
  return sum(changes) > GROWTH_DEVIATIONS * Math.sqrt(sumOfSquares(changes));
}

/** False if the backlog grows, if the loss rate drifts, if the run begins or ends in another state, or if it is too short to tell. */
export function hasSettled(series: FrameSeries): boolean {
  const batches = batchesOf(series, BATCHES);
  if (sumOver(batches, ({ frames }) => frames) < MIN_FRAMES_TO_SETTLE) return false;
  if (hasGrowingBacklog(batches)) return false;
  return autocorrelation(excessLosses(batches)) < DRIFT_CORRELATION && !hasOutlyingEnd(batches);
}
