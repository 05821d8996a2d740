// Decodes a recorded frame again, with the receiver's own Channel and Decoder, and writes down their events.

import { isUtf8 } from "node:buffer";
import { Evolution } from "../analysis/evolution.js";
import { Channel } from "../channel/channel.js";
import type { Slots } from "../channel/slots.js";
import { plural, printable } from "../common/text.js";
import { Decoder } from "../decoder/decoder.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../decoder/events.js";
import type { FrameRecording, FrameSummary } from "../protocol/watcher.js";
import { theoryConditions } from "../scenario/conditions.js";
import type { Model } from "../scenario/model.js";
import { hasPowers } from "../scenario/radio.js";
import { BurstDelays } from "../traffic/delay.js";
import { type Burst, BurstKind } from "../wire/burst.js";
import { classOf } from "../wire/class-codes.js";
import { Memory } from "../wire/memory.js";
import { type FrameContents, frameContents } from "./frame-contents.js";
import { traceRule } from "./radio-trace.js";
import { type CancelStep, type FrameTrace, NONE, type Step, type Timing } from "./trace.js";

/** How far the prediction runs past the rounds that the frame took, and the share at which it stops. */
const EXTRA_ROUNDS = 10;
const NEGLIGIBLE_SHARE = 1e-4;

const base64 = (bytes: Uint8Array): string => Buffer.from(bytes).toString("base64");

const isText = ({ kind, message }: Burst): boolean => kind === BurstKind.message && isUtf8(message);

function contentOf(burst: Burst): string {
  const { kind, message } = burst;
  if (isText(burst)) return `"${printable(Buffer.from(message).toString())}"`;
  const size = plural(message.length, "byte");
  if (kind === BurstKind.seeded) return `${size} of test data`;
  return kind === BurstKind.fileChunk ? `${size} of a file` : size;
}

class StepWriter implements DecoderObserver, BurstSink {
  readonly steps: Step[] = [{ kind: "start" }];
  hasText = false;
  private readonly burstOfUser = new Map<number, number>();
  /** The cancellation under way, or else the last one. */
  private cancel: CancelStep = { kind: "cancel", round: 0, burst: NONE, cancellations: [] };
  /** The slot that closed last. NONE under frame decoding. */
  private closedSlot = NONE;
  /** The segment that the channel gave up last. */
  private lastRead = NONE;
  /** The channel's wall, with the writer looking on. */
  readonly wall: Slots = {
    read: (slot, target) => {
      const wasRead = this.channel.wall.read(slot, target);
      if (wasRead) this.lastRead = this.find(slot, target);
      return wasRead;
    },
    cancel: (slot, segment) => {
      const { totals } = this.channel.medium;
      const before = totals[slot];
      const wasThere = this.channel.wall.cancel(slot, segment);
      const signal = wasThere && this.contents.segments[this.find(slot, segment)]?.signal;
      if (signal) signal.residual = signal.power - (before - totals[slot]);
      return wasThere;
    },
  };

  constructor(
    private readonly channel: Channel,
    private readonly contents: FrameContents,
    private readonly segmentBytes: number,
    private readonly delays: BurstDelays,
  ) {
    for (const slot of contents.occupants.keys()) this.noteReadable(slot);
  }

  close(slot: number): void {
    this.closedSlot = slot;
    this.steps.push({ kind: "close", slots: [slot] });
  }

  read(round: number, slot: number, user: number, position: number, isNew: boolean): void {
    const { burst } = this.contents.segments[this.lastRead];
    this.burstOfUser.set(user, burst);
    this.steps.push({ kind: "read", round, burst, slot, position, isNew });
  }

  fault(slot: number, fault: SlotFault): void {
    const round = this.cancel.round + 1;
    this.steps.push({
      kind: "fault",
      round,
      burst: this.contents.segments[this.lastRead].burst,
      slot,
      fault,
    });
  }

  recovered(round: number, user: number, positions: number[], rank: number): void {
    const burst = this.burstOfUser.get(user) ?? NONE;
    this.cancel = { kind: "cancel", round, burst, cancellations: [] };
    this.steps.push({ kind: "decode", round, burst, positions, rank }, this.cancel);
  }

  cancelled(user: number, position: number, slot: number, rebuilt: Memory, wasThere: boolean): void {
    const bytes = rebuilt.bytes.subarray(0, this.segmentBytes);
    const segment = wasThere ? this.find(slot, rebuilt) : NONE;
    const cancellation = { position, slot, segment, bytes: base64(bytes) };
    // Only a slot's closing cancels a segment that local decoding has not just given.
    if (this.steps.at(-1) === this.cancel) this.cancel.cancellations.push(cancellation);
    else
      this.steps.push({
        kind: "deferred",
        burst: this.burstOfUser.get(user) ?? NONE,
        cancellations: [cancellation],
      });
    this.contents.occupants[slot].delete(segment);
    this.noteReadable(slot);
  }

