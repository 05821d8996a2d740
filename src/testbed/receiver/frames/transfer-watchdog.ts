// Detects a stalled file transfer. A run goes on until its files have arrived, so without this a
// load at which no burst is decoded would keep it going for ever.

import { sumOver } from "../../../model/common/lists.js";
import { formatDuration } from "../../../model/common/numbers.js";
import { plural } from "../../../model/common/text.js";
import type { Model } from "../../../model/model.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { ClosedFrame } from "./frame.js";

/** A transfer has stalled after this many frames without progress, however quickly they passed. */
const STALL_FRAMES = 300;
/** Where frames are slow, this many are enough, once the receiver's patience has run out too. */
const FEWEST_STALL_FRAMES = 20;

export class TransferWatchdog {
  private chunks = 0;
  private backlog = 0;
  private sinceProgress = { since: 0, frames: 0, offered: 0, delivered: 0 };

  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly patienceMs: number,
  ) {}

  /** Why the run must fail, if the transfer has stalled. `backlog` is the chunks that transmitters have not delivered. */
  stallAfter(frame: ClosedFrame, backlog: number, now: number): string | undefined {
    const offered = sumOver(frame.accounts, (account) => account.offered);
    // A shrinking backlog is progress too: a transmitter that came back repeats chunks that are here already.
    if (this.fragmentSink.chunks > this.chunks || backlog !== this.backlog || backlog === 0) {
      this.sinceProgress = { since: now, frames: 0, offered: 0, delivered: 0 };
    }
    this.chunks = this.fragmentSink.chunks;
    this.backlog = backlog;
    if (offered === 0 && this.model.activation < 1) return undefined;
    const { sinceProgress } = this;
    sinceProgress.frames++;
    sinceProgress.offered += offered;
    sinceProgress.delivered += frame.delivered;
    const isOverdue =
      sinceProgress.frames >= FEWEST_STALL_FRAMES && now - sinceProgress.since >= this.patienceMs;
    if (sinceProgress.frames < STALL_FRAMES && !isOverdue) return undefined;
    const cause =
      sinceProgress.offered === 0
        ? "no burst was sent to carry one; give a --load above 0"
        : sinceProgress.delivered === 0
          ? `none of ${plural(sinceProgress.offered, "burst")} was decoded; lower the load or the impairments`
          : "the bursts that were decoded carried none";
    return `the transfer stalled with ${plural(backlog, "chunk")} to go: no new chunk came in ${plural(sinceProgress.frames, "frame")} (${formatDuration(now - sinceProgress.since)}), as ${cause}`;
  }
}
