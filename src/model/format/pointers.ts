// From a header to the burst's slots and generator matrix. Transmitter, decoder and simulator share it.

import { minimumDistance } from "../codes/code.js";
import { boundsOf, codeBounds, pickCode, type Scheme } from "../codes/scheme.js";
import { Draws, mix32, Purpose, TWO_TO_32 } from "../common/draws.js";
import { InputError } from "../common/errors.js";
import { NONE } from "../common/typed-arrays.js";
import type { ScriptedBurst } from "../scenario.js";
import { type AirFormat, classOf } from "./air-format.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";
import { drawSlots } from "./placement.js";

/** Keeps r · N below 2⁵³, where a double is exact. */
export const MAX_SLOTS = 2 ** 21;

/** A good generator reaches this limit with a probability below 10⁻⁴⁰. */
const MAX_MATRIX_DRAWS = 100_000;

/** The slots of one seed, in the order of the burst's segments. */
export function pointerList(
  seed: number,
  frameSlots: number,
  length: number,
  generator: Generator,
): number[] {
  const slots = new Int32Array(length);
  generator.seed(seed);
  if (drawSlots(generator, frameSlots, length, slots)) return Array.from(slots);
  throw new InputError(
    `the generator cannot give ${length} distinct slots from seed ${seed}: it repeats itself`,
  );
}

/** Draws a matrix of rank k and minimum distance at least 2. False if the generator gives none. @internal */
export function drawColumns(generator: Generator, k: number, length: number, columns: Uint8Array): boolean {
  const scale = ((1 << k) - 1) / TWO_TO_32;
  for (let draws = 0; draws < MAX_MATRIX_DRAWS; draws++) {
    for (let column = 0; column < length; column++) columns[column] = 1 + ((generator.next() * scale) | 0);
    if (minimumDistance(columns, k, length) >= 2) return true;
  }
  return false;
}

/** The generator's seed in keyed mode. With equal seed fields, no two users of a frame share it. */
export function keyedSeed(seed: number, user: number, frame: number): number {
  return mix32(mix32(frame + 1) ^ user) ^ seed;
}

export class Pointers {
  /** The frame's number within its load, which keyed mode and the users' draws depend on. */
  private frame = 0;
  /** The cumulative code weights of each class. */
  private readonly bounds: Float64Array[];
  private classEnds: readonly number[] = [];
  private readonly codeDraws: Draws;
  private readonly seedDraws: Draws;
  /** Null in synchronous frames. */
  private readonly arrivals: Draws | null;
  private readonly seedMask: number;
  private readonly keyed: boolean;
  private readonly explicit: boolean;

  /** Only `draw` uses the run's seed; a decoder needs none. */
  constructor(
    private readonly format: AirFormat,
    runSeed: number = 0,
  ) {
    const { scheme, classCodes, header } = format;
    this.bounds = classCodes?.weights.map(boundsOf) ?? [codeBounds(scheme)];
    this.codeDraws = new Draws(runSeed, Purpose.code);
    this.seedDraws = new Draws(runSeed, Purpose.seed);
    this.arrivals = header.hasStart ? new Draws(runSeed, Purpose.arrivalSlot) : null;
    this.seedMask = (2 ** header.bitsOf("seed") - 1) | 0;
    this.keyed = header.format.keyed;
    this.explicit = header.format.pointers === "explicit";
  }

  /** `point` is the index of the scenario's load. Only `draw` needs it, to know a user's class. */
  inFrame(frame: number, point: number = 0): this {
    this.classEnds = this.format.classCodes?.ends[point] ?? this.classEnds;
    this.frame = frame;
    this.codeDraws.inFrame(frame);
    this.seedDraws.inFrame(frame);
    this.arrivals?.inFrame(frame);
    return this;
  }

  /** Fills `pointer` with everything that `user` draws in this frame. A policy may choose the `code`. */
  draw(
    user: number,
    pointer: Pointer,
    code: number = NONE,
    seedBits: number = this.seedBitsOf(user),
  ): Pointer {
    pointer.user = user;
    pointer.code =
      code !== NONE ? code : pickCode(this.bounds[classOf(this.classEnds, user)], this.codeDraws.bits(user));
    const { scheme, slots, placement, generator } = this.format;
    const { carriers } = placement;
    const { n, columns } = scheme.codes[pointer.code].code;
    pointer.seed = (seedBits & this.seedMask) >>> 0;
    pointer.length = n;
    if (this.arrivals)
      pointer.start = carriers * (1 + Math.floor(this.arrivals.uniform(user) * (slots / carriers)));
    if (this.explicit) generator.seed(seedBits);
    const isListed = !this.explicit || placement.draw(generator, pointer, seedBits, this.frame);
    if (isListed && this.expand(pointer)) return pointer;
    const wanted = `${n} distinct slots${columns ? "" : " and a matrix"}`;
    throw new InputError(`the generator cannot give ${wanted} from seed ${pointer.seed}: it repeats itself`);
  }

  seedBitsOf(user: number): number {
    return this.format.seedPolicy?.(user, this.frame) ?? this.seedDraws.bits(user);
  }

  allowsStart({ start }: Pointer): boolean {
    const { slots, placement } = this.format;
    return !this.arrivals || (start >= 1 && start <= slots && start % placement.carriers === 0);
  }

  /** Computes length, slots and columns from a decoded header. False if its code or slots are invalid. */
  expand(pointer: Pointer): boolean {
    const { scheme, placement, generator } = this.format;
    if (pointer.code >= scheme.codes.length || !this.allowsStart(pointer)) return false;
    const { k, n, columns } = scheme.codes[pointer.code].code;
    pointer.length = n;
    const seed = this.keyed ? keyedSeed(pointer.seed, pointer.user, this.frame) : pointer.seed | 0;
    generator.seed(seed);
    const placed = this.explicit
      ? placement.allows(pointer)
      : placement.draw(generator, pointer, seed, this.frame);
    if (!placed) return false;
    if (columns === null) return drawColumns(generator, k, n, pointer.columns);
    for (let column = 0; column < n; column++) pointer.columns[column] = columns[column];
    return true;
  }
}

/** Like `pointers.draw`, but whatever the script gives is not drawn. */
export function drawScripted(
  burst: ScriptedBurst,
  { scheme, placement }: AirFormat,
  pointers: Pointers,
  pointer: Pointer,
  seedBits?: number,
): void {
  pointers.draw(burst.user, pointer, scriptedCode(burst, scheme), burst.seed ?? seedBits);
  if (!burst.slots) return;
  pointer.slots.set(burst.slots);
  pointer.start = placement.latestStart(Math.min(...burst.slots));
}

/** The code of a scripted burst: the one named, or else the first with as many segments as it lists slots. */
export function scriptedCode({ code, slots }: ScriptedBurst, scheme: Scheme): number | undefined {
  if (code !== undefined || slots === undefined) return code;
  return scheme.codes.findIndex((candidate) => candidate.code.n === slots.length);
}
