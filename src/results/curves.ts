import type { ChannelModel } from "../analysis/slot-models.js";
import { parseScheme } from "../coding/notation.js";
import { theoryConditions } from "../scenario/conditions.js";
import { hasRadio } from "../scenario/radio.js";
import type { Point, Result } from "./result.js";

/** The points of one scheme on one frame, in the order measured. */
export interface Curve<EachPoint extends Point = Point> {
  readonly scheme: string;
  readonly slots: number;
  readonly maxIterations: number | null;
  readonly channel: ChannelModel;
  readonly erasure: number;
  readonly slotErasure: number;
  readonly damage: number;
  readonly points: EachPoint[];
}

/** A point from CSV shows that there was a radio, but not which. */
export const UNKNOWN_RADIO: ChannelModel = {
  model: null,
  reason: "CSV does not say which radio it was",
  description: "radio",
};

export function curvesOf<EachPoint extends Point & { maxIterations?: number | null }>({
  scenario,
  points,
}: Pick<Result<EachPoint>, "scenario" | "points">): Curve<EachPoint>[] {
  const curves = new Map<string, Curve<EachPoint>>();
  for (const point of points) {
    const { scheme, slots, maxIterations = scenario.maxIterations } = point;
    const isUnknown = point.reception !== undefined && !hasRadio(scenario);
    const key = `${isUnknown} ${slots} ${maxIterations} ${scheme}`;
    const curve = curves.get(key) ?? {
      scheme,
      slots,
      ...theoryConditions({ ...scenario, slots, maxIterations }, parseScheme(scheme)),
      ...(isUnknown && { channel: UNKNOWN_RADIO }),
      points: [],
    };
    curve.points.push(point);
    curves.set(key, curve);
  }
  return [...curves.values()];
}
