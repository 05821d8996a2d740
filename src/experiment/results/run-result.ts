// What a run over UDP adds to the result document. docs/testbed.md explains each field.

import type { SlotCensus } from "../../model/channel/channel.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { ArrivalCounts, ClassPoint, Point, Result } from "./result.js";
import type { Counts, Rejection, SegmentAccount } from "./segment-account.js";

export interface RunPoint extends Point, ArrivalCounts {
  /** In `unhostedFrames` no transmitter hosted the class, so its users sent nothing. */
  classes?: (ClassPoint & { unhostedFrames: number })[];
  segments: SegmentAccount;
  /** `segments.rejected`, by reason. */
  rejections: Counts<Rejection>;
  /** Copies that `duplication` made and the channel dropped. No transmitter sent them. */
  duplicates: number;
  /** Slots before cancellation, summed over frames. */
  census: SlotCensus;
  /** Clean slots that were of no use, by reason. */
  slotFaults: Counts<SlotFault>;
  /** Bursts that were decoded and failed a check. They are not delivered. */
  corrupt: number;
  iterations: { mean: number; max: number };
  /** Frames that the host or the network, not the protocol, cost a segment or a transmitter. */
  disturbedFrames: number;
  /** The other frames alone; null if there are none. */
  undisturbed: Pick<
    Point,
    "frames" | "offered" | "delivered" | "throughput" | "plr" | "plrLow" | "plrHigh"
  > | null;
  /** A hash of which user was delivered in which frame: equal for runs that delivered the same bursts. */
  digest: string;
  /** In real time only: bit/s of delivered messages, over the frames and the gaps before them. */
  goodput?: number;
}

/** Application datagrams at a transmitter. */
export interface LiveCounts {
  taken: number;
  overflowed: number;
  abandoned: number;
  /** Answers passed on to applications, those whose flow was gone, and those of the first that the host would not send. */
  answers: number;
  orphaned: number;
  unsent: number;
  /** Of flows that found no free place for a terminal. */
  refused: number;
}

/** What came to the flows' sockets at the receiver. */
export interface AnswerCounts {
  /** From the address of `--live-out`. */
  taken: number;
  /** Found the forward link's queue full. */
  overflowed: number;
  /** Their flow or its transmitter was gone. */
  orphaned: number;
  /** Whole at a transmitter, whose host would not send them on. */
  unsent: number;
  /** From any other address, and so not taken. */
  strangers: number;
}

export interface FlowCounts {
  opened: number;
  /** Idle for too long, or their transmitter was gone. */
  expired: number;
  /** Gave way to a new one. */
  evicted: number;
}

interface Departure {
  /** The oldest frame that was still open. */
  frame: number;
  reason: string;
}

export interface TransmitterRow {
  name: string;
  joins: number;
  frames: number;
  offered: number;
  delivered: number;
  segments: SegmentAccount;
  /** From the start of a segment's slot to its arrival. Null without a slot clock, or without segments. */
  meanLatenessMs: number | null;
  maxLatenessMs: number | null;
  disturbedFrames: number;
  /** The first of those frames, as [first, last] ranges that count from 0 over the whole run. */
  disturbedRanges: [number, number][];
  departures: Departure[];
  /** Datagrams that its host would not send, as it reports them. */
  failedSends: number;
  /** In a sweep, each combination has rows of its own. */
  swept?: Point["swept"];
}

export interface DeliveredFile {
  /** As the transmitter gave it. */
  name: string;
  bytes: number;
  /** Null if it was only checked. */
  path: string | null;
}

export interface LiveTotals extends Pick<LiveCounts, "taken" | "overflowed" | "abandoned"> {
  /** Only if there are any: see `LiveCounts`. */
  refused?: number;
  forwarded: number;
  /** Whole at the receiver, where the queue to the application was full. */
  unforwarded: number;
  /** Whole at the receiver, whose host would not send them on. */
  unsent: number;
  /** Answers that reached their application's address. */
  returned: number;
  answers: AnswerCounts;
  flows: FlowCounts;
  /** From `--live-in` to `--live-out`. Null in lockstep, in a replay, and if nothing was measured. */
  latencyMs: { mean: number; p50: number; p99: number } | null;
  /** They add up to the mean. */
  latencyPartsMs: { protocol: number; network: number; emulator: number } | null;
  /** The forwarded datagrams whose latency is known. */
  measured: number;
}

export const LOSS_CAUSES = ["collision", "queue", "erasure", "host"] as const;
export type LossCause = (typeof LOSS_CAUSES)[number];

/** The datagrams of one terminal. `taken` is the sum of `forwarded`, `lost` and `waiting`. */
export interface TerminalRow {
  name: string;
  address: string;
  /** Only if the scenario has classes. */
  class?: string;
  taken: number;
  forwarded: number;
  lost: number;
  lostTo: Record<LossCause, number>;
  /** Still under way when the run ended. */
  waiting: number;
  latencyMs: LiveTotals["latencyMs"];
}

/** The bursts that arrived at one terminal in one frame. */
export interface TerminalArrival extends Pick<TerminalRow, "name" | "class"> {
  readonly place: number;
  readonly bursts: number;
}

export type GapCause = "round-trip" | "delay" | "short-frames" | "missing-datagrams" | "join" | "host";

/** The gaps between real-time frames that had one cause. */
export interface Gaps {
  cause: GapCause;
  count: number;
  totalMs: number;
  /** At the last of them; 0 on a short path. */
  roundTripMs: number;
  /** The settings that would close them. Null where a change is not needed, or would not help. */
  feedbackDelay: number | null;
  slotMs: number | null;
  swept?: Point["swept"];
}

export interface RunResult extends Result<RunPoint> {
  transmitters: TransmitterRow[];
  /** Datagrams that changed nothing, by reason. */
  dropped: Counts<string>;
  /** Datagrams for transmitters that the receiver's host would not send, by the system's error code. */
  failedSends: Counts<string>;
  files: DeliveredFile[];
  live: LiveTotals;
  /** Only with the key `terminals`, and not in a replay. */
  terminals?: TerminalRow[];
  /** Why the run failed; null if it did not. */
  failure: string | null;
  gaps: Gaps[];
  /** The longest to a transmitter in the last frame. Null on a short path, and in lockstep. */
  roundTripMs: number | null;
}
