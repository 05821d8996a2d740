// From a header to the burst's slots and generator matrix. Transmitter, decoder and simulator share it.

import { minimumDistance } from "../codes/code.js";
import { boundsOf, codeBounds, pickCode, type Scheme } from "../codes/scheme.js";
import { Draws, mix32, Purpose, TWO_TO_32 } from "../common/draws.js";
import { InputError } from "../common/errors.js";
import { NONE } from "../common/typed-arrays.js";
import { type AirFormat, type ClassCodes, classOf, type SeedPolicy } from "./air-format.js";
import type { Generator } from "./generators.js";
import type { Pointer } from "./header.js";
import { drawSlots, type Placement } from "./placement.js";

/** Keeps r · N below 2⁵³, where a double is exact. */
export const MAX_SLOTS = 2 ** 21;

/** A sound generator runs into this limit with a chance below 10⁻⁴⁰. */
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
  private readonly scheme: Scheme;
  private readonly placement: Placement;
  private readonly generator: Generator;
  private readonly keyed: boolean;
  /** The cumulative code weights of each class. */
  private readonly bounds: Float64Array[];
  private readonly allClassEnds: ClassCodes["ends"];
  private classEnds: readonly number[] = [];
  private readonly codeDraws: Draws;
  private readonly seedDraws: Draws;
  private readonly seedPolicy: SeedPolicy | undefined;
  /** Null in synchronous frames. */
  private readonly arrivals: Draws | null;
  private readonly slots: number;
  private readonly seedMask: number;
  private readonly explicit: boolean;

  /** Only `draw` uses the run's seed; a decoder needs none. */
  constructor(format: AirFormat, runSeed: number = 0) {
    const { scheme, classCodes, slots, placement, header, generator } = format;
    this.scheme = scheme;
    this.placement = placement;
    this.generator = generator;
    this.keyed = header.format.keyed;
    this.bounds = classCodes?.weights.map(boundsOf) ?? [codeBounds(scheme)];
    this.allClassEnds = classCodes?.ends ?? [];
    this.codeDraws = new Draws(runSeed, Purpose.code);
    this.seedDraws = new Draws(runSeed, Purpose.seed);
    this.seedPolicy = format.seedPolicy;
    this.arrivals = header.hasStart ? new Draws(runSeed, Purpose.arrivalSlot) : null;
    this.slots = slots;
    this.seedMask = (2 ** header.bitsOf("seed") - 1) | 0;
    this.explicit = header.format.pointers === "explicit";
  }

  /** `point` is which of the scenario's loads. Only `draw` needs it, to know a user's class. */
  inFrame(frame: number, point: number = 0): this {
    this.classEnds = this.allClassEnds[point] ?? this.classEnds;
    this.frame = frame;
    this.codeDraws.inFrame(frame);
    this.seedDraws.inFrame(frame);
    this.arrivals?.inFrame(frame);
    return this;
  }

  /** Fills `pointer` with all that `user` draws in this frame. A policy may choose the `code`. */
  draw(
    user: number,
    pointer: Pointer,
    code: number = NONE,
    seedBits: number = this.seedBitsOf(user),
  ): Pointer {
    pointer.user = user;
    pointer.code =
      code !== NONE ? code : pickCode(this.bounds[classOf(this.classEnds, user)], this.codeDraws.bits(user));
    this.drawFrom(seedBits, pointer);
    return pointer;
  }

  seedBitsOf(user: number): number {
    return this.seedPolicy ? this.seedPolicy(user, this.frame) : this.seedDraws.bits(user);
  }

  /** As `draw`, for a pointer whose user and code are set, and 32 bits that its seed field is cut from. */
  drawFrom(seedBits: number, pointer: Pointer): void {
    pointer.seed = (seedBits & this.seedMask) >>> 0;
    if (this.arrivals) {
      const { carriers } = this.placement;
      pointer.start =
        carriers * (1 + Math.floor(this.arrivals.uniform(pointer.user) * (this.slots / carriers)));
    }
    const { n } = this.scheme.codes[pointer.code].code;
    pointer.length = n;
    if (this.explicit) this.generator.seed(seedBits);
    const isListed = !this.explicit || this.placement.draw(this.generator, pointer, seedBits, this.frame);
    if (!isListed || !this.expand(pointer)) {
      const wanted = `${n} distinct slots${this.scheme.codes[pointer.code].code.columns ? "" : " and a matrix"}`;
      throw new InputError(
        `the generator cannot give ${wanted} from seed ${pointer.seed}: it repeats itself`,
      );
    }
  }

  allowsStart({ start }: Pointer): boolean {
    return !this.arrivals || (start >= 1 && start <= this.slots && start % this.placement.carriers === 0);
  }

  /** Computes length, slots and columns from a decoded header. False if the header points nowhere. */
  expand(pointer: Pointer): boolean {
    if (pointer.code >= this.scheme.codes.length) return false;
    if (!this.allowsStart(pointer)) return false;
    const { k, n, columns } = this.scheme.codes[pointer.code].code;
    const { generator } = this;
    pointer.length = n;
    const seed = this.keyed ? keyedSeed(pointer.seed, pointer.user, this.frame) : pointer.seed | 0;
    generator.seed(seed);
    const placed = this.explicit
      ? this.placement.allows(pointer)
      : this.placement.draw(generator, pointer, seed, this.frame);
    if (!placed) return false;
    if (columns === null) return drawColumns(generator, k, n, pointer.columns);
    for (let column = 0; column < n; column++) pointer.columns[column] = columns[column];
    return true;
  }
}
