import type { Counts } from "../../../experiment/results/segment-account.js";
import type { DelayCounts } from "../../../model/accounts/delay-counts.js";
import type { Reception } from "../../../model/accounts/loss-tally.js";
import type { Channel, SlotCensus } from "../../../model/channel/channel.js";
import type { SlotFault } from "../../../model/decoder/events.js";
import type { Body } from "../../wire/control.js";
import type { AudibleSegments } from "../accounts/audible-segments.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { FrameRecording } from "../watcher.js";

/** What all of a frame's beacons have in common. */
export type FramePlan = Pick<
  Body<"beacon">,
  "frame" | "point" | "index" | "access" | "start" | "path" | "classEnds" | "unhosted" | "restarts"
>;

export interface OpenFrame {
  readonly plan: FramePlan;
  readonly channel: Channel;
  /** Where frames overlap, the next frame's channel, which holds this one's slots from N on. */
  readonly tail: Channel | null;
  readonly accounts: FrameAccount[];
  readonly recording: FrameRecording | null;
  /** Only on a radio channel. */
  readonly audible: AudibleSegments | null;
  /** Copies that `duplication` made and the channel dropped. */
  duplicates: number;
  /** The slots before this one are decoded, and take no more segments. With a tail it runs up to 2N. */
  closedSlots: number;
}

/** What decoding a frame gave, beside what its accounts hold. */
export interface Decoding {
  readonly census: SlotCensus;
  readonly slotFaults: Counts<SlotFault>;
  /** Slots that cancellation did not empty. */
  residue: number;
  /** The power in all slots, before cancellation. */
  energy: number;
  iterations: number;
  delivered: number;
  corrupt: number;
  digest: number;
  /** The delivered bursts by their delay in frames and, with slot decoding, the delay of each in slots. */
  readonly delayFrames: DelayCounts;
  readonly delays: number[];
  /** Only on a radio channel. Whether the other lost bursts were lost to noise depends on the accounts. */
  reception?: Omit<Reception, "lostToNoise">;
  /** Only with classes or a radio. */
  readonly deliveredUsers: Set<number>;
}

export interface ClosedFrame extends Decoding {
  readonly plan: FramePlan;
  readonly accounts: readonly FrameAccount[];
  readonly duplicates: number;
}
