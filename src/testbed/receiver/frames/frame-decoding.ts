// Closes the slots of open frames and decodes them: each frame alone, or in a window that slides over several.

import { addCounts } from "../../../experiment/results/segment-account.js";
import type { Channel } from "../../../model/channel/channel.js";
import type { Decoder } from "../../../model/decoder/decoder.js";
import { SlidingWindow } from "../../../model/decoder/sliding-window.js";
import type { Model } from "../../../model/model.js";
import { memoryOf, slides } from "../../../model/modes.js";
import type { FragmentSink } from "../../transfer/fragment-sink.js";
import type { FrameWatcher } from "../watcher.js";
import { Delivery, type Progress } from "./delivery.js";
import type { Decoding, OpenFrame } from "./frame.js";
import { WindowRecorder } from "./window-recorder.js";

/** `frame` is null for the slots that hold only the last frame's tail. */
interface HeldFrame {
  readonly frame: OpenFrame | null;
  readonly channel: Channel;
  readonly delivery: Delivery;
}

export class FrameDecoding {
  /** Only where frames overlap and something watches them. */
  readonly recorder: WindowRecorder | undefined;
  private readonly window: SlidingWindow<Decoder>;
  /** The frames that have closed slots and are not finished, the oldest first. */
  private readonly held: HeldFrame[] = [];
  private readonly spare: Delivery[] = [];
  private readonly progress: Progress = { index: 0, slot: 0, dueAt: null };

  /** `originOf` numbers a transmitter's name. `closingMs` is the time from a frame's start until a slot can close. */
  constructor(
    private readonly model: Model,
    private readonly fragmentSink: FragmentSink,
    private readonly originOf: (name: string) => number,
    private readonly closingMs: (slot: number) => number,
    watcher?: FrameWatcher,
  ) {
    if (watcher && slides(model.scenario)) this.recorder = new WindowRecorder(model, watcher, this.progress);
    this.window = new SlidingWindow(model.slots, memoryOf(model.scenario));
  }

  /** Decodes on up to slot `end`. Frames go in order, and `end` passes N only for one that no other follows. */
  decodeUpTo(frame: OpenFrame, end: number): void {
    const { model, progress, held } = this;
    const { slots } = model;
    const { index, start } = frame.plan;
    const step = model.decodesSlots ? model.scenario.carriers : slots;
    while (frame.closedSlots + step <= end) {
      const first = frame.closedSlots % slots;
      if (first === 0) this.begin(frame, frame.closedSlots === slots);
      const { channel, delivery } = held[held.length - 1];
      const { decoding, decoder } = delivery;
      progress.index = index;
      progress.slot = frame.closedSlots + step - 1;
      progress.dueAt = start === null ? null : start + this.closingMs(progress.slot);
      frame.closedSlots += step;
      // Nothing is cancelled from a slot before it closes, so this is the census before cancellation.
      channel.medium.census(first, first + step, decoding.census);
      if (model.scenario.loadControl)
        decoding.energy = channel.medium.energy(first, first + step, decoding.energy);
      if (frame.tail) {
        const previous = held.at(-2)?.frame;
        if (previous) previous.closedSlots = slots + first + 1;
        decoding.iterations += this.window.closeSlot(first);
      } else decoding.iterations = decoder.decodeUpTo(first + step, model.maxIterations);
    }
  }

  /** Ends the oldest frame. Where frames overlap, the slots that its fate depends on must have closed. */
  finish(frame: OpenFrame): Decoding {
    const { slots } = this.model;
    this.decodeUpTo(frame, slots);
    const decoding = this.release();
    const { reads } = frame.channel.medium;
    decoding.residue = slots - frame.channel.census().idle;
    if (frame.audible) {
      const lostToInterference = frame.audible.wholeBursts(frame.plan.index, decoding.deliveredUsers);
      decoding.reception = { ...reads, lostToInterference };
    }
    if (this.held[0]?.frame !== null) return decoding;
    const { clean, captured } = this.held[0].channel.medium.reads;
    addCounts(decoding.slotFaults, this.release().slotFaults);
    if (decoding.reception) addCounts(decoding.reception, { clean, captured });
    return decoding;
  }

  private begin(frame: OpenFrame, isTail: boolean): void {
    const channel = isTail ? (frame.tail as Channel) : frame.channel;
    const delivery =
      this.spare.pop() ?? new Delivery(this.model, this.fragmentSink, this.originOf, this.progress);
    delivery.begin(
      frame.plan.index + Number(isTail),
      channel.wall,
      isTail ? [] : frame.accounts,
      this.held.at(-1)?.delivery,
      frame.recording ? this.recorder?.observerOf(frame, isTail) : undefined,
    );
    this.held.push({ frame: isTail ? null : frame, channel, delivery });
    this.window.frames.push(delivery.decoder);
  }

  private release(): Decoding {
    const { delivery } = this.held.shift() as HeldFrame;
    this.window.frames.shift();
    this.spare.push(delivery);
    return delivery.decoding;
  }
}
