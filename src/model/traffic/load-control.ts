// Sets the beacon's access probability from what a receiver can observe: idle slots, energy and decoded bursts.
// It never reads a report, so it would work the same behind a radio.

import { MAX_POWER } from "../channel/medium.js";
import { COLLISION } from "../channel/reception-rule.js";
import type { Model } from "../model.js";
import type { AccessPolicy, ObservedFrame } from "./policy.js";

/** The weights of a new estimate in the number of contenders and in their inflow. */
const LEVEL_GAIN = 0.2;
const INFLOW_GAIN = 0.02;
/** A segment's mean power is taken over this many users. */
const SAMPLED_USERS = 20_000;

/** What a receiver would know by calibration. */
function meanPower({ receptionRule: rule, points }: Model, point: number): number {
  let sum = 0;
  for (let frame = 0; frame < SAMPLED_USERS; frame++) {
    const user = Math.floor((frame * points[point].users) / SAMPLED_USERS);
    sum += Math.min(MAX_POWER, rule.power?.({ point, frame, user, slot: 0 }) ?? 1);
  }
  return sum / SAMPLED_USERS;
}

export class LoadControl implements AccessPolicy {
  private readonly targetBursts: number;
  private readonly meanPowers: number[] = [];
  private point = -1;
  /** Users with a burst ready in the last frame, how many join them in a frame, and how many left then. */
  private contenders = 0;
  private inflow = 0;
  private outflow = 0;

  constructor(
    private readonly model: Model,
    targetLoad: number,
    private readonly feedbackDelay: number,
  ) {
    this.targetBursts = (targetLoad * model.slots) / model.scheme.k;
  }

  accessFor(point: number): number {
    if (point !== this.point) return 1;
    // The frames still open are taken to serve their target.
    const growth =
      this.feedbackDelay * this.inflow - this.outflow - (this.feedbackDelay - 1) * this.targetBursts;
    const expected = Math.min(this.contenders + growth, this.model.points[point].users);
    return this.targetBursts / Math.max(expected, this.targetBursts);
  }

  observe(frame: ObservedFrame): void {
    const { point, access } = frame.plan;
    const bursts = this.model.receptionRule === COLLISION ? this.burstsIn(frame) : this.burstsByEnergy(frame);
    if (point === this.point) {
      const expected = this.contenders + this.inflow - this.outflow;
      const surprise = bursts / access - expected;
      this.contenders = Math.min(expected + LEVEL_GAIN * surprise, this.model.points[point].users);
      this.inflow = Math.max(0, this.inflow + INFLOW_GAIN * surprise);
    } else {
      // A load starts with empty queues, so all of its first frame is inflow.
      this.point = point;
      this.contenders = this.inflow = bursts / access;
    }
    this.outflow = this.model.scenario.retries > 0 ? frame.delivered : bursts;
  }

  /** At the loads that a radio carries, too few slots are idle to tell anything. */
  private burstsByEnergy({ plan: { point }, energy, delivered, residue }: ObservedFrame): number {
    const { scheme, scenario, maxUsers } = this.model;
    if (residue === 0) return delivered;
    this.meanPowers[point] ??= meanPower(this.model, point);
    const segments = energy / this.meanPowers[point] / ((1 - scenario.erasure) * (1 - scenario.slotErasure));
    return Math.max(delivered, Math.min((segments * scheme.rate) / scheme.k, maxUsers) || 0);
  }

  /** Exact if cancellation left nothing. Otherwise from the idle slots, whose share is e^−(segments a slot). */
  private burstsIn({ census, delivered, residue }: ObservedFrame): number {
    const { slots, scheme, scenario } = this.model;
    // A stopping set of a few bursts holds about as many bursts as slots.
    if (residue < slots / 20) return delivered + residue / 2;
    const unerased = slots * (1 - scenario.slotErasure);
    const idle = Math.max(0.5, census.idle - (slots - unerased));
    const segments = (slots * Math.log(unerased / idle)) / (1 - scenario.erasure);
    return Math.max(delivered, Math.min((segments * scheme.rate) / scheme.k, this.model.maxUsers) || 0);
  }
}
