// Decodes a recorded frame again, with the receiver's own Channel and Decoder, and writes down their events.

import { isUtf8 } from "node:buffer";
import { Evolution } from "../analysis/evolution.js";
import { Channel } from "../channel/channel.js";
import { plural, printable } from "../common/text.js";
import { Decoder } from "../decoder/decoder.js";
import type { BurstSink, DecoderObserver, SlotFault } from "../decoder/events.js";
import type { FrameRecording, FrameSummary } from "../protocol/watcher.js";
import { theoryConditions } from "../scenario/conditions.js";
import type { Model } from "../scenario/model.js";
import { type Burst, BurstKind } from "../wire/burst.js";
import { CRC_BYTES } from "../wire/crc32.js";
import { Memory } from "../wire/memory.js";
import { type FrameContents, frameContents } from "./frame-contents.js";
import { type CancelStep, type FrameTrace, NONE, type Step } from "./trace.js";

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

  constructor(
    private readonly contents: FrameContents,
    private readonly segmentBytes: number,
  ) {}

  read(round: number, slot: number, user: number, position: number, isNew: boolean): void {
    const burst = this.burstAloneIn(slot);
    this.burstOfUser.set(user, burst);
    this.steps.push({ kind: "read", round, burst, slot, position, isNew });
  }

  fault(slot: number, fault: SlotFault): void {
    const round = this.cancel.round + 1;
    this.steps.push({ kind: "fault", round, burst: this.burstAloneIn(slot), slot, fault });
  }

  recovered(round: number, user: number, mask: number, rank: number): void {
    const burst = this.burstOfUser.get(user) ?? NONE;
    const positions = [...this.contents.bursts[burst].columns.keys()].filter((at) => (mask >>> at) & 1);
    this.cancel = { kind: "cancel", round, burst, cancellations: [] };
    this.steps.push({ kind: "decode", round, burst, positions, rank }, this.cancel);
  }

  cancelled(_user: number, position: number, slot: number, rebuilt: Memory, wasThere: boolean): void {
    const bytes = rebuilt.bytes.subarray(0, this.segmentBytes);
    const segment = wasThere ? this.takeOut(slot, bytes) : NONE;
    this.cancel.cancellations.push({ position, slot, segment, bytes: base64(bytes) });
  }

  deliver(_user: number, burst: Burst): void {
    this.hasText ||= isText(burst);
    this.cancel.outcome = { delivered: true, content: contentOf(burst) };
  }

  discard(): void {
    this.cancel.outcome = { delivered: false };
  }

  private burstAloneIn(slot: number): number {
    const [segment] = this.contents.occupants[slot].keys();
    return this.contents.segments[segment].burst;
  }

  /** Finds the segment as the channel does, by its CRC. */
  private takeOut(slot: number, bytes: Uint8Array): number {
    const occupants = this.contents.occupants[slot];
    const crc = bytes.subarray(-CRC_BYTES);
    for (const [segment, held] of occupants) {
      if (Buffer.compare(held.subarray(-CRC_BYTES), crc) !== 0) continue;
      occupants.delete(segment);
      return segment;
    }
    return NONE;
  }
}

/** A segment is unresolved if it can be neither read from its slot (p) nor rebuilt from its burst (q). */
function predictedShares(model: Model, offered: number, rounds: number): number[] {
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
  const { slots, layout, header, maxIterations } = model;
  const channel = new Channel(slots, layout);
  const segment = new Memory(layout.bytes);
  const landed = recording.landed.filter(({ slot, bytes, isDamaged }) => {
    segment.bytes.set(bytes);
    return channel.land(slot, segment, isDamaged);
  });
  for (const slot of recording.jammed) channel.jam(slot);
  const sums = Buffer.concat(
    Array.from({ length: slots }, (_, slot) => channel.superposition(slot).subarray(0, layout.bytes)),
  );
  const contents = frameContents(model, summary.index, { ...recording, landed });
  const writer = new StepWriter(contents, layout.bytes);
  const decoder = new Decoder(model, model.maxUsers, writer, writer);
  const rounds = decoder.decode(channel.wall, summary.index, maxIterations);
  return {
    summary,
    slots,
    layout,
    fields: header.fields,
    pointers: header.format.pointers,
    maxRounds: Number.isFinite(maxIterations) ? maxIterations : null,
    bursts: contents.bursts,
    segments: contents.segments,
    jammed: [...new Set(recording.jammed)].sort((a, b) => a - b),
    hasText: writer.hasText,
    sums: base64(sums),
    steps: [...writer.steps, { kind: "end" }],
    predicted: predictedShares(model, summary.offered, rounds),
  };
}
