// One frame as the viewer tells it: what was on the air, and each step that the decoder took. It is plain
// JSON, written by tracer.ts and read in the terminal and in the browser. Bytes are in base64.
import type { SlotFault } from "../../model/decoder/events.js";
import type { HeaderField, HeaderFormat } from "../../model/format/header.js";
import type { SegmentLayout } from "../../model/format/segment.js";
import type { FrameSummary } from "../../testbed/receiver/watcher.js";

/** Powers are linear, and noise has power 1. */
export interface Signal {
  readonly power: number;
  /** The SINR at which it can be read. Null if none is enough. */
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
  /** Its index in the burst. NONE for a stray, which is in a slot where its header does not put it. */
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
  /** By position, as indexes into the frame's segments. Empty if the header points nowhere, and for a neighbour. */
  readonly segments: number[];
  /** Only in a class: the student's own text. */
  name?: string;
  /** Only if the scenario has classes. A user's text. */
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

/** What became of a burst that reached rank k. `content` says what it carried, and may quote a user's text. */
export type Outcome =
  | { readonly delivered: true; readonly content: string; readonly timing?: Timing }
  | { readonly delivered: false };

/** What the decoder does for one of the frame's bursts, in a round. */
interface RoundStep<Kind extends string> {
  readonly kind: Kind;
  readonly round: number;
  readonly burst: number;
}

export interface ReadStep extends RoundStep<"read"> {
  readonly slot: number;
  readonly position: number;
  readonly isNew: boolean;
}

interface FaultStep extends RoundStep<"fault"> {
  readonly slot: number;
  readonly fault: SlotFault;
}

export interface DecodeStep extends RoundStep<"decode"> {
  /** The segments that have come into the span, those just read included. */
  readonly positions: number[];
  readonly rank: number;
}

export interface CancelStep extends RoundStep<"cancel"> {
  readonly cancellations: Cancellation[];
  outcome?: Outcome;
}

/** Time passes: these slots close together. The steps up to the next closing are all that this lets the decoder do. */
export interface CloseStep {
  readonly kind: "close";
  readonly slots: number[];
}

/** A cancellation outside this frame's rounds: of a segment that was rebuilt before its slot closed, or a neighbour's. */
export interface DeferredStep {
  readonly kind: "deferred";
  readonly burst: number;
  readonly cancellations: [Cancellation];
}

/** Where frames overlap: later slots have closed, up to `present`, which contain nothing of this frame. */
interface PassStep {
  readonly kind: "pass";
  readonly present: number;
}

/** Of a neighbour's decoding, only what touches this frame's slots is a step. */
export interface NeighbourReadStep {
  readonly kind: "neighbour-read";
  readonly burst: number;
  readonly slot: number;
  readonly segment: number;
}

export type Step =
  | PassStep
  | NeighbourReadStep
  | { readonly kind: "start" | "end" }
  | CloseStep
  | DeferredStep
  | ReadStep
  | FaultStep
  | DecodeStep
  | CancelStep;

export interface FrameTrace {
  readonly summary: FrameSummary;
  /** "Frame 3", with its load if the run has several. */
  readonly title: string;
  /** Where frames overlap, twice the frame's: its own, and its tail. */
  readonly slots: number;
  /** Only where frames overlap: the slots of a burst's window, and of the receiver's memory. */
  readonly sliding?: { readonly window: number; readonly memory: number };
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
  /** True if a burst was delivered that contains text, so that payloads are worth spelling out. */
  readonly hasText: boolean;
  /** Each slot's XOR as the channel held it before decoding, one after another. */
  readonly sums: string;
  readonly steps: Step[];
  /**
   * Density evolution at this frame's load: the share of segments unresolved after round 0, 1, 2 and so on.
   * Empty under slot decoding, whose rounds see only a part of the frame, and under capture.
   */
  readonly predicted: number[];
}
