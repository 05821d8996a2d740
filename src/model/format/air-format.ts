import type { Scheme } from "../codes/scheme.js";
import type { Generator } from "./generators.js";
import type { HeaderCodec } from "./header.js";
import type { Placement } from "./placement.js";
import type { SegmentLayout } from "./segment.js";

/** Returns the number whose low bits become a user's seed field. `frame` counts from 0 within its load. */
export type SeedPolicy = (user: number, frame: number) => number;

/** `counter` is exact for a user that sends in every frame. traffic/senders.ts counts the bursts of other users. */
export const SEED_POLICIES: Record<"random" | "user" | "counter", SeedPolicy | undefined> = {
  random: undefined,
  user: (user) => user,
  counter: (_user, frame) => frame,
};

/** Each class of users has a consecutive range of ids, and its own weights for the scheme's codes. */
interface ClassCodes {
  /** By class, a weight for each code of the scheme. */
  readonly weights: readonly (readonly number[])[];
  /** By load, the id past each class's last user. */
  readonly ends: readonly (readonly number[])[];
}

/** The index of the user's class. An id past the last class belongs to the last class. */
export function classOf(ends: readonly number[], user: number): number {
  let index = 0;
  while (index < ends.length - 1 && user >= ends[index]) index++;
  return index;
}

/** Everything that both ends must agree on to write and read a frame's segments. */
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
