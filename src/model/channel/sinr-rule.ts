// The radio's reception rule: a segment can be read when power / (1 + interference) reaches the required SINR.
// Noise has power 1. Every power is drawn from the run's seed, so nothing about it travels on the wire.
import { Draws, Purpose, TWO_TO_32 } from "../common/draws.js";
import type { Scenario } from "../scenario.js";
import type { Arrival, ReceptionRule } from "./reception-rule.js";

/** Pairs of an SINR in dB and the error rate there. The SINR never falls, and the rate never rises. */
type ErrorCurve = readonly (readonly [decibels: number, rate: number])[];

/** Moves a uniform draw to the middle of its step, so that it is never 0. */
const HALF_STEP = 0.5 / TWO_TO_32;
/** Absorbs rounding, so that a segment with exactly the required SINR can be read. */
const SLACK = 1 + 1e-12;

export function linear(decibels: number): number {
  return 10 ** (decibels / 10);
}

/** The least SINR in dB at which the curve's rate is below `chance`. Infinity if it never is. @internal */
export function neededDecibels(curve: ErrorCurve, chance: number): number {
  let [low, high] = [0, curve.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (curve[middle][1] < chance) high = middle;
    else low = middle + 1;
  }
  if (low === curve.length) return Number.POSITIVE_INFINITY;
  const [decibels, rate] = curve[low];
  // A rate of 0 has no logarithm, so it applies from its own point on.
  if (low === 0 || rate === 0) return decibels;
  const [before, rateBefore] = curve[low - 1];
  return before + ((decibels - before) * Math.log(chance / rateBefore)) / Math.log(rate / rateBefore);
}

export class SinrRule implements ReceptionRule {
  readonly residual: number;
  private readonly captureRatio: number;
  private readonly burstDraws: Draws;
  private readonly fades: Draws | null;
  private readonly needs: Draws;

  /** `meanPowerOf` returns a user's power before spread and fading. */
  constructor(
    private readonly keys: Scenario,
    private readonly meanPowerOf: (arrival: Arrival) => number,
  ) {
    this.residual = keys.residual;
    this.captureRatio = linear(keys.capture ?? 0);
    this.burstDraws = new Draws(keys.seed, Purpose.burstPower);
    this.fades = keys.fading === "rayleigh" ? new Draws(keys.seed, Purpose.fading) : null;
    this.needs = new Draws(keys.seed, Purpose.errorCurve);
  }

  power(arrival: Arrival): number {
    const power = this.burstPower(arrival);
    const { frame, user, slot } = arrival;
    return this.fades
      ? -power * Math.log(this.fades.inFrame(frame).uniformAt(user, slot) + HALF_STEP)
      : power;
  }

  /** The power before fading, which is the same for all segments of a burst. */
  burstPower(arrival: Arrival): number {
    this.burstDraws.inFrame(arrival.frame);
    return this.meanPowerOf(arrival) * this.burstGain(arrival.user);
  }

  /** With an error curve, one draw fixes the SINR that the segment needs, so a second attempt has the same outcome. */
  tolerance(power: number, { frame, user, slot }: Arrival): number {
    const { errorCurve } = this.keys;
    if (errorCurve === null) return (SLACK * power) / this.captureRatio - 1;
    const chance = this.needs.inFrame(frame).uniformAt(user, slot) + HALF_STEP;
    return (SLACK * power) / linear(neededDecibels(errorCurve, chance)) - 1;
  }

  private burstGain(user: number): number {
    const { powerSpread, powerRange } = this.keys;
    if (powerSpread === 0 && powerRange === 0) return 1;
    const draws = this.burstDraws;
    // Box and Muller's transform.
    const radius = Math.sqrt(-2 * Math.log(draws.uniformAt(user, 0) + HALF_STEP));
    const normal = radius * Math.cos(2 * Math.PI * draws.uniformAt(user, 1));
    return linear(powerSpread * normal + powerRange * draws.uniformAt(user, 2));
  }
}
