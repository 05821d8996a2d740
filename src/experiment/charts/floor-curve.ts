// The error floor of a line in a chart, as far as it is valid.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { upTo } from "../../theory/code-ranks/counting.js";
import { type FrameFloor, floorOf } from "../../theory/error-floor/frame-floor.js";
import type { Curve } from "../results/curves.js";
import type { Series } from "./series.js";
import { xOf } from "./x-axis.js";

const STEPS = 60;
/** A chart that went lower would leave no room for what was measured. */
const LOWEST_RATE = 1e-12;

export interface FloorPoint {
  readonly x: number;
  readonly plr: number;
}

function floorOn(curve: Curve): FrameFloor | null {
  return curve.frame ? floorOf(parseScheme(curve.scheme), curve, curve.frame) : null;
}

function alongLoad(series: Series): FloorPoint[] {
  const floor = floorOn(series);
  const [first, last] = [
    series.points[0].load,
    Math.min(series.points[series.points.length - 1].load, floor?.validUpTo ?? 0),
  ];
  if (!floor || last <= first) return [];
  return upTo(STEPS, (step) => first + ((last - first) * step) / STEPS).map((x) => ({
    x,
    plr: floor.loss(x),
  }));
}

function alongSweptKey({ conditions, axis }: Series): FloorPoint[] {
  const points = conditions.flatMap((curve) => {
    const [floor, [point]] = [floorOn(curve), curve.points];
    return floor && point.load <= floor.validUpTo ? { x: xOf(point, axis), plr: floor.loss(point.load) } : [];
  });
  return points.sort((a, b) => a.x - b.x);
}

export function floorCurveOf(series: Series): FloorPoint[] {
  const points = (series.axis === "load" ? alongLoad : alongSweptKey)(series).filter(
    ({ plr }) => plr >= LOWEST_RATE,
  );
  return points.length > 1 ? points : [];
}
