// What an observer, such as the viewer, is told about each frame. It sees every segment in the channel, including
// those that collided, so nothing that it receives may flow back into decoding.

import type { TerminalArrival, TransmitterRow } from "../../experiment/results/run-result.js";
import type { SegmentAccount } from "../../experiment/results/segment-account.js";
import type { SlotCensus } from "../../model/channel/medium.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { LoopPlan } from "../../model/frames/frame-loop.js";
import type { BurstRow, FrameRow } from "../../model/timeline/history.js";
import type { Debug } from "../wire/peer.js";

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
  /** The slot that had closed last when the frame's result was final. */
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

/** The name comes from a peer, so it is untrusted. */
export type TransmitterSummary = Pick<TransmitterRow, "name" | "segments" | `${"mean" | "max"}LatenessMs`>;

export interface FrameSummary extends LoopPlan, Omit<FrameRow, keyof SlotCensus> {
  /** Only if a watcher `wantsBursts`. A burst of which no segment arrived is not listed. */
  readonly bursts?: readonly BurstRow[];
  /** Only with terminals, and not in a replay. */
  readonly terminalArrivals?: readonly TerminalArrival[];
  readonly iterations: number;
  /** True if it lost a segment or a transmitter because of the host or the network, and not the protocol. */
  readonly disturbed: boolean;
  readonly slots: SlotCensus;
  readonly segments: SegmentAccount;
  readonly transmitters: readonly TransmitterSummary[];
}

/** Its methods run between datagrams, so they must return at once. */
export interface FrameWatcher {
  readonly wantsBursts?: boolean;
  /** Asked once, as a frame opens or, where frames overlap, a frame earlier. Recording copies every segment. */
  wantsRecording?(frame: number): boolean;
  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void;
}

/** One watcher that serves several. Each may be given a recording that another asked for. */
export function allOf(watchers: readonly (FrameWatcher | undefined)[]): FrameWatcher {
  return {
    wantsBursts: watchers.some((watcher) => watcher?.wantsBursts),
    wantsRecording: (frame) => watchers.map((watcher) => watcher?.wantsRecording?.(frame)).includes(true),
    frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
      for (const watcher of watchers) watcher?.frameClosed(summary, recording);
    },
  };
}

export function frameLog(debug: Debug): FrameWatcher {
  return {
    frameClosed({ frame, offered, delivered, iterations, disturbed, slots, segments }: FrameSummary): void {
      const fields = { frame, offered, delivered, iterations, disturbed, ...slots, ...segments };
      const message = `closed frame ${frame}: ${delivered} of ${offered} bursts delivered`;
      debug(message, { event: "frame", ...fields });
    },
  };
}
