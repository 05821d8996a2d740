// Plays recorded frames into a `FrameProcessor`. Where frames overlap, one closes only after later ones are played.
import type { FrameProcessor } from "../receiver/frames/frame-processor.js";
import type { RecordedFrame, Take } from "./recorded-frame.js";

export class FramePlayer {
  /** Played and not closed, the oldest first. */
  private readonly open: RecordedFrame[] = [];

  constructor(
    private readonly processor: FrameProcessor,
    private readonly slots: number,
    private readonly settlingFrames: number,
    private readonly take: Take,
  ) {}

  play(frame: RecordedFrame): void {
    const { plan } = frame;
    if (plan.restarts || this.open.at(-1)?.plan.frame !== plan.frame - 1) this.endWindow();
    frame.fill(this.processor, this.take);
    this.processor.closeSlots(plan.frame, this.slots);
    if (this.open.push(frame) > this.settlingFrames) this.open.shift()?.close(this.processor, this.take);
  }

  /** Whether any frame before `limit` still waits for later ones. */
  awaits(limit: number): boolean {
    return this.open.length > 0 && this.open[0].plan.frame < limit;
  }

  /** No frame follows the last one played. Only the frames before `limit` are closed. */
  endWindow(limit: number = Number.POSITIVE_INFINITY): void {
    if (!this.awaits(limit)) return;
    this.processor.closeSlots(this.open[this.open.length - 1].plan.frame, 2 * this.slots);
    while (this.awaits(limit)) this.open.shift()?.close(this.processor, this.take);
  }
}
