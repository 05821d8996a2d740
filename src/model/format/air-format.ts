import type { Scheme } from "../codes/scheme.js";
import type { ClassCodes } from "./class-codes.js";
import type { Generator } from "./generators.js";
import type { HeaderCodec } from "./header.js";
import type { Placement } from "./placement.js";
import type { SegmentLayout } from "./segment.js";

/** The number that a user cuts its seed field from. `frame` counts from 0 within its load. */
export type SeedPolicy = (user: number, frame: number) => number;

/** All that both ends must agree on to write and read a frame's segments. */
export interface AirFormat {
  readonly scheme: Scheme;
  /** Only if classes of users draw the scheme's codes with different weights. */
  readonly classCodes?: ClassCodes;
  readonly slots: number;
  readonly placement: Placement;
  readonly header: HeaderCodec;
  readonly generator: Generator;
  readonly layout: SegmentLayout;
  /** Without one, every burst draws its seed at random. */
  readonly seedPolicy?: SeedPolicy;
}
