// Drives the frame loop with real bytes: it gives each frame a decoder when its first slot closes.

import type { LossCause } from "../../../experiment/results/run-result.js";
import type { FrameLoop } from "../../../model/frames/frame-loop.js";
import type { Model } from "../../../model/model.js";
import { hasRadio, slides } from "../../../model/modes.js";
import { numberIn } from "../../../model/traffic/user-groups.js";
import type { FrameWatcher } from "../watcher.js";
import type { Delivery } from "./delivery.js";
import type { ClosedFrame, FramePlan, OpenFrame } from "./frame.js";
import { WindowRecorder } from "./window-recorder.js";

export class FrameDecoding {
  /** Only where frames overlap and something watches them. */
  readonly recorder: WindowRecorder | undefined;
  /** As the loop holds them, the oldest first. A frame whose tail closes alone is here twice. */
  private readonly held: { frame: OpenFrame; delivery: Delivery }[] = [];
  private readonly spare: Delivery[] = [];

  constructor(
    private readonly model: Model,
    private readonly loop: FrameLoop,
    private readonly newDelivery: () => Delivery,
    watcher?: FrameWatcher,
  ) {
    if (watcher && slides(model.scenario)) this.recorder = new WindowRecorder(model, watcher, loop);
  }

  /** The frame whose slots are closing. */
  get newest(): FramePlan {
    return this.held[this.held.length - 1].frame.plan;
  }

  /** Decodes on up to slot `end`. Frames go in order, and `end` passes N only for one that no other follows. */
  decodeUpTo(frame: OpenFrame, end: number): void {
    const { held, loop } = this;
    const { slots } = this.model;
    while (frame.closedSlots + loop.step <= end) {
      const isTail = frame.closedSlots >= slots;
      if (frame.closedSlots % slots === 0) {
        const observer = frame.recording ? this.recorder?.observerOf(frame, isTail) : undefined;
        // An event from outside can add users, whom an earlier decoder would not know.
        const spare = this.spare.pop();
        const delivery = spare?.decoder.users === this.model.maxUsers ? spare : this.newDelivery();
        held.push({ frame, delivery: delivery.begin(frame, isTail, held.at(-1)?.delivery, observer) });
      }
      const first = isTail ? slots : 0;
      const closed = Math.min(end - (end % loop.step) - first, slots);
      frame.closedSlots = first + closed;
      if (frame.tail && held.length > 1) held[held.length - 2].frame.closedSlots = slots + closed;
      loop.closeSlots(closed);
    }
  }

  /** Ends the oldest frame. Where frames overlap, the slots that its fate depends on must have closed. */
  finish(frame: OpenFrame): ClosedFrame {
    const { plan, accounts, duplicates, audible } = frame;
    this.decodeUpTo(frame, this.model.slots);
    const { faults } = this.held[0].delivery;
    while (this.held[0]?.frame === frame) this.spare.push(this.held.splice(0, 1)[0].delivery);
    const collided = new Set(audible?.wholeUsers(plan.index));
    const isDisturbed = accounts.some(({ disturbed, isComplete }) => disturbed || !isComplete);
    const causeOf = (user: number): LossCause =>
      collided.has(user) ? "collision" : isDisturbed ? "host" : "erasure";
    const lostTerminals = accounts
      .flatMap(({ heardTerminals }) => heardTerminals.filter((user) => !audible?.delivered.has(user)))
      .map((user): [number, LossCause] => [numberIn(plan.groups, "terminals", user), causeOf(user)]);
    const lostToInterference = hasRadio(this.model.scenario) ? collided.size : undefined;
    return {
      ...this.loop.finish(),
      ...faults,
      plan,
      accounts,
      duplicates,
      lostToInterference,
      lostTerminals,
    };
  }
}
