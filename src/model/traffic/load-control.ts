// Sets the beacon's access probability from what a receiver can observe: idle slots, energy and decoded bursts.
// It never reads a report, so it would work the same with a real radio.

import { MAX_POWER } from "../channel/medium.js";
import { COLLISION } from "../channel/reception-rule.js";
import type { Model } from "../model.js";
import { hasRetries } from "../modes.js";
import { snrGain } from "../timeline/timeline.js";
import type { AccessPolicy, ObservedFrame } from "./policy.js";
import type { FrameGrant } from "./sources.js";

/** The weights of a new estimate in the number of contenders and in their inflow. */
const LEVEL_GAIN = 0.2;
const INFLOW_GAIN = 0.02;
/** A segment's mean power is taken over this many users. */
const SAMPLED_USERS = 20_000;

/** A real receiver would know this from calibration. */
function meanPower({ receptionRule: rule, points, timeline }: Model, point: number): number {
  let sum = 0;
  for (let frame = 0; frame < SAMPLED_USERS; frame++) {
    const user = Math.floor((frame * points[point].users) / SAMPLED_USERS);
    sum += Math.min(MAX_POWER, rule.power?.({ point, frame, user, slot: 0 }) ?? 1) / snrGain(timeline, frame);
  }
  return sum / SAMPLED_USERS;
}

export class LoadControl implements AccessPolicy {
  private readonly meanPowers: number[] = [];
  private point = -1;
  /** Users with a burst ready in the last frame, how many join them in a frame, and how many left then. */
  private contenders = 0;
  private inflow = 0;
  private outflow = 0;

  constructor(
    private readonly model: Model,
    private readonly targetLoad: number,
    private readonly feedbackDelay: number,
  ) {}

  accessFor({ point, index }: Pick<FrameGrant, "point" | "index">): number {
    if (point !== this.point) return 1;
    const { timeline, slots, scheme } = this.model;
    const targetBursts = ((timeline.at(index).targetLoad || this.targetLoad) * slots) / scheme.k;
    // Assume that each frame that is not yet acknowledged serves its target.
    const growth = this.feedbackDelay * this.inflow - this.outflow - (this.feedbackDelay - 1) * targetBursts;
    const expected = Math.min(this.contenders + growth, this.usersIn(point, index));
    return targetBursts / Math.max(expected, targetBursts);
  }

  observe(frame: ObservedFrame): void {
    const { point, index, access } = frame.plan;
    const bursts = this.model.receptionRule === COLLISION ? this.burstsIn(frame) : this.burstsByEnergy(frame);
    if (point === this.point) {
      const expected = this.contenders + this.inflow - this.outflow;
      const surprise = bursts / access - expected;
      this.contenders = Math.min(expected + LEVEL_GAIN * surprise, this.usersIn(point, index));
      this.inflow = Math.max(0, this.inflow + INFLOW_GAIN * surprise);
    } else {
      // A load starts with empty queues, so all of its first frame is inflow.
      this.point = point;
      this.contenders = this.inflow = bursts / access;
    }
    this.outflow = hasRetries(this.model.scenario) ? frame.delivered : bursts;
  }

  private usersIn(point: number, index: number): number {
    return this.model.population?.usersBy(index) ?? this.model.points[point].users;
  }

  /** The number of bursts that corresponds to this many segments. */
  private burstsOf(segments: number, { plan, delivered }: ObservedFrame): number {
    const { scheme, population, maxUsers } = this.model;
    const most = population?.usersBy(plan.index) ?? maxUsers;
    return Math.max(delivered, Math.min((segments * scheme.rate) / scheme.k, most) || 0);
  }

  /** At the loads that a radio carries, too few slots are idle for an estimate. */
  private burstsByEnergy(frame: ObservedFrame): number {
    const { plan, energy, delivered, residue } = frame;
    if (residue === 0) return delivered;
    const { erasure, slotErasure } = this.model.timeline.at(plan.index);
    this.meanPowers[plan.point] ??= meanPower(this.model, plan.point);
    const power = this.meanPowers[plan.point] * snrGain(this.model.timeline, plan.index);
    return this.burstsOf(energy / power / ((1 - erasure) * (1 - slotErasure)), frame);
  }

  /** Exact if cancellation left nothing. Otherwise estimated from the idle slots, whose share is e^−(segments per slot). */
  private burstsIn(frame: ObservedFrame): number {
    const { plan, census, delivered, residue } = frame;
    const { slots, timeline } = this.model;
    const { erasure, slotErasure } = timeline.at(plan.index);
    // A small residue is a few stopping sets, so it gives a better estimate than the idle slots.
    if (residue < slots / 20) return delivered + residue / 2;
    const unerased = slots * (1 - slotErasure);
    const idle = Math.max(0.5, census.idle - (slots - unerased));
    return this.burstsOf((slots * Math.log(unerased / idle)) / (1 - erasure), frame);
  }
}
