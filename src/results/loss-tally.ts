import { decodesSlots } from "../scenario/model.js";
import type { Scenario } from "../scenario/scenario.js";
import { addDelays, countDelay, type DelayCounts } from "./delay-counts.js";
import { addSeries, addToSeries, emptySeries, type FrameSeries } from "./frame-series.js";

/** Sums over frames, from which the loss rate and its interval follow. Tallies of disjoint frames add up. */
export interface LossTally {
  frames: number;
  framesWithLoss: number;
  offered: number;
  lost: number;
  offeredSquared: number;
  lostSquared: number;
  lostTimesOffered: number;
  /** Only where frames are dependent. */
  series?: FrameSeries;
  /** In slots, and only with slot decoding. */
  delays?: DelayCounts;
}

/** What became of one frame's bursts. */
export interface FrameCounts {
  readonly offered: number;
  readonly delivered: number;
  /** With slot decoding, the delay of each delivered burst in slots. */
  readonly delays?: readonly number[];
}

export const TALLY_SUMS = [
  "frames",
  "framesWithLoss",
  "offered",
  "lost",
  "offeredSquared",
  "lostSquared",
  "lostTimesOffered",
] as const satisfies readonly (keyof LossTally)[];

/** True if what happens in one frame changes later ones: through queues, retries or load control. */
export function hasDependentFrames({ traffic, retries, loadControl }: Scenario): boolean {
  return traffic === "poisson" || retries > 0 || loadControl;
}

export function emptyTally(): LossTally {
  return {
    frames: 0,
    framesWithLoss: 0,
    offered: 0,
    lost: 0,
    offeredSquared: 0,
    lostSquared: 0,
    lostTimesOffered: 0,
  };
}

/** An empty tally that keeps all that a point of this scenario needs. */
export function emptyTallyFor(scenario: Scenario): LossTally {
  return {
    ...emptyTally(),
    ...(hasDependentFrames(scenario) && { series: emptySeries() }),
    ...(decodesSlots(scenario) && { delays: {} }),
  };
}

/** Give the frame's `index` within its load unless frames come in order from the first, with none left out. */
export function tallyFrame(
  tally: LossTally,
  { offered, delivered, delays = [] }: FrameCounts,
  index: number = tally.frames,
): void {
  const lost = offered - delivered;
  if (tally.series) addToSeries(tally.series, index, { frames: 1, offered, lost });
  if (tally.delays) for (const delay of delays) countDelay(tally.delays, delay);
  tally.frames++;
  if (lost > 0) tally.framesWithLoss++;
  tally.offered += offered;
  tally.lost += lost;
  tally.offeredSquared += offered * offered;
  tally.lostSquared += lost * lost;
  tally.lostTimesOffered += lost * offered;
}

export function addTally(tally: LossTally, other: LossTally): void {
  for (const name of TALLY_SUMS) tally[name] += other[name];
  if (other.delays) {
    tally.delays ??= {};
    addDelays(tally.delays, other.delays);
  }
  if (!other.series) return;
  tally.series ??= emptySeries();
  addSeries(tally.series, other.series);
}
