// What a run over UDP adds to the result document. docs/reference/results.md is generated from the doc comments.

import type { SlotCensus } from "../../model/channel/medium.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { ArrivalCounts, ClassPoint, Point, Result } from "./result.js";
import type { Counts, Rejection, SegmentAccount } from "./segment-account.js";

export interface RunPoint extends Point, ArrivalCounts {
  /** As in every point. `unhostedFrames` counts the frames in which no transmitter sent for the class with this `name`. */
  classes?: (ClassPoint & { unhostedFrames: number })[];
  /** The segments by outcome. The number `sent` equals landed + erased + rejected + late + missing. */
  segments: SegmentAccount;
  /** The rejected segments by reason: `bad-crc`, `bad-slot`, `bad-user`, `duplicate` or `overrun`. */
  rejections: Counts<Rejection>;
  /** The copies that `duplication` made and the channel dropped. No transmitter sent them. */
  duplicates: number;
  /** The slots that were `idle`, `clean` and `collided` before cancellation, summed over all frames. */
  census: SlotCensus;
  /** Useless clean slots: `unreadable`, `wrong-slot` (the header points elsewhere) or `second-header` (a user sent two). */
  slotFaults: Counts<SlotFault>;
  /** The bursts that were decoded but failed a check, and so were not delivered. */
  corrupt: number;
  /** The `mean` and `max` decoder iterations that made progress in a frame. Slot decoding adds up those of all its slots. */
  iterations: { mean: number; max: number };
  /** The frames in which the host or the network lost something, or delayed it until it could not be used. */
  disturbedFrames: number;
  /** The figures of the frames that were not disturbed, or null if there are none. */
  undisturbed: Pick<
    Point,
    "frames" | "offered" | "delivered" | "throughput" | "plr" | "plrLow" | "plrHigh"
  > | null;
  /** A hash that is equal for runs that delivered the same bursts in the same frames. */
  digest: string;
  /** In real time: the delivered message bits per second, including gaps between frames. */
  goodput?: number;
}

/** Application datagrams at a transmitter. */
export interface LiveCounts {
  /** The datagrams that reached `--live-in`. Those that the kernel dropped at a full socket are not counted. */
  taken: number;
  /** The datagrams that found the transmitter's queue full. */
  overflowed: number;
  /** The datagrams that ran out of retries, or were in transit when the receiver restarted. */
  abandoned: number;
  /** The answers passed on to applications, those whose flow was gone, and those passed on that the host refused to send. */
  answers: number;
  orphaned: number;
  unsent: number;
  /** The datagrams from flows for which no terminal was free. */
  refused: number;
}

export function noLiveCounts(): LiveCounts {
  return { taken: 0, overflowed: 0, abandoned: 0, answers: 0, orphaned: 0, unsent: 0, refused: 0 };
}

/** The datagrams that reached the flows' sockets at the receiver. */
interface AnswerCounts {
  /** The answers that the server at `--live-out` sent to a flow. */
  taken: number;
  /** The answers that found the forward link's queue full. */
  overflowed: number;
  /** The answers whose flow or transmitter was gone. */
  orphaned: number;
  /** The answers that the transmitter's host refused to send. */
  unsent: number;
  /** The datagrams that reached a flow from an address other than the server's, and were ignored. */
  strangers: number;
}

export interface FlowCounts {
  opened: number;
  /** Idle for too long, or their transmitter was gone. */
  expired: number;
  /** Closed to make room for a new flow. */
  evicted: number;
}

export interface TransmitterRow {
  name: string;
  joins: number;
  frames: number;
  offered: number;
  delivered: number;
  segments: SegmentAccount;
  /** The mean time from the start of a slot until its segment arrived. Null in lockstep, or without segments. */
  meanLatenessMs: number | null;
  /** The longest time from the start of a slot until its segment arrived, or null. */
  maxLatenessMs: number | null;
  disturbedFrames: number;
  /** Its first disturbed frames, as `[first, last]` pairs that count from 0 over the whole run. */
  disturbedRanges: [number, number][];
  /** Each time that it left: the `reason`, and the oldest `frame` that was still open. */
  departures: { frame: number; reason: string }[];
  /** The datagrams that its host refused to send, as it reports them. */
  failedSends: number;
  /** In a sweep: the value of each swept key. Each combination has its own rows. */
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
  /** The datagrams from flows for which no terminal was free, if there are any. */
  refused?: number;
  /** The datagrams that were sent on to `--live-out`. */
  forwarded: number;
  /** The datagrams that found the receiver's queue full. */
  unforwarded: number;
  /** The datagrams that the receiver's host refused to send to `--live-out`. */
  unsent: number;
  /** The answers that were sent on to their client. */
  returned: number;
  /** The datagrams that came back to the flows' sockets at the receiver. */
  answers: AnswerCounts;
  /** The flows that were `opened`, `expired` (idle too long, or their transmitter left) and `evicted` for a new flow. */
  flows: FlowCounts;
  /** The time from `--live-in` to `--live-out` as `mean`, `p50` and `p99`. Null in lockstep, in a replay, or if unknown. */
  latencyMs: { mean: number; p50: number; p99: number } | null;
  /**
   * The parts of the mean latency. `protocol` lasts until the end of the slot that completed the datagram, and includes
   * waiting, retries and the scenario's delay. `network` is half the shortest round trip, and `emulator` is the rest.
   */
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
  /** The terminal's datagrams. It equals forwarded + lost + waiting. */
  taken: number;
  /** Its datagrams that were sent on to the server. */
  forwarded: number;
  /** Its datagrams that were lost. */
  lost: number;
  /** Its lost datagrams by cause: `collision`, `queue`, `erasure` or `host`. */
  lostTo: Record<LossCause, number>;
  /** Its datagrams that were still in transit at the end. */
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
  /**
   * Why frames started late. The open frames did not cover the `round-trip`, the scenario's `delay` or a transmitter's
   * preparation (`short-frames`); or the receiver waited for `missing-datagrams`, a `join` or a busy `host`.
   */
  cause: GapCause;
  count: number;
  totalMs: number;
  /** The round trip at the last of these gaps, or 0 on a short path. */
  roundTripMs: number;
  /** The feedback delay that would close these gaps. Null if a change is not needed or would not help. */
  feedbackDelay: number | null;
  /** The slot time that would close these gaps. Null if a change is not needed or would not help. */
  slotMs: number | null;
  swept?: Point["swept"];
}

export interface RunResult extends Result<RunPoint> {
  /** For each transmitter: `name`, number of `joins`, `frames`, `offered`, `delivered`, `segments` and `disturbedFrames`. */
  transmitters: TransmitterRow[];
  /** The ignored datagrams by reason, such as `bad-magic`, `other-run` or `forged`. */
  dropped: Counts<string>;
  /** The datagrams that the receiver's host refused to send, for example for lack of a route, by error code. */
  failedSends: Counts<string>;
  /** The `name`, `bytes` and `path` of each file that arrived. The path is null if the file was only checked. */
  files: DeliveredFile[];
  /** The application datagrams of live traffic. */
  live: LiveTotals;
  /** With the key `terminals`, except in a replay: each terminal's `name`, `address`, `class` and own `latencyMs`. */
  terminals?: TerminalRow[];
  /** Why the run failed, or null if it did not. */
  failure: string | null;
  /** The gaps between real-time frames, with their `count` and total duration `totalMs` for each cause and `swept` value. */
  gaps: Gaps[];
  /** The longest round trip to a transmitter in the last frame. Null up to 20 ms, and in lockstep. */
  roundTripMs: number | null;
}
