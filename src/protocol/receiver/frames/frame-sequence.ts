// Which frame comes next, and when a run is over: after its frames, and once every file has arrived.
import { formatDuration } from "../../../common/numbers.js";
import { sumOver } from "../../../common/sum.js";
import { plural } from "../../../common/text.js";
import { MAX_FRAMES } from "../../../scenario/limits.js";
import type { Model } from "../../../scenario/model.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { ClosedFrame, FramePlan } from "./frame.js";

/** A transfer has stalled after this many frames without a new chunk, or after the fewer and the patience. */
const STALL_FRAMES = 300;
const FEWEST_STALL_FRAMES = 20;

export class FrameSequence {
  /** The next frame to open. */
  next: Pick<FramePlan, "frame" | "point" | "index"> = { frame: 0, point: 0, index: 0 };
  private readonly frames: number;
  private chunks = 0;
  private backlog = 0;
  private fruitless = { since: 0, frames: 0, offered: 0, delivered: 0 };

  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly patienceMs: number,
  ) {
    this.frames = model.scenario.frames ?? MAX_FRAMES;
  }

  /** Whether the scenario asks for the next frame, files aside. */
  get hasFramesLeft(): boolean {
    return this.next.index < this.frames && this.next.frame < MAX_FRAMES;
  }

  /** The last load goes on past its frames for as long as files take. */
  step(): void {
    const { frame, point, index } = this.next;
    const startsLoad = index + 1 >= this.frames && point + 1 < this.model.points.length;
    this.next = {
      frame: frame + 1,
      point: startsLoad ? point + 1 : point,
      index: startsLoad ? 0 : index + 1,
    };
  }

  /** Why the transfer must be given up, if it must. `backlog` is the chunks that transmitters still hold. */
  stallAfter(frame: ClosedFrame, backlog: number, now: number): string | undefined {
    const offered = sumOver(frame.shares, (share) => share.offered);
    // A shrinking backlog is progress too: a transmitter that came back repeats chunks that are here already.
    if (this.fragmentSink.chunks > this.chunks || backlog !== this.backlog || backlog === 0) {
      this.fruitless = { since: now, frames: 0, offered: 0, delivered: 0 };
    }
    this.chunks = this.fragmentSink.chunks;
    this.backlog = backlog;
    if (offered === 0 && this.model.activation < 1) return undefined;
    const { fruitless } = this;
    fruitless.frames++;
    fruitless.offered += offered;
    fruitless.delivered += frame.delivered;
    const isOverdue = fruitless.frames >= FEWEST_STALL_FRAMES && now - fruitless.since >= this.patienceMs;
    if (fruitless.frames < STALL_FRAMES && !isOverdue) return undefined;
    const cause =
      fruitless.delivered === 0
        ? `none of ${plural(fruitless.offered, "burst")} was decoded; lower the load or the impairments`
        : "the bursts that were decoded carried none";
    return `the transfer stalled with ${plural(backlog, "chunk")} to go: no new chunk came in ${plural(fruitless.frames, "frame")} (${formatDuration(now - fruitless.since)}), as ${cause}`;
  }
}
