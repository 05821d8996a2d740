// A run's figures over time, in bounded memory: when there are too many spans, neighbours are joined.

import { addCounts, emptyAccount, type SegmentAccount } from "../../experiment/results/segment-account.js";
import { printable } from "../../model/common/text.js";
import type { FrameSummary, TransmitterSummary } from "../../testbed/receiver/watcher.js";

const MAX_SPANS = 200;
const MAX_SHOWN_NAME = 40;

export interface Lateness {
  /** The segments that were timed, and the sum and the greatest of their latenesses. */
  readonly count: number;
  readonly sumMs: number;
  readonly maxMs: number;
}

/** Consecutive frames. */
export interface Span {
  readonly first: number;
  readonly frames: number;
  readonly offered: number;
  readonly delivered: number;
  readonly disturbed: number;
  /** By transmitter. Null where none of its segments was timed. */
  readonly lateness: (Lateness | null)[];
}

export interface TransmitterTotal {
  readonly name: string;
  readonly segments: SegmentAccount;
}

function latenessOf({ segments, meanLatenessMs, maxLatenessMs }: TransmitterSummary): Lateness | null {
  if (meanLatenessMs === null || maxLatenessMs === null) return null;
  // A transmitter can be so late that none of its segments lands.
  const count = Math.max(1, segments.landed);
  return { count, sumMs: meanLatenessMs * count, maxMs: maxLatenessMs };
}

function joinLateness(a: Lateness | null, b: Lateness | null): Lateness | null {
  if (!a || !b) return a ?? b;
  return { count: a.count + b.count, sumMs: a.sumMs + b.sumMs, maxMs: Math.max(a.maxMs, b.maxMs) };
}

export function joinSpans(a: Span, b: Span): Span {
  return {
    first: a.first,
    frames: a.frames + b.frames,
    offered: a.offered + b.offered,
    delivered: a.delivered + b.delivered,
    disturbed: a.disturbed + b.disturbed,
    lateness: Array.from({ length: Math.max(a.lateness.length, b.lateness.length) }, (_, index) =>
      joinLateness(a.lateness[index] ?? null, b.lateness[index] ?? null),
    ),
  };
}

export class Timeline {
  spans: Span[] = [];
  readonly transmitters: TransmitterTotal[] = [];
  private framesInSpan = 1;

  add({ frame, offered, delivered, disturbed, transmitters }: FrameSummary): void {
    for (const [index, { name, segments }] of transmitters.entries()) {
      const total = this.transmitters[index]?.segments ?? emptyAccount();
      addCounts(total, segments);
      this.transmitters[index] = { name: printable(name, MAX_SHOWN_NAME), segments: total };
    }
    const lateness = transmitters.map(latenessOf);
    this.append({ first: frame, frames: 1, offered, delivered, disturbed: Number(disturbed), lateness });
    if (this.spans.length <= MAX_SPANS) return;
    this.framesInSpan *= 2;
    for (const span of this.spans.splice(0)) this.append(span);
  }

  private append(span: Span): void {
    const last = this.spans.at(-1);
    if (last && last.frames < this.framesInSpan) this.spans[this.spans.length - 1] = joinSpans(last, span);
    else this.spans.push(span);
  }
}
