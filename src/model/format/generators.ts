// The pseudo-random generators that expand a header's seed into slots.
import { causeOf, InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";

export interface Generator {
  /** Starts the sequence of a 32-bit seed. */
  seed(seed: number): void;
  /** The next output, from 0 to 2³² − 1. */
  next(): number;
}

/** A generator module's default export: from a seed, a function that gives 32-bit outputs. */
export type GeneratorModule = (seed: number) => () => number;

export const BUILT_IN_GENERATORS = ["tinymt32", "minstd"] as const;

export function isBuiltIn(generator: string): boolean {
  return (BUILT_IN_GENERATORS as readonly string[]).includes(generator);
}

const MAT1 = 0x8f7011ee | 0;
const MAT2 = 0xfc78ff1f | 0;
const TMAT = 0x3793fdff;
const MULTIPLIER = 1812433253;

function stir(word: number, previous: number, step: number): number {
  return word ^ (Math.imul(previous ^ (previous >>> 30), MULTIPLIER) + step);
}

/** TinyMT32 with the parameters of RFC 8682. */
export class TinyMt32 implements Generator {
  private readonly state = new Int32Array(4);

  seed(seed: number): void {
    const state = this.state;
    const second = stir(MAT1, seed, 1);
    const third = stir(MAT2, second, 2);
    const fourth = stir(TMAT, third, 3);
    state[0] = stir(seed, fourth, 4);
    state[1] = stir(second, state[0], 5);
    state[2] = stir(third, state[1], 6);
    state[3] = stir(fourth, state[2], 7);
    for (let warmUp = 0; warmUp < 8; warmUp++) this.advance();
  }

  next(): number {
    this.advance();
    const sum = (this.state[0] + (this.state[2] >>> 8)) | 0;
    return (this.state[3] ^ sum ^ (-(sum & 1) & TMAT)) >>> 0;
  }

  private advance(): void {
    const state = this.state;
    const folded = (state[0] & 0x7fffffff) ^ state[1] ^ state[2];
    const x = folded ^ (folded << 1);
    const y = state[3] ^ (state[3] >>> 1) ^ x;
    state[0] = state[1];
    state[1] = state[2] ^ (-(y & 1) & MAT1);
    state[2] = x ^ (y << 10) ^ (-(y & 1) & MAT2);
    state[3] = y;
  }
}

const MINSTD_MODULUS = 2 ** 31 - 1;

/** Park and Miller's generator. Its 31-bit state is doubled to span 32 bits; state 0 would never change, so it becomes 1. */
export class Minstd implements Generator {
  private state = 1;

  seed(seed: number): void {
    this.state = (seed >>> 0) % MINSTD_MODULUS || 1;
  }

  next(): number {
    this.state = (this.state * 16807) % MINSTD_MODULUS;
    return this.state * 2;
  }
}

/** Wraps a user's module, so that its faults become one-line error messages. */
export class ModuleGenerator implements Generator {
  private output: () => number = () => 0;

  constructor(private readonly create: GeneratorModule) {}

  seed(seed: number): void {
    this.output = guarded(() => this.create(seed >>> 0));
    if (typeof this.output !== "function")
      throw new InputError("the generator's default export must take a seed and return a function");
  }

  next(): number {
    const value = guarded(this.output);
    if (value !== value >>> 0)
      throw new InputError(`the generator gave ${quoted(value)}, not an integer from 0 to 2^32 - 1`);
    return value;
  }
}

function guarded<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    throw new InputError(`the generator failed: ${causeOf(error)}`);
  }
}

/** The first outputs for seed 1, which two nodes compare to check that they use the same generator. */
export function generatorSample(generator: Generator): number[] {
  generator.seed(1);
  return Array.from({ length: 4 }, () => generator.next());
}

/** How many bits the outputs have. A 32-bit generator is mistaken for a narrower one with probability 2⁻⁶⁴. */
export function outputBitsOf(generator: Generator): number {
  const outputs = [1, 0x01020304, 0x6a09e667, 0xbb67ae85].flatMap((seed) => {
    generator.seed(seed);
    return Array.from({ length: 16 }, () => generator.next());
  });
  // The width of a stuck generator cannot be measured.
  return new Set(outputs).size === 1 ? 32 : 32 - Math.clz32(Math.max(...outputs));
}

/** Explains why narrow outputs fail, and how to widen them without changing the device's slots. */
export function describeNarrowOutputs(bits: number): string {
  return (
    `its outputs have only ${bits} bits, and slots are taken from the top of 32. ` +
    "If your device turns an output r into the slot r % N, return Math.ceil((r % N) * 2 ** 32 / N), with N set to the number of slots. " +
    `Only if it takes the top bits, as (r * N) >> ${bits}, return r * 2 ** ${32 - bits}`
  );
}
