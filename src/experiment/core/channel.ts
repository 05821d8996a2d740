// One frame of the channel, decoded by the receiver's own decoder.

import { Channel as FrameChannel } from "../../model/channel/channel.js";
import { Erasures } from "../../model/channel/erasures.js";
import { Impairments } from "../../model/channel/impairments.js";
import type { WarningOptions } from "../../model/common/errors.js";
import { Decoder } from "../../model/decoder/decoder.js";
import type { BurstSink, SlotFault } from "../../model/decoder/events.js";
import type { Memory } from "../../model/format/memory.js";
import { MAX_USERS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { FrameOption, PlacedSegment } from "./codec.js";
import {
  type FrameKeys,
  fieldsOf,
  frameIn,
  frameModel,
  integerIn,
  pointerIn,
  segmentIn,
  warningsTo,
} from "./input.js";
import { type RuleOption, withRule } from "./user-rule.js";

export interface DecodedFrame {
  /** The bursts whose own length and CRC are correct, by user. */
  bursts: { user: number; message: Uint8Array }[];
  /** The users whose segments gave a whole burst that fails these checks. */
  corrupt: number[];
  /** The segments that could be read but not used. */
  faults: { slot: number; fault: SlotFault }[];
  /** The number of decoder iterations that made progress. */
  iterations: number;
}

/**
 * One frame, in which segments collide.
 *
 * @example
 * const keys = { scheme: "x^2", slots: 3, pointers: "explicit" };
 * const [codec, channel] = [new Codec(keys), new Channel(keys)];
 * const first = codec.encodeBurst({ user: 0, slots: [0, 1], message: Uint8Array.of(10) });
 * const second = codec.encodeBurst({ user: 1, slots: [1, 2], message: Uint8Array.of(11) });
 * for (const segment of [...first, second[0]]) channel.add(segment);
 * channel.decode().bursts.map(({ message }) => message[0]); // [10, 11]
 */
export class Channel {
  readonly #model: Model;
  readonly #frame: number;
  readonly #sent: { slot: number; user: number; segment: Memory }[] = [];
  #users = 1;

  constructor(keys: FrameKeys = {}, options: FrameOption & RuleOption & WarningOptions = {}) {
    const { frame, rule, onWarning } = fieldsOf(options, ["frame", "rule", "onWarning"]);
    const note = warningsTo(onWarning);
    this.#model = withRule(frameModel(keys, note), rule, note);
    this.#frame = frameIn(frame);
  }

  /** Sends a segment into a slot. A second copy in the same slot is dropped, as at a receiver. */
  add(placed: PlacedSegment): void {
    const given = fieldsOf(placed, ["slot", "bytes"]);
    const slot = integerIn("slot", given.slot, 0, this.#model.slots - 1);
    const segment = segmentIn(this.#model, given.bytes);
    const user = integerIn("user", pointerIn(this.#model, segment.bytes).user, 0, MAX_USERS - 1);
    this.#sent.push({ slot, user, segment });
    this.#users = Math.max(this.#users, user + 1);
  }

  /** Decodes every segment that was added. The channel stays as it is, so more can be added and decoded again. */
  decode(): DecodedFrame {
    const model = this.#model;
    const channel = new FrameChannel(model.slots, model.layout, model.receptionRule).start(this.#frame);
    const erasures = new Erasures(model).inFrame(this.#frame);
    const impairments = new Impairments(model).inFrame(this.#frame);
    for (const { slot, user, segment } of this.#sent) {
      if (erasures.erases(user, slot)) continue;
      channel.land(slot, segment, user, impairments.damages(user, slot, model.layout.bytes));
    }

    const decoded: DecodedFrame = { bursts: [], corrupt: [], faults: [], iterations: 0 };
    const sink: BurstSink = {
      deliver: (user, burst) => decoded.bursts.push({ user, message: burst.message.slice() }),
      discard: (user) => decoded.corrupt.push(user),
      fault: (slot, fault) => decoded.faults.push({ slot, fault }),
    };
    const decoder = new Decoder(model, this.#users, sink);
    decoder.start(channel.wall, this.#frame);
    decoded.iterations = decoder.decodeUpTo(model.slots, model.maxIterations);
    decoded.bursts.sort((a, b) => a.user - b.user);
    decoded.corrupt.sort((a, b) => a - b);
    return decoded;
  }
}
