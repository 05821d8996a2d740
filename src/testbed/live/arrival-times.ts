// Tells the receiver when live datagrams arrived at the transmitter, so that it can measure their latency.
// It keeps a clock estimate of its own, because a scenario may spoil the one that times the slots.

import { ClockEstimate } from "../transmitter/clock.js";
import { type BodyInput, MAX_ARRIVALS } from "../wire/control.js";

/** Fewer pongs than this give too rough an estimate. */
const MIN_SAMPLES = 4;

/** The times at which the datagrams from `id` on arrived, on the transmitter's clock. */
export interface Arrivals {
  readonly id: number;
  readonly times: readonly number[];
}

export class ArrivalTimes {
  private readonly estimate = new ClockEstimate();

  constructor(private readonly source: { takeArrivals(most: number): Arrivals }) {}

  /** A ping left at `sent`, arrived at the receiver's time `arrival`, and was answered by `now`. */
  pong(sent: number, arrival: number, now: number): void {
    this.estimate.add(sent, arrival, now);
  }

  /** The next message to send, if there is one. The path is taken to be as long one way as the other. */
  next(): BodyInput<"arrivals"> | undefined {
    if (this.estimate.sampleCount < MIN_SAMPLES) return undefined;
    const { id, times } = this.source.takeArrivals(MAX_ARRIVALS);
    if (times.length === 0) return undefined;
    const pathMs = this.estimate.roundTripMs / 2;
    return { id, times: times.map((time) => this.estimate.arrivalFor(time) - pathMs), pathMs };
  }
}
