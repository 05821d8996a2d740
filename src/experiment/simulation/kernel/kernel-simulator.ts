// The fast path of the simulation: a frame as a graph in the WebAssembly kernel, which allocates once and is drawn
// and decoded again and again. It runs independent frames by itself. With queues, kernel-frame.ts puts it into the frame loop.

import type { FrameCounts } from "../../../model/accounts/loss-tally.js";
import { Erasures } from "../../../model/channel/erasures.js";
import { COLLISION } from "../../../model/channel/reception-rule.js";
import { MAX_MATRIX_LENGTH } from "../../../model/codes/code.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import type { Model } from "../../../model/model.js";
import { hasDependentFrames } from "../../../model/modes.js";
import { type BurstSource, GeneralSource, KernelSource, kernelCanDraw } from "./burst-sources.js";
import { type FrameLayout, frameLayout, LANE_BYTES, LANES, VECTOR_BYTES } from "./frame-layout.js";
import { KernelRadio, kernelCoversRadio } from "./kernel-radio.js";
import { type Kernel, loadKernel } from "./load-kernel.js";

export const NO_LIMIT = 2 ** 31 - 1;

/** Whether the kernel gives the counts of the plain simulator. */
export function kernelCovers(model: Model): boolean {
  const { scenario, scheme, receptionRule, decodesSlots } = model;
  return (
    (receptionRule === COLLISION || kernelCoversRadio(model)) &&
    !decodesSlots &&
    scheme.maxLength <= MAX_MATRIX_LENGTH &&
    scenario.classes.length === 0 &&
    scenario.traffic !== "open" &&
    !hasDependentFrames(scenario) &&
    scenario.bitErrorRate === 0 &&
    scenario.script === null
  );
}

export class KernelSimulator {
  readonly layout: FrameLayout;
  readonly kernel: Kernel;
  readonly words: Int32Array;
  private readonly source: BurstSource;
  private readonly radio: KernelRadio | null;
  private readonly erasures: Erasures;
  private readonly arrivals: Draws;

  constructor(private readonly model: Model) {
    const layout = frameLayout(model);
    const { kernel, words } = loadKernel(layout);
    this.layout = layout;
    this.kernel = kernel;
    this.words = words;
    this.source = kernelCanDraw(model)
      ? new KernelSource(model, layout, words, kernel)
      : new GeneralSource(model, layout, words);
    this.radio = kernelCoversRadio(model) ? new KernelRadio(model, layout, words, kernel) : null;
    this.erasures = new Erasures(model);
    this.arrivals = new Draws(model.scenario.seed, Purpose.arrival);
    for (let user = 0; user < model.maxUsers; user++) words[layout.senders / LANE_BYTES + user] = user;
    for (let nibble = 0; nibble < 16; nibble++) {
      const offsets = [0, 1, 2, 3].filter((bit) => (nibble >> bit) & 1).map((bit) => bit * VECTOR_BYTES);
      words.set(offsets, layout.nibbleOffsets / LANE_BYTES + nibble * LANES);
    }
  }

  /** `frame` counts from 0 within its load. */
  run(frame: number, users: number): FrameCounts {
    const offered = this.model.activation < 1 ? this.listSenders(frame, users) : users;
    const maxRounds = Math.min(this.model.maxIterations, NO_LIMIT);
    const { kernel, radio } = this;
    const end = this.draw(frame, offered);
    if (radio) radio.decode(frame, end, maxRounds);
    else {
      kernel.connect(end);
      kernel.peel(maxRounds);
    }
    const delivered = kernel.countDecoded(end, mix32(frame + 1));
    const digest = this.words[this.layout.counts / LANE_BYTES] >>> 0;
    return { offered, delivered, digest, reception: radio?.reception(end, offered, delivered) };
  }

  /** Draws the bursts of the first `count` senders, and returns the address past their last group. */
  draw(frame: number, count: number, codes?: readonly number[]): number {
    const end = this.source.draw(frame, count, codes);
    if (this.erasures.inFrame(frame).active) this.erase(end);
    return end;
  }

  private listSenders(frame: number, users: number): number {
    const { words, model } = this;
    const arrivals = this.arrivals.inFrame(frame);
    const first = this.layout.senders / LANE_BYTES;
    let count = 0;
    const next = (from: number): number => arrivals.firstWithin(0, model.activation, from, users);
    for (let user = next(0); user < users; user = next(user + 1)) words[first + count++] = user;
    return count;
  }

  /** Moves erased segments to the spare slot past the frame's end. */
  private erase(end: number): void {
    const { words, erasures } = this;
    const { groupBytes, userAt, lengthAt, slotCount } = this.layout;

    for (let group = groupBytes; group < end; group += groupBytes) {
      for (let burst = group; burst < group + VECTOR_BYTES; burst += LANE_BYTES) {
        const user = words[(burst + userAt) >> 2];
        const last = (burst >> 2) + words[(burst + lengthAt) >> 2] * LANES;
        for (let segment = burst >> 2; segment < last; segment += LANES) {
          if (erasures.erases(user, words[segment])) words[segment] = slotCount;
        }
      }
    }
  }
}
