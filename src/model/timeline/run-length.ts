// Which frames a load has. Without a number of frames, a run of storms or a trace ends when no burst is left.

import { MAX_DRAIN_FRAMES, MAX_FRAMES } from "../limits.js";
import type { Model } from "../model.js";
import { endsByItself, endsIdle, feedbackDelayOf, hasQueues } from "../modes.js";

export class RunLength {
  /** Whether the senders must report how many bursts they have queued. */
  readonly waitsForQueues: boolean;
  /** The first frame at or after the last arrivals in which no user had a burst. */
  private drainedIn = Number.POSITIVE_INFINITY;

  constructor(private readonly model: Model) {
    const { scenario } = model;
    this.waitsForQueues = endsByItself(scenario) && endsIdle(scenario) && hasQueues(scenario);
  }

  /** An event that is added during the run can change it. */
  private get arrivalsEnd(): number {
    const { scenario, timeline, trace } = this.model;
    return endsByItself(scenario) ? Math.max(timeline.end, trace?.frames ?? 0) : MAX_FRAMES;
  }

  /** Records how many bursts the senders still had after they sent the frame. */
  noteHeld(index: number, bursts: number): void {
    if (bursts === 0 && index >= this.arrivalsEnd - 1) this.drainedIn = Math.min(this.drainedIn, index);
  }

  /** It depends only on the frames that this one's beacon acknowledges, so every clock gives the same answer. */
  hasFrame(index: number): boolean {
    const { scenario } = this.model;
    if (this.drainedIn < this.arrivalsEnd - 1) this.drainedIn = Number.POSITIVE_INFINITY;
    if (!this.waitsForQueues) return index < (scenario.frames ?? this.arrivalsEnd);
    return index < Math.min(this.drainedIn + feedbackDelayOf(scenario), this.arrivalsEnd + MAX_DRAIN_FRAMES);
  }
}
