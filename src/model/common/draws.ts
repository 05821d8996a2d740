export const TWO_TO_32 = 2 ** 32;

/** MurmurHash3's 32-bit finaliser: a bijection in which every input bit affects every output bit. */
export function mix32(value: number): number {
  let mixed = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
  return mixed ^ (mixed >>> 16);
}

/** What a number is drawn for. Stored results depend on these values, so they never change. */
export const Purpose = {
  code: 1,
  seed: 2,
  payload: 3,
  arrival: 4,
  access: 5,
  backoff: 6,
  erasure: 7,
  slotErasure: 8,
  bitError: 9,
  duplication: 10,
  jitter: 11,
  arrivalSlot: 12,
  openTraffic: 13,
  burstPower: 14,
  fading: 15,
  errorCurve: 16,
  design: 17,
  storm: 18,
  phase: 19,
  slotFade: 20,
  sendHook: 21,
  codeHook: 22,
  backoffHook: 23,
  accessHook: 24,
} as const;
export type Purpose = (typeof Purpose)[keyof typeof Purpose];

/**
 * Random numbers as a pure function of (run seed, purpose, frame, item). Nothing depends on the order
 * of draws, so any number of processes, threads or shards draw the same numbers.
 */
export class Draws {
  /** The two halves of the current frame's key. */
  keyA = 0;
  keyB = 0;
  private frame = -1;
  private readonly runKeyA: number;
  private readonly runKeyB: number;

  constructor(seed: number, purpose: Purpose) {
    const low = seed >>> 0;
    const high = Math.floor(seed / TWO_TO_32);
    this.runKeyA = mix32(mix32(mix32(purpose) ^ low) + high);
    this.runKeyB = mix32(mix32(mix32(~purpose) ^ high) + low);
    this.inFrame(0);
  }

  inFrame(frame: number): this {
    if (frame === this.frame) return this;
    this.frame = frame;
    this.keyA = mix32(mix32(frame ^ this.runKeyA) + this.runKeyB);
    this.keyB = mix32(mix32(frame + this.runKeyB) ^ this.runKeyA);
    return this;
  }

  /** 32 random bits for a user or a slot, as a signed integer. */
  bits(item: number): number {
    // The sum of two bijections repeats values as real random draws do. With one, two users could never share a seed.
    return (mix32(item ^ this.keyA) + mix32((Math.imul(item, 0x9e3779b1) + this.keyB) | 0)) | 0;
  }

  /** Uniform in [0, 1). */
  uniform(item: number): number {
    return (this.bits(item) >>> 0) / TWO_TO_32;
  }

  /** The first item from `first` whose `uniform` is in [low, high) modulo 1, or else `end`. It skips idle users fast. */
  firstWithin(low: number, high: number, first: number, end: number): number {
    const least = Math.ceil(low * TWO_TO_32);
    const count = Math.ceil(high * TWO_TO_32) - least;
    if (count === TWO_TO_32) return Math.min(first, end);
    const [offset, span] = [least | 0, count >>> 0];
    for (let item = first; item < end; item++) if ((this.bits(item) - offset) >>> 0 < span) return item;
    return end;
  }

  /** Uniform in [0, 1), for one of many things that belong to an item, such as a user's slots. */
  uniformAt(item: number, part: number): number {
    return (mix32(this.bits(item) ^ mix32((part + this.keyA) | 0)) >>> 0) / TWO_TO_32;
  }
}

/** The log of the Chernoff bound on the probability of `count` or more independent events, where `mean` are expected. */
export function logChanceOfAtLeast(count: number, mean: number): number {
  return count <= mean ? 0 : count - mean + count * Math.log(mean / count);
}

/** The log of the Chernoff bound on the binomial tail that starts at `hits` and leads away from the mean. */
export function logChanceOfStraying(hits: number, trials: number, p: number): number {
  const term = (count: number, share: number): number =>
    count === 0 ? 0 : count * Math.log((share * trials) / count);
  return term(hits, p) + term(trials - hits, Math.max(0, 1 - p));
}
