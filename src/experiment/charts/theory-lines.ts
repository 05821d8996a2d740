// What theory adds to a line of a chart: its threshold, density evolution, and the error floor as far as it is valid.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { upTo } from "../../theory/code-ranks/counting.js";
import { Evolution, hasAnalysis } from "../../theory/density-evolution/evolution.js";
import { hasLossFloor, thresholdOn, waterfall } from "../../theory/density-evolution/threshold.js";
import type { FrameFloor } from "../../theory/error-floor/frame-floor.js";
import { floorOf } from "../../theory/error-floor/frame-floor.js";
import type { Curve } from "../results/curves.js";
import type { Series } from "./series.js";
import { xOf } from "./x-axis.js";

const FLOOR_STEPS = 60;
/** A chart that went lower would leave no room for what was measured. */
const LOWEST_RATE = 1e-12;

interface Expected {
  readonly x: number;
  readonly load: number;
  readonly plr: number;
}

export interface Theory {
  /** The load threshold for an infinite frame, if the scheme has one. */
  readonly threshold: number | null;
  /** Only on a radio channel that has an analysis, where a threshold alone says little. */
  readonly evolution: Evolution | null;
  /** The same along a swept key, at the measured points. */
  readonly expected: readonly Expected[];
  readonly errorFloor: readonly Expected[];
}

function evolutionOn(curve: Curve): Evolution | null {
  return hasAnalysis(curve) && curve.channel.model !== "collision"
    ? new Evolution(parseScheme(curve.scheme), curve)
    : null;
}

function floorOn(curve: Curve): FrameFloor | null {
  return curve.frame ? floorOf(parseScheme(curve.scheme), curve, curve.frame) : null;
}

function floorAlongLoad(series: Series): Expected[] {
  const floor = floorOn(series);
  const first = series.points[0].load;
  const last = Math.min(series.points[series.points.length - 1].load, floor?.validUpTo ?? 0);
  if (!floor || last <= first) return [];
  const loads = upTo(FLOOR_STEPS, (step) => first + ((last - first) * step) / FLOOR_STEPS);
  return loads.map((load) => ({ x: load, load, plr: floor.loss(load) }));
}

function alongSweptKey(
  { conditions, axis }: Series,
  theoryOn: (curve: Curve) => { loss(load: number): number; validUpTo?: number } | null,
): Expected[] {
  const points = conditions.flatMap((curve) => {
    const [theory, [{ load }]] = [theoryOn(curve), curve.points];
    if (!theory || load > (theory.validUpTo ?? load)) return [];
    return { x: xOf(curve.points[0], axis), load, plr: theory.loss(load) };
  });
  return points.sort((a, b) => a.x - b.x);
}

export function theoryOf(series: Series): Theory {
  const floor = series.axis === "load" ? floorAlongLoad(series) : alongSweptKey(series, floorOn);
  const shown = floor.filter(({ plr }) => plr >= LOWEST_RATE);
  const lines = { expected: alongSweptKey(series, evolutionOn), errorFloor: shown.length > 1 ? shown : [] };
  if (series.axis !== "load") return { ...lines, threshold: null, evolution: null };
  const scheme = parseScheme(series.scheme);
  const isLimited = (series.maxIterations ?? scheme.maxIterations) !== null;
  const edge = hasLossFloor(series) ? waterfall(scheme, series) : thresholdOn(scheme, series.channel);
  return { ...lines, threshold: isLimited || edge === 0 ? null : edge, evolution: evolutionOn(series) };
}
