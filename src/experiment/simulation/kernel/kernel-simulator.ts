// The fast path of the simulation: a frame as a graph in the WebAssembly kernel, which allocates once and is drawn
// and decoded again and again. It runs independent frames by itself. With queues, kernel-frame.ts puts it into the frame loop.

import type { FrameCounts, Reception } from "../../../model/accounts/loss-tally.js";
import { Erasures } from "../../../model/channel/erasures.js";
import { COLLISION } from "../../../model/channel/reception-rule.js";
import { linear, SinrRule } from "../../../model/channel/sinr-rule.js";
import { MAX_MATRIX_LENGTH } from "../../../model/codes/code.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import type { Model } from "../../../model/model.js";
import { hasDependentFrames, hasRadio } from "../../../model/modes.js";
import { burstSourceOf, type DrawBursts } from "./burst-sources.js";
import { LANE_BYTES, LANES, VECTOR_BYTES } from "./frame-layout.js";
import { type LoadedKernel, loadKernel } from "./load-kernel.js";

/** Keeps the kernel's memory below 1 GiB. */
const MAX_SEGMENTS = 2 ** 24;

function kernelCoversRadio({ scenario, scheme, maxUsers }: Model): boolean {
  const fits = maxUsers * scheme.maxLength <= MAX_SEGMENTS;
  return hasRadio(scenario) && scenario.errorCurve === null && scenario.rule === null && fits;
}

/** Decodes a frame that the kernel has drawn, on a radio channel. */
class KernelRadio {
  private readonly burstPowers: Float64Array;
  private readonly fades: Draws;
  private hasPowers = false;

  constructor(private readonly loaded: LoadedKernel) {
    const { model, layout, words } = loaded;
    this.burstPowers = new Float64Array(words.buffer, layout.burstPowers, model.maxUsers).fill(1);
    this.fades = new Draws(model.scenario.seed, Purpose.fading);
  }

  /** `end` is the address past the last group of bursts. */
  decode(frame: number, end: number, maxRounds: number): void {
    const { capture, mpr, fading, residual } = this.loaded.model.scenario;
    const { keyA, keyB } = this.fades.inFrame(frame);
    this.drawPowers(frame);
    // Reading K segments at once (mpr) is the same as giving each a power of 1 that tolerates interference of K − 1.
    const [ratio, noise] = capture === null ? [1, 2 - mpr] : [linear(capture), 1];
    this.loaded.kernel.land(end, ratio, noise, fading === "rayleigh", keyA, keyB);
    this.loaded.kernel.capture(maxRounds, residual);
  }

  /** It decodes bursts that were lost, so count the delivered ones first. */
  reception(end: number, offered: number, delivered: number): Reception {
    const { kernel, words } = this.loaded;
    const at = this.loaded.layout.counts / LANE_BYTES;
    if (delivered < offered) kernel.liftInterference();
    const audible = kernel.countDecoded(end, 0);
    const [clean, captured] = [words[at + 1], words[at + 2]];
    return { clean, captured, lostToNoise: offered - audible, lostToInterference: audible - delivered };
  }

  private drawPowers(frame: number): void {
    const { receptionRule: rule, scenario, maxUsers } = this.loaded.model;
    if (!(rule instanceof SinrRule) || this.hasPowers) return;
    for (let user = 0; user < maxUsers; user++)
      this.burstPowers[user] = rule.burstPower({ point: 0, frame, user, slot: 0 });
    this.hasPowers = scenario.powerSpread === 0 && scenario.powerRange === 0;
  }
}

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
  readonly loaded: LoadedKernel;
  private readonly drawBursts: DrawBursts;
  private readonly radio: KernelRadio | null;
  private readonly erasures: Erasures;
  private readonly arrivals: Draws;

  constructor(private readonly model: Model) {
    this.loaded = loadKernel(model);
    const { layout, words } = this.loaded;
    this.drawBursts = burstSourceOf(this.loaded);
    this.radio = kernelCoversRadio(model) ? new KernelRadio(this.loaded) : null;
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
    const { radio } = this;
    const { kernel, words, layout } = this.loaded;
    const end = this.draw(frame, offered);
    if (radio) radio.decode(frame, end, maxRounds);
    else {
      kernel.connect(end);
      kernel.peel(maxRounds);
    }
    const delivered = kernel.countDecoded(end, mix32(frame + 1));
    const digest = words[layout.counts / LANE_BYTES] >>> 0;
    return { offered, delivered, digest, reception: radio?.reception(end, offered, delivered) };
  }

  /** Draws the bursts of the first `count` senders, and returns the address past their last group. */
  draw(frame: number, count: number, codes?: readonly number[]): number {
    const end = this.drawBursts(frame, count, codes);
    if (this.erasures.inFrame(frame).active) this.erase(end);
    return end;
  }

  private listSenders(frame: number, users: number): number {
    const { words, layout, model } = this.loaded;
    const arrivals = this.arrivals.inFrame(frame);
    const first = layout.senders / LANE_BYTES;
    let count = 0;
    const next = (from: number): number => arrivals.firstWithin(0, model.activation, from, users);
    for (let user = next(0); user < users; user = next(user + 1)) words[first + count++] = user;
    return count;
  }

  /** Moves erased segments to the spare slot past the frame's end. */
  private erase(end: number): void {
    const { words, layout } = this.loaded;
    const { groupBytes, userAt, lengthAt, slotCount } = layout;
    for (let group = groupBytes; group < end; group += groupBytes) {
      for (let burst = group; burst < group + VECTOR_BYTES; burst += LANE_BYTES) {
        const user = words[(burst + userAt) >> 2];
        const last = (burst >> 2) + words[(burst + lengthAt) >> 2] * LANES;
        for (let segment = burst >> 2; segment < last; segment += LANES) {
          if (this.erasures.erases(user, words[segment])) words[segment] = slotCount;
        }
      }
    }
  }
}
