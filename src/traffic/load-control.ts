// Sets the beacon's access probability from what a receiver can observe: idle slots and decoded bursts.
// It never reads a report, so it would work the same behind a radio.

import { Evolution } from "../analysis/evolution.js";
import type { SlotCensus } from "../channel/channel.js";
import { theoryConditions } from "../scenario/conditions.js";
import type { Model } from "../scenario/model.js";

/** What load control needs to know of a decoded frame. */
export interface ObservedFrame {
  readonly plan: { readonly point: number; readonly access: number };
  readonly census: SlotCensus;
  readonly delivered: number;
  /** Slots that cancellation did not empty. */
  readonly residue: number;
}

/** The weights of a new estimate in the number of contenders and in their inflow. */
const LEVEL_GAIN = 0.2;
const INFLOW_GAIN = 0.02;
/** A frame of m bursts breaks down about this many times 1/√m below the load at which theory has it. */
const FINITE_FRAME_MARGIN = 3.2;
const LOAD_STEP = 0.005;
const HIGHEST_LOAD = 2;

/** The load of the highest asymptotic throughput, less a margin for a finite frame. */
function defaultTargetLoad({ scheme, slots, scenario }: Model): number {
  const evolution = new Evolution(scheme, theoryConditions(scenario, scheme));
  let best = { load: LOAD_STEP, throughput: 0 };
  for (let load = LOAD_STEP; load <= HIGHEST_LOAD; load += LOAD_STEP) {
    const throughput = load * (1 - evolution.loss(load));
    if (throughput > best.throughput) best = { load, throughput };
  }
  return best.load * Math.max(0.5, 1 - FINITE_FRAME_MARGIN / Math.sqrt(slots / scheme.k));
}

export class LoadControl {
  private readonly targetBursts: number;
  private point = -1;
  /** Users with a burst ready in the last frame, how many join them in a frame, and how many left then. */
  private contenders = 0;
  private inflow = 0;
  private outflow = 0;

  constructor(
    private readonly model: Model,
    private readonly feedbackDelay: number,
  ) {
    this.targetBursts =
      ((model.scenario.targetLoad ?? defaultTargetLoad(model)) * model.slots) / model.scheme.k;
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
    const bursts = this.burstsIn(frame);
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
