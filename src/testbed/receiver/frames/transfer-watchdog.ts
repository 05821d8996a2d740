// Detects a stalled file transfer. A run goes on until its files have arrived, so without this a
// load at which no burst is decoded would keep it going for ever.

import { RunError } from "../../../model/common/errors.js";
import { sumOver } from "../../../model/common/lists.js";
import { formatDuration } from "../../../model/common/numbers.js";
import { plural } from "../../../model/common/text.js";
import type { Model } from "../../../model/model.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { ClosedFrame } from "./frame.js";

/** A transfer has stalled after this many frames without progress, however quickly they passed. */
const STALL_FRAMES = 300;
/** Where frames are slow, this many are enough, once `--patience` has passed too. */
const FEWEST_STALL_FRAMES = 20;

export class TransferWatchdog {
  /** The totals when the transfer last made progress, and the counts since then. */
  private last = { chunks: 0, backlog: 0, at: 0, frames: 0, offered: 0, delivered: 0 };

  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly patienceMs: number,
  ) {}

  /** Throws a RunError if the transfer has stalled. `backlog` is the chunks that transmitters have not delivered. */
  check(frame: ClosedFrame, backlog: number, now: number): void {
    const { chunks } = this.fragmentSink;
    const offered = sumOver(frame.accounts, (account) => account.offered);
    // A shrinking backlog is progress too: a transmitter that came back repeats chunks that are here already.
    if (chunks > this.last.chunks || backlog !== this.last.backlog || backlog === 0)
      this.last = { chunks, backlog, at: now, frames: 0, offered: 0, delivered: 0 };
    if (offered === 0 && this.model.activation < 1) return;
    const { last } = this;
    last.frames++;
    last.offered += offered;
    last.delivered += frame.delivered;
    if (last.frames < (now - last.at >= this.patienceMs ? FEWEST_STALL_FRAMES : STALL_FRAMES)) return;
    let cause = "the bursts that were decoded carried none";
    if (last.offered === 0) cause = "no burst was sent to carry one; give a --load above 0";
    else if (last.delivered === 0)
      cause = `none of ${plural(last.offered, "burst")} was decoded; lower the load or the impairments`;
    throw new RunError(
      `the transfer stalled with ${plural(backlog, "chunk")} to go: no new chunk came in ${plural(last.frames, "frame")} (${formatDuration(now - last.at)}), as ${cause}`,
    );
  }
}
