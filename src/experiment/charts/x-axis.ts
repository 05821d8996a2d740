// What a chart's x axis shows: the load, or a swept key.

import { InputError } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import type { NumericKey } from "../../model/scenario.js";
import type { Point } from "../results/result.js";
import { flagOf } from "../scenario/keys.js";
import { describeSwept, keysIn, UNIT_OF } from "../scenario/sweep.js";
import { MARKER_ROOM } from "./figure.js";

export type Axis = "load" | NumericKey;

interface Measured {
  readonly path: string;
  readonly points: readonly Point[];
}

/** Positive values that span this ratio get a log scale. */
const LOG_SPAN = 100;
const MOST_TICKS = 16;

/** `wanted`, or else the first swept key that has several values, or else the load. */
export function axisOf(results: readonly Measured[], wanted?: Axis): Axis {
  const all = results.flatMap(({ points }) => points);
  const varies = (key: NumericKey): boolean =>
    new Set(all.flatMap(({ swept }) => swept?.[key] ?? [])).size > 1;
  const axis = wanted ?? [...new Set(all.flatMap(({ swept }) => keysIn(swept)))].find(varies) ?? "load";
  const other = results.find(({ points }) => points.some((point) => Number.isNaN(xOf(point, axis))));
  if (other)
    throw new InputError(
      `${other.path} has points that do not sweep ${axis}: choose another axis with --against`,
    );
  return axis;
}

/** A time is in milliseconds. NaN if the point does not say. */
export function xOf(point: Point, axis: Axis): number {
  const isField = axis === "load" || axis === "users" || axis === "slots";
  return isField ? point[axis] : Number.parseFloat(String(point.swept?.[axis]));
}

export function wordsOf(key: string): string {
  return flagOf(key).slice(2).replaceAll("-", " ");
}

export function nameOf(axis: Axis): string {
  return axis === "snr" || axis === "mpr" ? axis.toUpperCase() : wordsOf(axis);
}

/** For any axis but the load's. */
export function sweptScale(
  axis: NumericKey,
  lines: readonly { points: readonly { x: number }[] }[],
): { label: string; inset: number } {
  const [name, unit] = [nameOf(axis), UNIT_OF[axis]];
  const distinct = [...new Set(lines.flatMap(({ points }) => points.map(({ x }) => x)))];
  const [low, high] = [Math.min(...distinct), Math.max(...distinct)];
  const isLog = unit !== "dB" && low > 0 && high >= LOG_SPAN * low;
  const hasFewCounts = unit === "count" && high - low < MOST_TICKS;
  return {
    label: name[0].toUpperCase() + name.slice(1) + (unit === "dB" || unit === "ms" ? ` in ${unit}` : ""),
    inset: MARKER_ROOM,
    ...(isLog && { type: "log", tickFormat: unit === "count" ? "," : "~g" }),
    ...(hasFewCounts && { ticks: distinct, tickFormat: "d" }),
  };
}

/** One list for each load. Loads are matched by rank, as rounding to whole users moves them along the axis. */
export function splitByLoad<Each extends Point>(points: readonly Each[]): Each[][] {
  const combinations = groupsOf(points, ({ swept }) => describeSwept(swept));
  const isGrid = combinations.every(({ length }) => length === combinations[0].length);
  if (!isGrid) return groupsOf(points, ({ load }) => load);
  const sorted = combinations.map((each) => each.toSorted((a, b) => a.load - b.load));
  return sorted[0].map((_, at) => sorted.map((each) => each[at]));
}

/** What a curve along a swept key holds fixed: "load 0.5", or "users 20" where that moves the load. */
export function describeLoad(points: readonly Point[], axis: Axis): string[] {
  if (axis === "load" || axis === "users") return [];
  const [{ load, users }] = points;
  if (points.every((point) => point.load === load)) return [`load ${Number(load.toFixed(4))}`];
  if (points.every((point) => point.users === users)) return [`users ${users}`];
  // The most users round the least.
  const finest = points.reduce((best, point) => (point.users > best.users ? point : best));
  return [`load about ${Number(finest.load.toFixed(3))}`];
}