  deliver(user: number, burst: Burst): void {
    this.hasText ||= isText(burst);
    this.cancel.outcome = { delivered: true, content: contentOf(burst), timing: this.timingOf(user, burst) };
  }

  discard(): void {
    this.cancel.outcome = { delivered: false };
  }

  private timingOf(user: number, { age }: Burst): Timing | undefined {
    const slot = this.closedSlot;
    return slot === NONE ? undefined : { slot, delay: this.delays.of(user, age, slot) };
  }

  private find(slot: number, { bytes }: Memory): number {
    const wanted = bytes.subarray(0, this.segmentBytes);
    for (const [segment, held] of this.contents.occupants[slot]) {
      if (Buffer.compare(held.bytes, wanted) === 0) return segment;
    }
    return NONE;
  }

  private noteReadable(slot: number): void {
    for (const [segment, { order }] of this.contents.occupants[slot]) {
      if (this.channel.medium.isReadable(slot, order))
        this.contents.segments[segment].readableAt ??= this.steps.length - 1;
    }
  }
}

/** Each slot's XOR, one after another. */
function superpositions({ slots, layout }: Model, landed: FrameRecording["landed"]): Uint8Array {
  const sums = new Uint8Array(slots * layout.bytes);
  for (const { slot, bytes } of landed) {
    for (let at = 0; at < layout.bytes; at++) sums[slot * layout.bytes + at] ^= bytes[at];
  }
  return sums;
}

/** A segment is unresolved if it can be neither read from its slot (p) nor rebuilt from its burst (q). */
function predictedShares(model: Model, offered: number, rounds: number): number[] {
  // Under capture, a round of theory holds every cancellation inside a slot, and the decoder's holds only one.
  if (hasPowers(model.scenario)) return [];
  const shares = [1];
  const load = (model.scheme.k * offered) / model.slots;
  for (const { iteration, p, q } of new Evolution(
    model.scheme,
    theoryConditions(model.scenario, model.scheme),
  ).rounds(load)) {
    shares.push(p * q);
    if (iteration >= rounds + EXTRA_ROUNDS || (iteration >= rounds && p * q < NEGLIGIBLE_SHARE)) break;
  }
  return shares;
}

export function traceFrame(model: Model, summary: FrameSummary, recording: FrameRecording): FrameTrace {
  const { slots, layout, header, maxIterations, decodesSlots } = model;
  const channel = new Channel(slots, layout, model.receptionRule).start(summary.index, summary.point);
  const segment = new Memory(layout.bytes);
  const landed = recording.landed.filter(({ slot, bytes, isDamaged }) => {
    segment.bytes.set(bytes);
    return channel.land(slot, segment, header.userOf(segment), isDamaged);
  });
  for (const { slot, user } of recording.jammed) channel.jam(slot, user);
  const contents = frameContents(model, summary.index, { ...recording, landed });
  const rule = traceRule(model, summary, channel.medium, contents);
  if (model.classes.length > 0) {
    const { classEnds } = model.points[summary.point];
    for (const burst of contents.bursts)
      burst.className = printable(model.classes[classOf(classEnds, burst.user)].name);
  }
  const writer = new StepWriter(
    channel,
    contents,
    layout.bytes,
    new BurstDelays(model).inFrame(summary.index),
  );
  const decoder = new Decoder(model, model.maxUsers, writer, writer).start(writer.wall, summary.index);
  let predicted: number[] = [];
  if (decodesSlots) {
    for (let slot = 0; slot < slots; slot++) {
      writer.close(slot);
      decoder.decodeUpTo(slot + 1);
    }
  } else predicted = predictedShares(model, summary.offered, decoder.decodeUpTo(slots, maxIterations));
  return {
    summary,
    slots,
    layout,
    fields: header.fields,
    pointers: header.format.pointers,
    ...(rule && { rule }),
    decodesSlots,
    maxRounds: Number.isFinite(maxIterations) ? maxIterations : null,
    bursts: contents.bursts,
    segments: contents.segments,
    jammed: [...new Set(recording.jammed.map(({ slot }) => slot))].sort((a, b) => a - b),
    hasText: writer.hasText,
    sums: base64(superpositions(model, landed)),
    steps: [...writer.steps, { kind: "end" }],
    predicted,
  };
}
