// A 95% interval for the loss rate. Frames are independent but the bursts in one are not, and near a threshold
// most of the loss lies in rare frames that collapse. docs/simulation.md has the method and its coverage.
import type { Evolution } from "../analysis/evolution.js";
import { bisect } from "../analysis/search.js";
import type { LossTally } from "./loss-tally.js";

const Z_95 = 1.959964;
/** Student's 97.5% point, as a series in 1 / degrees of freedom. */
const STUDENT_SERIES = [Z_95, 2.3723, 2.8225, 2.5558, 1.5895];
/** How far a rare frame may stray from its load, in standard deviations. */
const LUCKS = [2, 2.5, 3, 3.5, 4, 4.5, 5];
const LUCK_STEP = 0.5;
/** Frames within this many standard deviations of the mean are known from the sample. */
const SEEN_SPREAD = 3;
/** As many rare frames as a sample may easily have missed. */
const MISSED_FRAMES = 2;

/** What theory can tell of frames that were not seen. */
interface FrameTheory {
  readonly evolution: Evolution;
  /** The load of one burst: k / slots. */
  readonly burstLoad: number;
}

/** The point of a beta distribution that has the normal score `score`, by Paulson's cube-root approximation. */
function betaQuantile(a: number, b: number, score: number): number {
  const [spreadA, spreadB] = [1 / (9 * a), 1 / (9 * b)];
  const isBelow = (x: number): boolean => {
    const root = Math.cbrt((x * b) / ((1 - x) * a));
    return (1 - spreadB) * root - (1 - spreadA) < score * Math.sqrt(spreadB * root ** 2 + spreadA);
  };
  return bisect(isBelow, 0, 1);
}

/** The sample variance of one frame's loss rate. */
function frameVariance(tally: LossTally, rate: number): number {
  const residual = tally.lostSquared - 2 * rate * tally.lostTimesOffered + rate * rate * tally.offeredSquared;
  return Math.max(0, residual) / Math.max(1, tally.frames - 1) / (tally.offered / tally.frames) ** 2;
}

/** How many independent bursts would tell as much as these frames do. */
function worthInBursts({ frames, offered }: LossTally, rate: number, variance: number): number {
  if (frames === 1 || rate === 0 || rate === 1) return frames;
  const student = STUDENT_SERIES.reduce((total, term, power) => total + term / (frames - 1) ** power, 0);
  return Math.max(frames, Math.min(offered, (frames * rate * (1 - rate)) / variance) * (Z_95 / student) ** 2);
}

/** How far to one side, −1 or 1, frames too rare to have been seen could move the loss rate. */
function missedReach(
  tally: LossTally,
  { evolution, burstLoad }: FrameTheory,
  side: number,
  seen: number,
): number {
  const bursts = tally.offered / tally.frames;
  // In bursts: the chance that lies in the graph itself, and that of the traffic.
  const spread = Math.sqrt(1 / burstLoad + Math.max(0, tally.offeredSquared / tally.frames - bursts ** 2));
  const reaches = LUCKS.map((luck) => {
    // A lucky or unlucky frame loses what an endless frame would at another load.
    const loss = evolution.loss(Math.max(0, bursts + side * luck * spread) * burstLoad);
    const chance = Math.min(MISSED_FRAMES / tally.frames, Math.exp(-((luck - LUCK_STEP) ** 2) / 2));
    return chance * side * (loss - seen);
  });
  return Math.max(0, ...reaches);
}

/** Jeffreys' interval on the frames' worth in bursts, widened for the rare frames that `theory` allows. */
export function lossInterval(tally: LossTally, theory?: FrameTheory): [low: number, high: number] {
  if (tally.offered === 0) return [0, 1];
  const rate = tally.lost / tally.offered;
  const variance = frameVariance(tally, rate);
  const worth = worthInBursts(tally, rate, variance);
  const end = (side: number): number => {
    const quantile = betaQuantile(rate * worth + 0.5, (1 - rate) * worth + 0.5, side * Z_95);
    const seen = rate + side * SEEN_SPREAD * Math.sqrt(variance);
    const missed = theory ? missedReach(tally, theory, side, seen) : 0;
    return rate + side * Math.hypot(Math.max(0, side * (quantile - rate)), missed);
  };
  return [Math.max(0, end(-1)), Math.min(1, end(1))];
}
