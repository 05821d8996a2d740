// The theory that is drawn with a measured line: its threshold, density evolution, and the error floor as far as it is valid.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { upTo } from "../../model/common/lists.js";
import {
  Evolution,
  hasAnalysis,
  hasLossFloor,
  roundLimitOf,
  thresholdOn,
  waterfall,
} from "../../theory/density-evolution.js";
import { floorOf } from "../../theory/error-floor.js";
import type { Curve } from "../results/curves.js";
import type { Series } from "./series.js";

const FLOOR_STEPS = 60;
/** A chart that went lower would leave no room for what was measured. */
const LOWEST_RATE = 1e-12;

/** The loss rate that theory expects at one place on the x axis. */
export interface Expected {
  readonly x: number;
  readonly load: number;
  readonly plr: number;
}

type Theory = { loss(load: number): number; validUpTo?: number };

/** `steps` + 1 values, evenly spaced from `low` to `high`. */
export function evenlySpaced(low: number, high: number, steps: number): number[] {
  return upTo(steps, (step) => low + ((high - low) * step) / steps);
}

function atLoads(theory: Theory | null, loads: readonly number[]): Expected[] {
  return theory ? loads.map((load) => ({ x: load, load, plr: theory.loss(load) })) : [];
}

/** Along a swept key, each measured point has a theory of its own. */
function atPoints(theoryOn: (curve: Curve) => Theory | null, { points }: Series): Expected[] {
  return points.flatMap(({ x, load, conditions }) => {
    const theory = conditions && theoryOn(conditions);
    return theory && load <= (theory.validUpTo ?? load) ? { x, load, plr: theory.loss(load) } : [];
  });
}

/** Density evolution is drawn only for a radio channel, where a threshold alone is not enough. */
export function asymptoteOf(series: Series, loads: readonly number[]): Expected[] {
  const evolutionOn = (curve: Curve): Theory | null =>
    hasAnalysis(curve) && curve.channel.model !== "collision"
      ? new Evolution(parseScheme(curve.scheme), curve)
      : null;
  return series.axis === "load" ? atLoads(evolutionOn(series), loads) : atPoints(evolutionOn, series);
}

export function errorFloorOf(series: Series): Expected[] {
  const floorOn = (curve: Curve): Theory | null => floorOf(parseScheme(curve.scheme), curve, curve.frame);
  const floor = series.axis === "load" ? floorOn(series) : null;
  const first = series.points[0].load;
  const last = Math.min(series.points[series.points.length - 1].load, floor?.validUpTo ?? 0);
  const all =
    last > first ? atLoads(floor, evenlySpaced(first, last, FLOOR_STEPS)) : atPoints(floorOn, series);
  const shown = all.filter(({ plr }) => plr >= LOWEST_RATE);
  return shown.length > 1 ? shown : [];
}

/** The load at which an infinitely long frame collapses. Null if the chart has none to mark. */
export function thresholdOf(series: Series): number | null {
  const scheme = parseScheme(series.scheme);
  if (series.axis !== "load" || roundLimitOf(scheme, series) !== null) return null;
  return (hasLossFloor(series) ? waterfall(scheme, series) : thresholdOn(scheme, series.channel)) || null;
}
