// Successive interference cancellation with local decoding. The rules that it keeps:
//
// - It knows the format and the frame's number, and all else comes through `Slots`. It never sees a
//   collided segment, a sender's address, or what transmitters say that they sent.
// - A segment is cancelled as soon as it can be rebuilt, even if its burst is not whole yet.
// - An iteration is one parallel round: read every clean slot, then decode and cancel.
// - A burst is delivered only if its own length and CRC hold.
import type { Slots } from "../channel/slots.js";
import { lowestBit } from "../coding/code.js";
import type { AirFormat } from "../wire/air-format.js";
import { Burst } from "../wire/burst.js";
import { Pointer } from "../wire/header.js";
import { Memory } from "../wire/memory.js";
import { Pointers } from "../wire/pointers.js";
import type { BurstSink, DecoderObserver, SlotFault } from "./events.js";
import { KnownBursts, NO_BURST } from "./known-bursts.js";

export class Decoder {
  private readonly bursts: KnownBursts;
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();
  private readonly segment: Memory;
  private readonly burst: Burst;
  /** The slots that changed since they were last tried, as a list and as marks. */
  private readonly changed: Int32Array;
  private readonly isChanged: Uint8Array;
  private changedCount = 0;
  /** The bursts that this round's reads told something new. */
  private readonly advanced: Int32Array;
  private advancedCount = 0;
  private iteration = 0;

  /** User ids run from 0 to `users` − 1. */
  constructor(
    private readonly format: AirFormat,
    private readonly users: number,
    private readonly sink: BurstSink,
    private readonly observer?: DecoderObserver,
  ) {
    this.bursts = new KnownBursts(format, users);
    this.pointers = new Pointers(format);
    this.segment = new Memory(format.layout.bytes);
    this.burst = new Burst(format.layout.burstSize);
    this.changed = new Int32Array(format.slots);
    this.isChanged = new Uint8Array(format.slots);
    this.advanced = new Int32Array(format.slots);
  }

  /** `frame` counts from 0 within its load. Returns the number of rounds that learned something. */
  decode(slots: Slots, frame: number, maxIterations: number): number {
    this.bursts.clear();
    this.pointers.inFrame(frame);
    for (let slot = 0; slot < this.changed.length; slot++) this.changed[slot] = slot;
    this.changedCount = this.changed.length;
    for (this.iteration = 1; this.iteration <= maxIterations; this.iteration++) {
      this.readCleanSlots(slots);
      if (this.advancedCount === 0) break;
      for (let at = 0; at < this.advancedCount; at++) this.decodeBurst(slots, this.advanced[at]);
    }
    return this.iteration - 1;
  }

  private readCleanSlots(slots: Slots): void {
    this.advancedCount = 0;
    for (let at = 0; at < this.changedCount; at++) {
      const slot = this.changed[at];
      this.isChanged[slot] = 0;
      if (!slots.read(slot, this.segment)) continue;
      const fault = this.takeSegment(slot);
      if (fault) this.sink.fault(slot, fault);
    }
    this.changedCount = 0;
  }

  private takeSegment(slot: number): SlotFault | undefined {
    const { bursts, pointer, segment, format } = this;
    if (!format.header.decode(segment.bytes, 0, pointer) || pointer.user >= this.users) return "unreadable";
    let burst = bursts.of(pointer.user);
    if (burst === NO_BURST) {
      if (!this.pointers.expand(pointer)) return "unreadable";
      burst = bursts.add(pointer, segment);
    } else if (!bursts.hasHeaderOf(burst, segment)) return "second-header";
    const position = bursts.positionOf(burst, slot);
    if (position < 0) return "wrong-slot";
    const isNew = bursts.learn(burst, position, segment);
    if (isNew) this.advanced[this.advancedCount++] = burst;
    this.observer?.read(this.iteration, slot, pointer.user, position, isNew);
    return undefined;
  }

  private decodeBurst(slots: Slots, burst: number): void {
    const { bursts, segment, observer } = this;
    const recovered = bursts.recover(burst);
    if (recovered === 0) return;
    const user = bursts.users[burst];
    observer?.recovered(this.iteration, user, recovered, bursts.ranks[burst]);
    for (let rest = recovered, rebuilt = 0; rest !== 0; rest &= rest - 1) {
      const position = lowestBit(rest);
      const slot = bursts.slotAt(burst, position);
      const column = bursts.columnAt(burst, position);
      if (column !== rebuilt) bursts.rebuild(burst, column, segment);
      rebuilt = column;
      const wasThere = slots.cancel(slot, segment);
      observer?.cancelled(user, position, slot, segment, wasThere);
      if (wasThere && this.isChanged[slot] === 0) {
        this.isChanged[slot] = 1;
        this.changed[this.changedCount++] = slot;
      }
    }
    if (bursts.ranks[burst] < this.format.layout.k) return;
    bursts.assemble(burst, this.burst, segment);
    if (this.burst.isIntact()) this.sink.deliver(user, this.burst);
    else this.sink.discard(user);
  }
}
