// Estimates the receiver's clock, so that a segment can be sent to arrive in its slot.
//
// A pong carries the receiver's time at which a ping arrived. That time minus the transmitter's time of sending
// is the offset between the clocks plus the one-way delay. This sum is the timing advance: how much earlier, by
// its own clock, the transmitter must send. Queueing only ever adds delay, so the smallest sample is the best
// estimate. If the clocks drift apart, the advance changes steadily, and the estimate is a sloping line that
// lies under all the samples.
//
// If the latest samples all lie well above that line, and close to each other, the path has grown longer. The
// earlier samples are then forgotten.

import { milliseconds } from "../../model/common/numbers.js";
import type { Scenario } from "../../model/scenario.js";
import type { LiveSource } from "../transfer/live-source.js";
import { type Body, type BodyInput, MAX_ARRIVALS } from "../wire/control.js";
import { forSeat } from "../wire/timing.js";

/** This many pings go back to back, to get a first estimate of the receiver's clock quickly. */
const FIRST_PINGS = 16;
/** The round trip that it reports to the receiver is the shortest of this many. */
const RECENT_PINGS = 8;
const REALTIME_PING_MS = 50;
const LOCKSTEP_PING_MS = 100;
/** Fewer pongs than this give too rough an estimate for latencies. */
const MIN_ARRIVAL_SAMPLES = 4;
const MAX_SAMPLES = 256;
/** Over a shorter span, noise would be mistaken for drift. */
const MIN_DRIFT_SPAN_MS = 500;
const MAX_DRIFT = 0.02;
/** The path has grown if this many samples in a row exceed the estimate by LEAST_GROWTH_MS plus their own spread. */
const RECENT_SAMPLES = 8;
const LEAST_GROWTH_MS = 2;

type Sample = readonly [sent: number, advance: number, roundTripMs: number];

function slopeBetween([x0, y0]: Sample, [x1, y1]: Sample): number {
  return (y1 - y0) / (x1 - x0);
}

/**
 * Takes the smallest sample in each third of the time span, which gives two slopes. Real drift shows in both,
 * while a host that was slow for a while bends only one. So the drift is the smaller slope, or 0 if their signs differ.
 */
function driftOf(samples: readonly Sample[]): number {
  const [from] = samples[0];
  const span = samples[samples.length - 1][0] - from;
  const quickest: (Sample | undefined)[] = [];
  for (const sample of samples) {
    const third = Math.min(2, Math.floor((3 * (sample[0] - from)) / span));
    if (sample[1] < (quickest[third]?.[1] ?? Number.POSITIVE_INFINITY)) quickest[third] = sample;
  }
  const [first, middle, last] = quickest;
  if (!first || !middle || !last) return 0;
  const [early, late] = [slopeBetween(first, middle), slopeBetween(middle, last)];
  return early * late > 0 ? Math.sign(early) * Math.min(Math.abs(early), Math.abs(late), MAX_DRIFT) : 0;
}

/** @internal */
export class ClockEstimate {
  private readonly samples: Sample[] = [];
  private origin = 0;
  private advance = 0;
  private drift = 0;

  get sampleCount(): number {
    return this.samples.length;
  }

  /** The shortest among the samples. */
  get roundTripMs(): number {
    return Math.min(...this.samples.map(([, , roundTripMs]) => roundTripMs));
  }

  /** A ping left at `sent`, arrived at the receiver's time `arrival`, and was answered at `now`. */
  add(sent: number, arrival: number, now: number): void {
    const { samples } = this;
    if (samples.length > 0 && sent <= this.origin) return;
    if (samples.push([sent, arrival - sent, Math.max(0, now - sent)]) > MAX_SAMPLES) samples.shift();
    if (this.hasGrown) samples.splice(0, samples.length - RECENT_SAMPLES);
    this.origin = sent;
    this.drift = sent - samples[0][0] < MIN_DRIFT_SPAN_MS ? 0 : driftOf(samples);
    this.advance = Number.POSITIVE_INFINITY;
    for (const [time, advance] of samples)
      this.advance = Math.min(this.advance, advance + this.drift * (sent - time));
  }

