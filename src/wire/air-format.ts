import type { Scheme } from "../coding/scheme.js";
import type { Generator } from "./generators.js";
import type { HeaderCodec } from "./header.js";
import type { Placement } from "./placement.js";
import type { SegmentLayout } from "./segment.js";

/** All that both ends must agree on to write and read a frame's segments. */
export interface AirFormat {
  readonly scheme: Scheme;
  readonly slots: number;
  readonly placement: Placement;
  readonly header: HeaderCodec;
  readonly generator: Generator;
  readonly layout: SegmentLayout;
}
