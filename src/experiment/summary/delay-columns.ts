// The columns that slot decoding adds to a table of points.
import { grouped } from "../../model/common/text.js";
import type { Point } from "../results/result.js";

export function delayHeadings(points: readonly Point[]): string[] {
  return points.some(({ delaySlots }) => delaySlots !== undefined) ? ["delay in slots", "p99"] : [];
}

export function delayCells({ delaySlots }: Point): string[] {
  if (delaySlots === undefined) return [];
  return delaySlots ? [delaySlots.mean.toFixed(1), grouped(delaySlots.p99)] : ["-", "-"];
}
