// `optimize --slots`: a search, and then a measurement of its winner on a seed that the search never saw.

import type { Code } from "../../model/codes/code.js";
import { hasReedSolomonCodes } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { hasRadio, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { loadModel } from "../scenario/load.js";
import { kernelCovers } from "../simulation/kernel/kernel-simulator.js";
import { slidingCovers } from "../simulation/kernel/sliding-simulator.js";
import { maxLoadIn } from "../simulation/max-load.js";
import type { SimulatedPoint } from "../simulation/plan.js";
import { Trials } from "../simulation/trials.js";
import { bestPointOf, FrameSearch, type Goal, scout } from "./frame-search.js";
import { Proposals } from "./proposals.js";

/** The bursts a second that work is planned for: about half of what two cores do. */
const PLANNED_SPEED = { kernel: 11e6, radioOrSliding: 4e6, plain: 1.2e6 };
/** Of the planned work, the search's share, and that of each load in the two last measurements. */
const SEARCH_SHARE = 0.65;
const WINNER_LOAD_SHARE = 0.06;
const RIVAL_LOAD_SHARE = 0.015;
/** On a slow host the search is cut off at this share of the time. */
const LATEST_SEARCH_END = 0.65;
/** After a cancellation, the best design so far is measured for about this long. */
const LAST_LOOK_MS = 2000;

export interface SearchOptions {
  /** By default every core. The design does not depend on it. */
  readonly threads?: number;
  /** Ends the search early. The result is the best design so far, briefly measured, with `interrupted: true`. */
  readonly signal?: AbortSignal;
  /** `share` runs from 0 to 1. */
  readonly onProgress?: (share: number, best: { scheme: string; load: number }) => void;
}

/** A design at its load. The figures are null if no load was shown to meet the target. */
export interface MeasuredDesign {
  scheme: string;
  /** The highest load whose whole 95% interval meets the target or, without one, the load of the highest throughput. */
  load: number | null;
  /** With a target, the lowest load that was shown to miss it. */
  loadHigh: number | null;
  throughput: number | null;
  plr: number | null;
  plrLow: number | null;
  plrHigh: number | null;
  frames: number;
}

export interface FrameDesign extends MeasuredDesign {
  /** With the winning scheme and its load, so that `simulate` repeats the measurement. */
  scenario: Scenario;
  /** The design with the highest threshold, measured in the same way. */
  bestThreshold: MeasuredDesign;
  /** How many designs were simulated. */
  tried: number;
  interrupted: boolean;
  /** True if the host was too slow for the planned work, so that another may find another design. */
  ranOutOfTime: boolean;
}

function plannedSpeed(model: Model): number {
  if (slidingCovers(model)) return PLANNED_SPEED.radioOrSliding;
  const isRadio = hasRadio(model.scenario);
  // The kernel covers these too, but another plan would change the design that a seed gives.
  const isPlannedAsPlain = hasReedSolomonCodes(model.scheme) || (isRadio && model.scheme.k > 1);
  if (isPlannedAsPlain || !kernelCovers(model)) return PLANNED_SPEED.plain;
  return isRadio ? PLANNED_SPEED.radioOrSliding : PLANNED_SPEED.kernel;
}

/** The candidates that the frame has room for. */
export function fittingCodes(candidates: readonly Code[], scenario: Scenario, meanLength: number): Code[] {
  const times = scenario.slots / (slides(scenario) ? 1 : scenario.carriers);
  const isCoupled = scenario.framing === "coupled";
  const fitting = candidates.filter(({ n }) => n <= times && (!isCoupled || Math.abs(n - meanLength) < 1e-3));
  if (fitting.length > 0) return fitting;
  throw new InputError(
    isCoupled
      ? `--framing coupled needs codes of one length, and none has the length ${meanLength.toFixed(3)} that the rate asks for`
      : `no code fits in ${plural(Math.floor(times), "slot")}`,
  );
}

function measuredDesign(scheme: string, points: readonly SimulatedPoint[], goal: Goal): MeasuredDesign {
  const {
    load = null,
    throughput = null,
    plr = null,
    plrLow = null,
    plrHigh = null,
    frames = 0,
  } = bestPointOf(points, goal, true) ?? {};
  const loadHigh = goal.targetLoss === null ? null : maxLoadIn(points, goal.targetLoss).maxLoadHigh;
  return { scheme, load, loadHigh, throughput, plr, plrLow, plrHigh, frames };
}

export async function designForFrame(
  candidates: readonly Code[],
  meanLength: number,
  goal: Goal,
  timeMs: number,
  { threads, signal, onProgress }: SearchOptions,
): Promise<FrameDesign> {
  const { scenario, k } = goal;
  const startedAt = performance.now();
  const deadline = AbortSignal.timeout(Math.ceil(LATEST_SEARCH_END * timeMs));
  const proposals = new Proposals(candidates, meanLength, scenario);
  const rival = await proposals.best();
  const speed = plannedSpeed(await loadModel({ ...scenario, scheme: rival.scheme, load: [1] }));
  const bursts = (speed * timeMs) / 1000;
  return Trials.during(threads, async (trials) => {
    const tell = (share: number): void =>
      onProgress?.(share, { scheme: search.leader.scheme, load: search.load });
    const stop = signal ? AbortSignal.any([signal, deadline]) : deadline;
    const search: FrameSearch = new FrameSearch(
      trials,
      proposals,
      goal,
      rival,
      SEARCH_SHARE * bursts,
      stop,
      (share) => tell(SEARCH_SHARE * share),
    );
    tell(0);
    await search.run();
    const ranOutOfTime = deadline.aborted;
    const measure = async (scheme: string, share: number, stride: number): Promise<MeasuredDesign> => {
      const isCancelled = signal?.aborted ?? false;
      const seenSpeed = (1000 * trials.bursts) / (performance.now() - startedAt);
      const work = isCancelled
        ? (speed * LAST_LOOK_MS) / 1000
        : bursts * (ranOutOfTime ? Math.max(0.1, Math.min(1, seenSpeed / speed)) : 1);
      const frames = Math.ceil((share * work) / Math.max(1, (search.load * scenario.slots) / k));
      const keys = { scheme, seed: scenario.seed, frames };
      const points = await scout(trials, goal, keys, [search.load, stride], isCancelled ? undefined : signal);
      return signal?.aborted && !isCancelled
        ? measure(scheme, share, stride)
        : measuredDesign(scheme, points, goal);
    };
    const found = await measure(search.leader.scheme, WINNER_LOAD_SHARE, 0.004);
    tell(1 - 5 * RIVAL_LOAD_SHARE);
    const bestThreshold =
      found.scheme === rival.scheme ? found : await measure(rival.scheme, RIVAL_LOAD_SHARE, 0.05);
    const { scheme, load, frames } = found;
    return {
      ...found,
      scenario: { ...scenario, scheme, ...(load !== null && { load: [load], frames }) },
      bestThreshold,
      tried: search.tried,
      interrupted: signal?.aborted ?? false,
      ranOutOfTime,
    };
  });
}
