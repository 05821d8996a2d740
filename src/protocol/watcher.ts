// What an observer, such as the viewer, is told of each frame. It sees what the channel holds, collided segments
// too, so nothing that it is given may flow back into decoding.
import type { SlotCensus } from "../channel/channel.js";
import type { SegmentAccount } from "../results/segment-account.js";

export interface RecordedSegment {
  readonly slot: number;
  readonly bytes: Uint8Array;
  /** True if it is in its slot, and bit errors keep it from being read. */
  readonly isDamaged?: boolean;
}

/** Enough to fill a `Channel` again, and to decode it step by step. */
export interface FrameRecording {
  readonly landed: RecordedSegment[];
  readonly erased: RecordedSegment[];
  /** Slots that a segment overran in strict mode: `Channel.jam` each. */
  readonly jammed: { readonly slot: number; readonly user: number }[];
}

export interface TransmitterSummary {
  /** A peer's text. */
  readonly name: string;
  readonly segments: SegmentAccount;
  /** From the start of a segment's slot to its arrival. Null without a slot clock, or without segments. */
  readonly meanLatenessMs: number | null;
  readonly maxLatenessMs: number | null;
}

export interface FrameSummary {
  /** Counts from 0 over the whole run. */
  readonly frame: number;
  /** Which of the model's loads, and the frame's number within it, which `Decoder.decode` takes. */
  readonly point: number;
  readonly index: number;
  readonly offered: number;
  readonly delivered: number;
  readonly iterations: number;
  /** The access probability that the beacon gave. */
  readonly access: number;
  /** True if the host or the network, not the protocol, cost it a segment or a transmitter. */
  readonly disturbed: boolean;
  readonly slots: SlotCensus;
  readonly segments: SegmentAccount;
  readonly transmitters: readonly TransmitterSummary[];
}

/** Its methods run between datagrams, so they must return at once. */
export interface FrameWatcher {
  /** Asked as a frame opens. Recording copies every segment. */
  wantsRecording(frame: number): boolean;
  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void;
}

/** One watcher that serves several. Each may be given a recording that another asked for. */
export function allOf(watchers: readonly (FrameWatcher | undefined)[]): FrameWatcher {
  return {
    wantsRecording: (frame) => watchers.map((watcher) => watcher?.wantsRecording(frame)).includes(true),
    frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
      for (const watcher of watchers) watcher?.frameClosed(summary, recording);
    },
  };
}
