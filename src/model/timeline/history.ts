// The history of a run, frame by frame and in bounded memory.

import type { SlotCensus } from "../channel/medium.js";
import { sum } from "../common/lists.js";
import type { Timeline } from "./timeline.js";

/** One frame, as `--frames-out` lists it. `backlog` is the bursts that have arrived and are neither delivered nor abandoned. */
export interface FrameRow extends SlotCensus {
  readonly frame: number;
  readonly arrived: number;
  readonly offered: number;
  readonly delivered: number;
  readonly backlog: number;
  readonly access: number;
}

/** One burst that was sent, as `--bursts-out` lists it. `attempt` counts from 1, and is null if it is not known. */
export interface BurstRow {
  readonly user: number;
  readonly code: number;
  readonly attempt: number | null;
  readonly delivered: boolean;
}

export interface History {
  /** The share of the arrivals that was delivered. */
  deliveredShare: number;
  /** The highest backlog, which is the number of bursts that are neither delivered nor dropped. */
  peakBacklog: number;
  /** The frame with the highest backlog. */
  peakFrame: number;
  /** The frames from the peak until the backlog was no higher than before the first event. Null if it never was. */
  recoveryFrames: number | null;
  /** The duration of a frame in milliseconds. */
  frameMs: number;
  /** The number of frames that each entry of the lists covers. The last entry may cover fewer. */
  blockFrames: number;
  /** The new bursts in each block of frames. */
  arrived: number[];
  /** The sent bursts in each block of frames. */
  offered: number[];
  /** The decoded bursts in each block of frames. */
  delivered: number[];
  /** The highest backlog in each block of frames. */
  backlog: number[];
}

const MAX_BLOCKS = 512;
const SUMS = ["arrived", "offered", "delivered"] as const;

function paired(values: number[], join: (first: number, second: number) => number): number[] {
  return Array.from({ length: values.length / 2 }, (_, at) => join(values[2 * at], values[2 * at + 1]));
}

export class HistoryRecorder {
  private readonly own: History;
  private usualBacklog = 0;

  constructor(private readonly timeline: Pick<Timeline, "events" | "frameMs" | "countBefore">) {
    this.own = {
      ...{ deliveredShare: 0, peakBacklog: 0, peakFrame: 0, recoveryFrames: 0 },
      ...{ frameMs: timeline.frameMs, blockFrames: 1, arrived: [], offered: [], delivered: [], backlog: [] },
    };
  }

  get history(): History {
    const { own } = this;
    return {
      ...structuredClone(own),
      deliveredShare: Math.min(1, sum(own.delivered) / sum(own.arrived) || 0),
    };
  }

  /** Frames come in order. */
  add(row: Omit<FrameRow, keyof SlotCensus | "access">): void {
    const { own, timeline } = this;
    const { frame, backlog } = row;
    while (frame >= MAX_BLOCKS * own.blockFrames) {
      for (const name of SUMS) own[name] = paired(this.padded(name, MAX_BLOCKS), (a, b) => a + b);
      own.backlog = paired(this.padded("backlog", MAX_BLOCKS), Math.max);
      own.blockFrames *= 2;
    }
    const block = Math.floor(frame / own.blockFrames);
    for (const name of SUMS) this.padded(name, block + 1)[block] += row[name];
    own.backlog[block] = Math.max(this.padded("backlog", block + 1)[block], backlog);

    if (timeline.events.length > 0 && timeline.countBefore(frame + 1) === 0)
      this.usualBacklog = Math.max(this.usualBacklog, backlog);
    if (backlog > own.peakBacklog)
      Object.assign(own, { peakBacklog: backlog, peakFrame: frame, recoveryFrames: null });
    if (backlog <= this.usualBacklog) own.recoveryFrames ??= frame - own.peakFrame;
  }

  private padded(name: (typeof SUMS)[number] | "backlog", length: number): number[] {
    const values = this.own[name];
    while (values.length < length) values.push(0);
    return values;
  }
}
