// A transmitter's idea of the receiver's clock.
//
// A pong gives the receiver's time when a ping arrived, so (arrival − sent) is the clocks' offset plus the
// trip there. Its least value is the timing advance that makes a segment arrive at its slot's start, and a
// slow trip only ever raises it. With drift, that least value is a line under all the samples.

const MAX_SAMPLES = 256;
/** Over a shorter span, noise would pass for drift. */
const MIN_DRIFT_SPAN_MS = 500;
const MAX_DRIFT = 0.02;

type Sample = readonly [sent: number, advance: number];

function slopeBetween([x0, y0]: Sample, [x1, y1]: Sample): number {
  return (y1 - y0) / (x1 - x0);
}

/** Of all lines under the samples, the closest is the edge of their lower hull that spans their middle. */
function driftOf(samples: readonly Sample[]): number {
  const hull: Sample[] = [];
  for (const sample of samples) {
    for (let end = hull.length - 1; end > 0; end--) {
      if (slopeBetween(hull[end - 1], hull[end]) < slopeBetween(hull[end], sample)) break;
      hull.pop();
    }
    hull.push(sample);
  }
  const middle = (hull[0][0] + hull[hull.length - 1][0]) / 2;
  const after = hull.findIndex(([sent]) => sent > middle);
  return Math.max(-MAX_DRIFT, Math.min(MAX_DRIFT, slopeBetween(hull[after - 1], hull[after])));
}

export class ClockEstimate {
  private readonly samples: Sample[] = [];
  private origin = 0;
  private advance = 0;
  private drift = 0;

  get sampleCount(): number {
    return this.samples.length;
  }

  add(sent: number, arrival: number): void {
    const { samples } = this;
    if (samples.length > 0 && sent <= this.origin) return;
    if (samples.push([sent, arrival - sent]) > MAX_SAMPLES) samples.shift();
    this.origin = sent;
    this.drift = sent - samples[0][0] < MIN_DRIFT_SPAN_MS ? 0 : driftOf(samples);
    this.advance = Number.POSITIVE_INFINITY;
    for (const [time, advance] of samples)
      this.advance = Math.min(this.advance, advance + this.drift * (sent - time));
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

/** The impairment: a clock that is off, and runs fast or slow from `origin` on. */
export class SkewedClock {
  private readonly rate: number;

  constructor(
    private readonly error: ClockError,
    private readonly origin: number,
  ) {
    this.rate = 1 + error.driftPpm / 1e6;
  }

  readingAt(now: number): number {
    return this.origin + this.error.offsetMs + (now - this.origin) * this.rate;
  }

  timeOf(reading: number): number {
    return this.origin + (reading - this.origin - this.error.offsetMs) / this.rate;
  }
}
