import { grouped } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import { startProgress } from "./progress.js";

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

  wantsRecording(): boolean {
    return false;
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
