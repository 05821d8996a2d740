import type { Point, Result } from "./result.js";

/** The points of one scheme on one frame, in the order measured. */
export interface Curve<EachPoint extends Point = Point> {
  readonly scheme: string;
  readonly slots: number;
  readonly maxIterations: number | null;
  readonly erasure: number;
  readonly slotErasure: number;
  readonly points: EachPoint[];
}

export function curvesOf<EachPoint extends Point & { maxIterations?: number | null }>({
  scenario,
  points,
}: Pick<Result<EachPoint>, "scenario" | "points">): Curve<EachPoint>[] {
  const { erasure, slotErasure } = scenario;
  const curves = new Map<string, Curve<EachPoint>>();
  for (const point of points) {
    const { scheme, slots, maxIterations = scenario.maxIterations } = point;
    const key = `${slots} ${maxIterations} ${scheme}`;
    const curve = curves.get(key) ?? { scheme, slots, maxIterations, erasure, slotErasure, points: [] };
    curve.points.push(point);
    curves.set(key, curve);
  }
  return [...curves.values()];
}
