// What an observer, such as the viewer, is told of each frame. It sees what the channel holds, collided segments
// too, so nothing that it is given may flow back into decoding.

import type { TerminalArrival } from "../../experiment/results/run-result.js";
import type { SegmentAccount } from "../../experiment/results/segment-account.js";
import type { SlotCensus } from "../../model/channel/channel.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { BurstRow } from "../../model/timeline/history.js";

export interface RecordedSegment {
  readonly slot: number;
  readonly bytes: Uint8Array;
  /** True if it is in its slot, and bit errors keep it from being read. */
  readonly isDamaged?: boolean;
  /** Where frames overlap: −1 if it is of the frame before, and 1 if it is of the frame after. */
  readonly neighbour?: number;
}

/** What the receiver did. A segment is named by its slot and its CRC, and `message` is in base64. */
export type DecodingAction =
  | { kind: "read"; slot: number; crc: number; round: number; user: number; position: number; isNew: boolean }
  | { kind: "fault"; slot: number; crc: number; fault: SlotFault }
  | { kind: "recovered"; round: number; user: number; positions: number[]; rank: number }
  | { kind: "cancelled"; slot: number; crc: number; user: number; position: number; wasThere: boolean }
  | { kind: "delivered"; burstKind: number; message: string; delay: number }
  | { kind: "discarded" };

/** The slots of `action` count from the start of the frame that did it, which `neighbour` gives. */
export interface DecodingEvent {
  readonly action: Readonly<DecodingAction>;
  readonly neighbour: number;
  /** The slot that had closed last, counted from the start of the recorded frame. */
  readonly present: number;
}

/** Where frames overlap, decoding depends on all earlier frames, so it cannot be done again from one frame. */
export interface WindowRecording {
  readonly events: DecodingEvent[];
  /** The slot that had closed last when the frame's fate was known. */
  readonly settledIn: number;
}

/** Enough to fill a `Channel` again, and to decode it step by step. */
export interface FrameRecording {
  readonly landed: RecordedSegment[];
  readonly erased: RecordedSegment[];
  /** Slots that a segment overran in strict mode: `Channel.jam` each. */
  readonly jammed: { readonly slot: number; readonly user: number }[];
  readonly window?: WindowRecording;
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
  /** As in `FrameRow`. */
  readonly arrived: number;
  readonly backlog: number;
  /** Only if a watcher `wantsBursts`. One that the network lost whole is not among them. */
  readonly bursts?: readonly BurstRow[];
  /** Only with terminals, and not in a replay. */
  readonly terminalArrivals?: readonly TerminalArrival[];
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
  readonly wantsBursts?: boolean;
  /** Asked once, as a frame opens or, where frames overlap, a frame earlier. Recording copies every segment. */
  wantsRecording(frame: number): boolean;
  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void;
}

/** One watcher that serves several. Each may be given a recording that another asked for. */
export function allOf(watchers: readonly (FrameWatcher | undefined)[]): FrameWatcher {
  return {
    wantsBursts: watchers.some((watcher) => watcher?.wantsBursts),
    wantsRecording: (frame) => watchers.map((watcher) => watcher?.wantsRecording(frame)).includes(true),
    frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
      for (const watcher of watchers) watcher?.frameClosed(summary, recording);
    },
  };
}
