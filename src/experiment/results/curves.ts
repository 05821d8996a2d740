import { parseScheme } from "../../model/codes/notation/notation.js";
import { hasRadio } from "../../model/modes.js";
import type { NumericKey, Scenario } from "../../model/scenario.js";
import type { FiniteFrame } from "../../theory/error-floor.js";
import type { ChannelModel } from "../../theory/slot-models.js";
import { finiteFrameOf, theoryConditions } from "../scenario/conditions.js";
import { atCombination } from "../scenario/sweep.js";
import type { Point, Result } from "./result.js";

/** The points of one scheme on one frame, in the order measured. */
export interface Curve<EachPoint extends Point = Point>
  extends ReturnType<typeof theoryConditions>,
    Pick<Scenario, "scheme" | "slots" | "framing" | "carriers"> {
  /** Absent for the built-in policy. */
  readonly policy?: string | undefined;
  /** For the error floor. */
  readonly frame?: FiniteFrame;
  readonly points: EachPoint[];
}

/** A point from a CSV file shows that a radio channel was used, but not its settings. */
export const UNKNOWN_RADIO: ChannelModel = {
  model: null,
  reason: "CSV does not contain the channel's settings",
  description: "radio",
};

/** The swept keys in `along` may vary within a curve, whose conditions are then its first point's. */
export function curvesOf<EachPoint extends Point & { maxIterations?: number | null }>(
  { scenario, points }: Pick<Result<EachPoint>, "scenario" | "points">,
  along: readonly NumericKey[] = [],
): Curve<EachPoint>[] {
  const curves = new Map<string, Curve<EachPoint>>();
  // A compared entry may set these back to their defaults, which a point leaves out.
  const implicit = scenario.compare.length > 0 ? ({ framing: "sync", carriers: 1 } as const) : scenario;
  for (const point of points) {
    const { scheme, slots, maxIterations = scenario.maxIterations } = point;
    const { framing = implicit.framing, carriers = implicit.carriers } = point;
    const isUnknown = point.reception !== undefined && !hasRadio(scenario);
    const fixed = Object.entries({ slots, carriers, maxIterations, ...point.swept }).filter(
      ([name]) => !along.includes(name as NumericKey),
    );
    const key = `${isUnknown} ${framing} ${fixed} ${scheme} ${point.policy ?? ""}`;
    const settings = { scheme, slots, framing, carriers };
    const own = { ...atCombination(scenario, point.swept), slots, maxIterations, framing, carriers };
    const curve = curves.get(key) ?? {
      ...settings,
      policy: point.policy,
      ...theoryConditions(own, parseScheme(scheme)),
      frame: finiteFrameOf(own, parseScheme(scheme).k),
      ...(isUnknown && { channel: UNKNOWN_RADIO }),
      points: [],
    };
    curve.points.push(point);
    curves.set(key, curve);
  }
  return [...curves.values()];
}
