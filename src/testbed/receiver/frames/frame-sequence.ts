// Numbers the frames of a run: `frame` counts over the whole run, `point` picks one of the scenario's loads,
// and `index` counts the frames of that load.

import { MAX_FRAMES } from "../../../model/limits.js";
import type { Model } from "../../../model/model.js";
import { RunLength } from "../../../model/timeline/run-length.js";
import type { FramePlan } from "./frame.js";

export class FrameSequence {
  /** The next frame to open. */
  next: Pick<FramePlan, "frame" | "point" | "index"> = { frame: 0, point: 0, index: 0 };
  readonly runLength: RunLength;

  constructor(private readonly model: Model) {
    this.runLength = new RunLength(model);
  }

  /** Whether the scenario asks for the next frame, files aside. */
  get hasFramesLeft(): boolean {
    return this.runLength.hasFrame(this.next.index) && this.next.frame < MAX_FRAMES;
  }

  /** The last load goes on past its frames for as long as files take. */
  step(): void {
    const { frame, point, index } = this.next;
    const startsLoad = !this.runLength.hasFrame(index + 1) && point + 1 < this.model.points.length;
    this.next = {
      frame: frame + 1,
      point: startsLoad ? point + 1 : point,
      index: startsLoad ? 0 : index + 1,
    };
  }
}
