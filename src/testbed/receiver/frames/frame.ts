import type { LossCause } from "../../../experiment/results/run-result.js";
import type { Counts } from "../../../experiment/results/segment-account.js";
import type { Channel } from "../../../model/channel/channel.js";
import type { SlotFault } from "../../../model/decoder/events.js";
import type { FrameOutcome } from "../../../model/frames/frame-loop.js";
import type { Body } from "../../wire/control.js";
import type { AudibleSegments } from "../accounts/audible-segments.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { FrameRecording } from "../watcher.js";

/** What all of a frame's beacons have in common. */
export type FramePlan = Pick<
  Body<"beacon">,
  "frame" | "point" | "index" | "access" | "start" | "path" | "classEnds" | "unhosted" | "restarts" | "groups"
>;

export interface OpenFrame {
  readonly plan: FramePlan;
  readonly channel: Channel;
  /** Where frames overlap, the next frame's channel, which contains this one's slots from N on. */
  readonly tail: Channel | null;
  readonly accounts: FrameAccount[];
  readonly recording: FrameRecording | null;
  /** Only on a radio channel, or with terminals. */
  readonly audible: AudibleSegments | null;
  /** Only if a watcher lists the bursts: by user, those that a segment came from. */
  readonly bursts: Map<number, { code: number; delivered: boolean }> | null;
  /** Copies that `duplication` made and the channel dropped. */
  duplicates: number;
  readonly slotFaults: Counts<SlotFault>;
  /** Bursts that were decoded and failed a check. */
  corrupt: number;
  /** The slots before this one are decoded, and take no more segments. With a tail it runs up to 2N. */
  closedSlots: number;
}

export interface ClosedFrame
  extends FrameOutcome,
    Pick<OpenFrame, "accounts" | "duplicates" | "slotFaults" | "corrupt"> {
  readonly plan: FramePlan;
  /** Only on a radio channel. */
  readonly lostToInterference?: number;
  /** The number of each terminal whose burst was lost, and why. */
  readonly lostTerminals: readonly [number, LossCause][];
}
