// Decodes a frame that the kernel has drawn, on a radio channel.

import type { FrameCounts } from "../../../model/accounts/loss-tally.js";
import { linear, SinrRule } from "../../../model/channel/sinr-rule.js";
import { Draws, Purpose } from "../../../model/common/draws.js";
import type { Model } from "../../../model/model.js";
import { hasRadio } from "../../../model/modes.js";
import { type FrameLayout, LANE_BYTES } from "./frame-layout.js";
import type { Kernel } from "./load-kernel.js";

/** Keeps the kernel's memory below 1 GiB. */
const MAX_SEGMENTS = 2 ** 24;

export function kernelCoversRadio({ scenario, scheme, maxUsers }: Model): boolean {
  const fits = maxUsers * scheme.maxLength <= MAX_SEGMENTS;
  return hasRadio(scenario) && scheme.k === 1 && scenario.errorCurve === null && fits;
}

export class KernelRadio {
  private readonly burstPowers: Float64Array;
  private readonly fades: Draws;
  private hasPowers = false;

  constructor(
    private readonly model: Model,
    private readonly layout: FrameLayout,
    private readonly words: Int32Array,
    private readonly kernel: Kernel,
  ) {
    this.burstPowers = new Float64Array(words.buffer, layout.burstPowers, model.maxUsers).fill(1);
    this.fades = new Draws(model.scenario.seed, Purpose.fading);
  }

  /** `end` is the address past the last group of the `offered` bursts. */
  decode(frame: number, end: number, offered: number, maxRounds: number): FrameCounts {
    const { capture, mpr, fading, residual } = this.model.scenario;
    const { keyA, keyB } = this.fades.inFrame(frame);
    this.drawPowers(frame);
    // K at once is a power of 1 that tolerates K − 1.
    const [ratio, noise] = capture === null ? [1, 2 - mpr] : [linear(capture), 1];
    this.kernel.land(end, ratio, noise, fading === "rayleigh", keyA, keyB);
    const delivered = this.kernel.capture(maxRounds, residual);
    const at = this.layout.radioCounts / LANE_BYTES;
    const [clean, captured, lostToInterference] = this.words.subarray(at, at + 3);
    const lostToNoise = offered - delivered - lostToInterference;
    return { offered, delivered, reception: { clean, captured, lostToNoise, lostToInterference } };
  }

  private drawPowers(frame: number): void {
    const { receptionRule: rule, scenario, maxUsers } = this.model;
    if (!(rule instanceof SinrRule) || this.hasPowers) return;
    for (let user = 0; user < maxUsers; user++)
      this.burstPowers[user] = rule.burstPower({ point: 0, frame, user, slot: 0 });
    this.hasPowers = scenario.powerSpread === 0 && scenario.powerRange === 0;
  }
}
