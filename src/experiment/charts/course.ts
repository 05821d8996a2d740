// What a timeline chart draws: the history of each point, and the events.

import type { ScenarioEvent } from "../../model/scenario.js";
import type { History } from "../../model/timeline/history.js";
import { CHANGING_KEYS, framesOf } from "../../model/timeline/timeline.js";

export interface Course {
  readonly history: History;
  readonly frames: number;
  /** The load of one burst per frame. Null for a --frames-out file, which has no `frameMs` either. */
  readonly burstLoad: number | null;
}

/** In seconds. */
export interface EventSpan {
  readonly kind: "ramp" | "storm" | "outage" | "step";
  readonly from: number;
  to: number;
}

/** Events of one kind are joined if they are closer than this share of the run. */
const RESOLUTION = 1 / 200;

/** The events of the first `frames` frames, in the order in which they are painted. */
export function eventSpans(events: readonly ScenarioEvent[], frameMs: number, frames: number): EventSpan[] {
  const spans: Record<EventSpan["kind"], EventSpan[]> = { ramp: [], storm: [], outage: [], step: [] };
  const seconds = (frame: number): number => (frame * frameMs) / 1000;
  for (const event of events) {
    const { first, overEnd, outageEnd } = framesOf(event, frameMs);
    if (first >= frames) break;
    const add = (kind: EventSpan["kind"], end: number): void => {
      const last = spans[kind].at(-1);
      if (!last || seconds(first - RESOLUTION * frames) > last.to)
        spans[kind].push({ kind, from: seconds(first), to: seconds(end) });
      else if (kind !== "step") last.to = Math.max(last.to, seconds(end));
    };
    if (event.storm !== undefined) add("storm", Math.max(overEnd, first + 1));
    if (event.outage !== undefined) add("outage", outageEnd);
    if (CHANGING_KEYS.some((key) => event[key] !== undefined))
      add(overEnd > first ? "ramp" : "step", overEnd);
  }
  return Object.values(spans).flat();
}
