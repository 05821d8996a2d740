// csa-emulator/core: the part of the library that runs in a browser as it does in Node.
// Whatever is exported here is promised to keep working, so export little. Each export has an @example,
// which test/core runs: a comment after a statement is that statement's value.

export type { Arrival, ReceptionRule } from "../channel/reception-rule.js";
export type { Code } from "../coding/code.js";
export { parseScheme } from "../coding/notation.js";
export type { Scheme, WeightedCode } from "../coding/scheme.js";
export { InputError } from "../common/errors.js";
export type { Point } from "../results/result.js";
export type { ScenarioInput } from "../scenario/scenario.js";
export { Channel, type DecodedFrame } from "./channel.js";
export { Codec, type Header, type HeaderInput, type PlacedSegment, slotsFromSeed } from "./codec.js";
export type { FrameKeys } from "./frame-keys.js";
export { simulate } from "./simulate.js";
