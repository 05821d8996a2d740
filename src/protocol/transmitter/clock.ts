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

/**
 * The slope between the quickest trips in each third of the span. Drift shows in both slopes, and a host that
 * was slow for a while, as one that starts up is, in one. So the smaller counts, and neither if they disagree.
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
