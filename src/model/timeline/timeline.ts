// The values of the keys that events can change, as a function of the frame.

import { milliseconds, tidy } from "../common/numbers.js";
import type { ScenarioEvent, Span } from "../scenario.js";

export const CHANGING_KEYS = [
  "load",
  "erasure",
  "slotErasure",
  "bitErrorRate",
  "snr",
  "delay",
  "jitter",
  "targetLoad",
] as const;
type ChangingKey = (typeof CHANGING_KEYS)[number];

/** Times are in milliseconds. A `targetLoad` of 0 stands for the default. In an outage `slotErasure` is 1. */
export type FrameConditions = Readonly<Record<ChangingKey, number>>;

/** A step, or a straight ramp over `frames`. */
interface Change {
  readonly frame: number;
  readonly frames: number;
  readonly from: number;
  readonly to: number;
}

/** Several frames can be open at once, so the conditions of this many are cached. */
const CACHED_FRAMES = 16;

function framesIn(span: Span | undefined, frameMs: number): number {
  return span === undefined ? 0 : Number.parseFloat(span) / (span.endsWith("frames") ? 1 : frameMs);
}

/** The frame in which an event takes effect, and the first frames after its `over` and after its `outage`. */
export function framesOf(
  event: ScenarioEvent,
  frameMs: number,
): Record<"first" | "overEnd" | "outageEnd", number> {
  const start = event.frame ?? milliseconds(event.at ?? "0ms") / frameMs;
  const after = (span?: Span): number => Math.ceil(tidy(start + framesIn(span, frameMs)));
  return { first: after(), overEnd: after(event.over), outageEnd: after(event.outage) };
}

/** The position of the last entry whose frame is not after this one, or −1. */
export function lastUpTo(entries: readonly { frame: number }[], frame: number): number {
  let [low, high] = [0, entries.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entries[middle].frame <= frame) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export class Timeline {
  readonly events: ScenarioEvent[] = [];
  /** One past the last frame that an event changes. */
  end = 0;
  private readonly changes = new Map<ChangingKey, Change[]>();
  /** For each event, its first frame, and the first frame after all outages so far. */
  private readonly starts: { frame: number; outageEnd: number }[] = [];
  private cache: { frame: number; conditions: FrameConditions }[] = [];

  constructor(
    readonly initial: FrameConditions,
    readonly frameMs: number,
  ) {}

  /** Events come in order. */
  add(event: ScenarioEvent): void {
    const { first: frame, overEnd, outageEnd } = framesOf(event, this.frameMs);
    for (const key of CHANGING_KEYS) {
      if (event[key] === undefined) continue;
      const [from, to] = [this.valueAt(key, frame), Number.parseFloat(String(event[key]))];
      const changes = this.changes.get(key) ?? [];
      changes.push({ frame, frames: overEnd - frame, from, to });
      this.changes.set(key, changes);
    }
    this.events.push(event);
    this.starts.push({ frame, outageEnd: Math.max(outageEnd, this.starts.at(-1)?.outageEnd ?? 0) });
    this.end = Math.max(this.end, frame + 1, overEnd, outageEnd);
    this.cache = [];
  }

  replace(events: readonly ScenarioEvent[]): void {
    const all = [...events];
    this.events.length = this.starts.length = this.end = 0;
    this.changes.clear();
    for (const event of all) this.add(event);
  }

  at(frame: number): FrameConditions {
    if (this.events.length === 0) return this.initial;
    const cached = this.cache[frame % CACHED_FRAMES];
    if (cached?.frame === frame) return cached.conditions;
    const conditions = { ...this.initial };
    for (const key of this.changes.keys()) conditions[key] = this.valueAt(key, frame);
    if (frame < this.starts[lastUpTo(this.starts, frame)]?.outageEnd) conditions.slotErasure = 1;
    this.cache[frame % CACHED_FRAMES] = { frame, conditions };
    return conditions;
  }

  /** The highest value of a key in any frame, ignoring outages. */
  highest(key: ChangingKey): number {
    return (this.changes.get(key) ?? []).reduce((most, { to }) => Math.max(most, to), this.initial[key]);
  }

  /** How many events take effect before this frame. */
  countBefore(frame: number): number {
    return lastUpTo(this.starts, frame - 1) + 1;
  }

  private valueAt(key: ChangingKey, frame: number): number {
    const changes = this.changes.get(key) ?? [];
    const change = changes[lastUpTo(changes, frame)];
    if (!change) return this.initial[key];
    const { from, to, frames } = change;
    return frame >= change.frame + frames ? to : from + ((to - from) * (frame - change.frame)) / frames;
  }
}

/** By how much events have raised every user's power in a frame. */
export function snrGain(timeline: Timeline, frame: number): number {
  const decibels = timeline.at(frame).snr - timeline.initial.snr;
  return decibels === 0 ? 1 : 10 ** (decibels / 10);
}
