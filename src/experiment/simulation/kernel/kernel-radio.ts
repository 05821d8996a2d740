// Decodes a frame that the kernel has drawn, on a radio channel.

import type { Reception } from "../../../model/accounts/loss-tally.js";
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
  return hasRadio(scenario) && scenario.errorCurve === null && scenario.rule === null && fits;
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

  /** `end` is the address past the last group of bursts. */
  decode(frame: number, end: number, maxRounds: number): void {
    const { capture, mpr, fading, residual } = this.model.scenario;
    const { keyA, keyB } = this.fades.inFrame(frame);
    this.drawPowers(frame);
    // K at once is a power of 1 that tolerates K − 1.
    const [ratio, noise] = capture === null ? [1, 2 - mpr] : [linear(capture), 1];
    this.kernel.land(end, ratio, noise, fading === "rayleigh", keyA, keyB);
    this.kernel.capture(maxRounds, residual);
  }

  /** It decodes bursts that were lost, so count the delivered ones first. */
  reception(end: number, offered: number, delivered: number): Reception {
    const { kernel, words } = this;
    const at = this.layout.counts / LANE_BYTES;
    if (delivered < offered) kernel.liftInterference();
    const audible = kernel.countDecoded(end, 0);
    const lostToInterference = audible - delivered;
    return {
      clean: words[at + 1],
      captured: words[at + 2],
      lostToNoise: offered - audible,
      lostToInterference,
    };
  }

  private drawPowers(frame: number): void {
    const { receptionRule: rule, scenario, maxUsers } = this.model;
    if (!(rule instanceof SinrRule) || this.hasPowers) return;
    for (let user = 0; user < maxUsers; user++)
      this.burstPowers[user] = rule.burstPower({ point: 0, frame, user, slot: 0 });
    this.hasPowers = scenario.powerSpread === 0 && scenario.powerRange === 0;
  }
}
