import cliProgress, { type Options, type Params } from "cli-progress";
import { grouped } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";

const { Format, SingleBar } = cliProgress;

interface Progress {
  /** `share` runs from 0 to 1. If it is null, the work has no known end and only `note` is shown. */
  update(share: number | null, note: string): void;
  stop(): void;
}

type Status = { note: string; leftMs: number | null };

const STEPS = 100_000;
/** The time left is not estimated before this, as it would be unreliable. */
const SETTLING_MS = 500;

/** The library's own estimate shows as "NFs" or "LLs" while nothing moves. */
function formatLine(options: Options, { value, total }: Params, { note, leftMs }: Status): string {
  if (total === 0) return note;
  const left = leftMs === null ? "" : `${Format.TimeFormat(Math.ceil(leftMs / 1000), options, 1)} left  `;
  return `${Format.BarFormat(value / total, options)} ${Math.floor((100 * value) / total)}%  ${left}${note}`;
}

/** A bar with the time left, on stderr. It draws only on a terminal, and clears itself when stopped. */
export function startProgress(): Progress {
  if (!process.stderr.isTTY) return { update: () => {}, stop: () => {} };
  const bar = new SingleBar({
    stream: process.stderr,
    format: formatLine,
    barsize: 28,
    barCompleteChar: "█",
    barIncompleteChar: "░",
    clearOnComplete: true,
    // Otherwise the terminal's line wrapping is turned off, and stays off if the process is killed.
    linewrap: true,
  });
  let first: { done: number; at: number } | undefined;
  return {
    update(share: number | null, note: string): void {
      const [done, total] = share === null ? [0, 0] : [Math.floor(share * STEPS), STEPS];
      first ??= { done, at: performance.now() };
      const elapsedMs = performance.now() - first.at;
      const hasPace = done > first.done && elapsedMs > SETTLING_MS;
      const status = { note, leftMs: hasPace ? (elapsedMs * (total - done)) / (done - first.done) : null };
      if (!bar.isActive) bar.start(total, done, status);
      bar.setTotal(total);
      bar.update(done, status);
    },
    stop: () => bar.stop(),
  };
}

/** A run's progress bar. It follows the frames, or the files if they take longer. */
export class RunProgress implements FrameWatcher {
  private readonly bar = startProgress();
  private source = { backlog: 0 };
  private highestBacklog = 0;
  private delivered = 0;
  private disturbed = 0;

  constructor(private readonly model: Model) {}

  follow(source: { readonly backlog: number }): void {
    this.source = source;
  }

  frameClosed({ frame, delivered, disturbed }: FrameSummary): void {
    if (!process.stderr.isTTY) return;
    const { scenario, points, scheme, slots } = this.model;
    const { backlog } = this.source;
    this.highestBacklog = Math.max(this.highestBacklog, backlog);
    this.delivered += delivered;
    this.disturbed += Number(disturbed);
    const ofFrames = (frame + 1) / ((scenario.frames ?? Number.POSITIVE_INFINITY) * points.length);
    const done = Math.min(ofFrames, backlog > 0 ? 1 - backlog / this.highestBacklog : 1);
    const throughput = (scheme.k * this.delivered) / ((frame + 1) * slots);
    const trouble = this.disturbed > 0 ? `, ${grouped(this.disturbed)} disturbed` : "";
    const note = `frame ${grouped(frame + 1)}${trouble}, throughput ${throughput.toFixed(3)}`;
    this.bar.update(scenario.frames === null ? null : done, note);
  }

  stop(): void {
    this.bar.stop();
  }
}