  private get hasGrown(): boolean {
    const { samples } = this;
    if (samples.length <= 2 * RECENT_SAMPLES) return false;
    let [least, most] = [Number.POSITIVE_INFINITY, 0];
    for (let at = samples.length - RECENT_SAMPLES; at < samples.length; at++) {
      const excess = samples[at][0] + samples[at][1] - this.arrivalFor(samples[at][0]);
      [least, most] = [Math.min(least, excess), Math.max(most, excess)];
    }
    return least > LEAST_GROWTH_MS + (most - least);
  }

  /** The receiver's time at which a datagram arrives that is sent at `departure`. */
  arrivalFor(departure: number): number {
    return departure + this.advance + this.drift * (departure - this.origin);
  }

  /** When to send a datagram that is to arrive at the receiver's time `arrival`. */
  departureFor(arrival: number): number {
    return this.origin + (arrival - this.advance - this.origin) / (1 + this.drift);
  }
}

export interface ClockError {
  readonly offsetMs: number;
  readonly driftPpm: number;
}

/** Pings the receiver, and converts the receiver's times to this host's. It can emulate a clock with an error. */
export class ClockSync {
  pingAt: number;
  private readonly offsetMs: number;
  private readonly rate: number;
  private readonly estimate = new ClockEstimate();
  /** The same without the emulated error, which must not distort the latency of live datagrams. */
  private readonly exact = new ClockEstimate();
  private readonly roundTrips: number[] = [];

  /** The clock drifts from `origin` on. `live` is given if the receiver wants the arrival times of its datagrams. */
  constructor(
    private readonly scenario: Scenario,
    seat: number,
    override: Partial<ClockError> | undefined,
    private readonly origin: number,
    private readonly live?: LiveSource,
  ) {
    this.offsetMs = override?.offsetMs ?? milliseconds(forSeat(scenario.clockOffset, seat) ?? "0ms");
    this.rate = 1 + (override?.driftPpm ?? forSeat(scenario.clockDrift, seat) ?? 0) / 1e6;
    this.pingAt = origin;
  }

  get isSet(): boolean {
    return this.estimate.sampleCount > 0;
  }

  departureFor(arrival: number): number {
    return this.timeOf(this.estimate.departureFor(arrival));
  }

  ping(now: number): BodyInput<"ping"> {
    const { roundTrips } = this;
    this.pingAt = now + (this.scenario.clock === "realtime" ? REALTIME_PING_MS : LOCKSTEP_PING_MS);
    const sent = this.readingAt(now);
    return roundTrips.length === RECENT_PINGS ? { sent, roundTripMs: Math.min(...roundTrips) } : { sent };
  }

  pong({ sent, now: arrival }: Body<"pong">, now: number): "bad-pong" | undefined {
    const reading = this.readingAt(now);
    const isFirstEstimate = this.estimate.sampleCount < FIRST_PINGS;
    if (this.scenario.clock !== "realtime") return undefined;
    if (sent > reading) return "bad-pong";
    if (isFirstEstimate || this.scenario.resync) this.estimate.add(sent, arrival, reading);
    if (this.roundTrips.push(reading - sent) > RECENT_PINGS) this.roundTrips.shift();
    if (this.live) this.exact.add(this.timeOf(sent), arrival, now);
    if (isFirstEstimate) this.pingAt = now;
    return undefined;
  }

  /** When the next live datagrams arrived here, on the receiver's clock. Both directions are assumed to take equally long. */
  nextArrivals(): BodyInput<"arrivals"> | undefined {
    if (!this.live || this.exact.sampleCount < MIN_ARRIVAL_SAMPLES) return undefined;
    const { id, times } = this.live.takeArrivals(MAX_ARRIVALS);
    if (times.length === 0) return undefined;
    const pathMs = this.exact.roundTripMs / 2;
    return { id, times: times.map((time) => this.exact.arrivalFor(time) - pathMs), pathMs };
  }

  private readingAt(now: number): number {
    return this.origin + this.offsetMs + (now - this.origin) * this.rate;
  }

  private timeOf(reading: number): number {
    return this.origin + (reading - this.origin - this.offsetMs) / this.rate;
  }
}
