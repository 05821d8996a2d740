// A run's charts over time, in bounded memory: when there are too many spans, adjacent ones are joined.

import { addCounts, emptyAccount, type SegmentAccount } from "../../experiment/results/segment-account.js";
import type { FrameSummary } from "../../testbed/receiver/watcher.js";

const MAX_SPANS = 200;
const MAX_NAMES = 256;

/** The segments that were timed, and the sum and the maximum of their lateness. */
export type Lateness = Record<"count" | "sumMs" | "maxMs", number>;

/** Consecutive frames. */
export interface Span extends Record<"first" | "frames" | "offered" | "delivered" | "disturbed", number> {
  /** By the index of a transmitter in `transmitters`. A gap, null in JSON, where none of its segments was timed. */
  readonly lateness: Lateness[];
}

export class Timeline {
  readonly spans: Span[] = [];
  /** A transmitter's index in a frame changes when another one leaves, so its name identifies it. */
  readonly transmitters: { readonly name: string; readonly segments: SegmentAccount }[] = [];
  private framesInSpan = 1;

  add({ frame, offered, delivered, disturbed, transmitters }: FrameSummary): void {
    const lateness: Lateness[] = [];
    for (const { name, segments, meanLatenessMs, maxLatenessMs: maxMs } of transmitters) {
      let index = this.transmitters.findIndex((known) => known.name === name);
      if (index < 0 && this.transmitters.length >= MAX_NAMES) continue;
      if (index < 0) index = this.transmitters.push({ name, segments: emptyAccount() }) - 1;
      addCounts(this.transmitters[index].segments, segments);
      if (meanLatenessMs === null || maxMs === null) continue;
      // A transmitter can be so late that none of its segments lands.
      const count = Math.max(1, segments.landed);
      lateness[index] = { count, sumMs: meanLatenessMs * count, maxMs };
    }
    this.append({ first: frame, frames: 1, offered, delivered, disturbed: Number(disturbed), lateness });
    if (this.spans.length <= MAX_SPANS) return;
    this.framesInSpan *= 2;
    for (const span of this.spans.splice(0)) this.append(span);
  }

  private append(span: Span): void {
    const last = this.spans.at(-1);
    if (!last || last.frames >= this.framesInSpan) return void this.spans.push(span);
    for (const name of ["frames", "offered", "delivered", "disturbed"] as const) last[name] += span[name];
    span.lateness.forEach(({ count, sumMs, maxMs }, index) => {
      const own = last.lateness[index] ?? { count: 0, sumMs: 0, maxMs };
      const sums = { count: own.count + count, sumMs: own.sumMs + sumMs };
      last.lateness[index] = { ...sums, maxMs: Math.max(own.maxMs, maxMs) };
    });
  }
}
