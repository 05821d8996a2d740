// A trace describes one frame: what was sent, and each step that the decoder took. It is plain JSON, written by
// tracer.ts and read in the terminal and in the browser. Bytes are in base64.
import type { SlotFault } from "../../model/decoder/events.js";
import type { HeaderField, HeaderFormat } from "../../model/format/header.js";
import type { SegmentLayout } from "../../model/format/segment.js";
import type { FrameSummary } from "../../testbed/receiver/watcher.js";

/** Powers are linear, and relative to the noise. */
export interface Signal {
  readonly power: number;
  /** The SINR that the segment needs to be read. Null if no SINR is enough. */
  readonly needed: number | null;
  /** The power that stayed in the slot when it was cancelled. */
  residual?: number;
}

/** A channel that reads by SINR, with the power that jams each slot, or one that reads `count` segments at once. */
export type TracedRule =
  | { readonly kind: "sinr"; readonly jams: Record<number, number> }
  | { readonly kind: "mpr"; readonly count: number };

export interface TracedSegment {
  readonly burst: number;
  /** Its index in the burst. NONE for a stray segment, whose header does not point to the slot that it is in. */
  readonly position: number;
  readonly slot: number;
  /** "missing" if its burst's header points to it, and it neither landed nor was erased on purpose. */
  readonly fate: "landed" | "erased" | "missing";
  /** True if it landed with bit errors, so that it interferes and cannot be read. */
  readonly isDamaged?: boolean;
  /** The step after which the reception rule would let it be read. Absent if it never would. */
  readableAt?: number;
  /** Only for a neighbour's segment: the step after which the receiver has rebuilt it. */
  recoveredAt?: number;
  /** Only for a segment that landed on a channel with powers. */
  signal?: Signal;
}

export interface TracedBurst {
  readonly user: number;
  /** The code in scheme notation. */
  readonly code: string;
  /** The value of each of the header's fields. */
  readonly header: number[];
  /** See `Code.columns`. */
  readonly columns: number[];
  readonly isReedSolomon?: boolean;
  /** By position, as indexes into the frame's segments. Empty if the header is invalid, and for a neighbour. */
  readonly segments: number[];
  /** Only in `csa class`: the student's name, which is untrusted text. */
  name?: string;
  /** Only if the scenario has classes of users. It is untrusted text. */
  className?: string;
  /** True if the channel has powers, and too few of its segments could be read even if nothing interfered. */
  isLostToNoise?: boolean;
  /** Only where frames overlap: the slot in which it arrived, and the first slot of its window. */
  readonly window?: { readonly arrival: number; readonly first: number };
  /** Only for a *neighbour*, a burst of the frame before or after that shares these slots: that frame. */
  readonly frame?: number;
  /** Only for a neighbour: the step after which the receiver has read its header, here or elsewhere. */
  heardAt?: number;
}

export interface Cancellation {
  readonly position: number;
  readonly slot: number;
  /** The segment that left the slot. NONE if it was not there. */
  readonly segment: number;
  /** As the decoder rebuilt it. Where frames overlap, it is zeros for one that was not there. */
  readonly bytes: string;
}

/** Under slot decoding: the slot whose closing let a burst be decoded, and the slots since the burst arrived. */
export interface Timing {
  readonly slot: number;
  readonly delay: number;
}

/** The result for a burst that reached rank k. `content` describes its message, and may quote untrusted text. */
export type Outcome =
  | { readonly delivered: true; readonly content: string; readonly timing?: Timing }
  | { readonly delivered: false };

export type Step =
  | { kind: "start" }
  /** These slots close together. The steps up to the next "close" are the decoding that this allows. */
  | { kind: "close"; slots: number[] }
  /** Where frames overlap: the slots up to `present` have closed, and contain nothing of this frame. */
  | { kind: "pass"; present: number }
  | { kind: "read"; round: number; burst: number; slot: number; position: number; isNew: boolean }
  /** A neighbour's decoding is a step only where it uses this frame's slots. */
  | { kind: "neighbour-read"; burst: number; slot: number; segment: number }
  | { kind: "fault"; round: number; burst: number; slot: number; fault: SlotFault }
  /** `positions` are the segments that can now be rebuilt, including those just read. */
  | { kind: "decode"; round: number; burst: number; positions: number[]; rank: number }
  | { kind: "cancel"; round: number; burst: number; cancellations: Cancellation[]; outcome?: Outcome }
  /** Cancels a segment that was rebuilt before its slot closed, or a neighbour's segment. */
  | { kind: "deferred"; burst: number; cancellations: [Cancellation] }
  | { kind: "end" };

export type StepOf<Kind extends Step["kind"]> = Extract<Step, { kind: Kind }>;

/** The lengths in slots of a burst's window, and of the receiver's memory. */
export type Sliding = Readonly<Record<"window" | "memory", number>>;

export interface FrameTrace {
  readonly summary: FrameSummary;
  /** "Frame 3", with its load if the run has several. */
  readonly title: string;
  /** Where frames overlap, this is 2N: the frame's own slots, and its *tail* in the next frame. */
  readonly slots: number;
  /** Only where frames overlap. */
  readonly sliding?: Sliding;
  /** Only if there are several. */
  readonly carriers?: number;
  readonly layout: SegmentLayout;
  readonly fields: readonly HeaderField[];
  readonly pointers: HeaderFormat["pointers"];
  /** Absent on the collision channel. */
  readonly rule?: TracedRule;
  /** True if slots close in steps of their own. If not, all are closed from the start. */
  readonly decodesSlots: boolean;
  /** Null if there is no limit. */
  readonly maxRounds: number | null;
  /** In the order of their users or, where frames overlap, of their arrival. */
  readonly bursts: TracedBurst[];
  readonly segments: TracedSegment[];
  readonly jammed: number[];
  /** True if a burst was delivered that contains text. Payloads are then also shown as letters. */
  readonly hasText: boolean;
  /** The XOR of each slot's segments before decoding, concatenated. */
  readonly sums: string;
  readonly steps: Step[];
  /**
   * Density evolution at this frame's load: the share of segments unresolved after round 0, 1, 2 and so on.
   * Empty under slot decoding, whose rounds see only a part of the frame, and under capture.
   */
  readonly predicted: number[];
}
