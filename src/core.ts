// csa-emulator/core: the part of the library that runs in a browser as it does in Node.
// Whatever is exported here is promised to keep working, so export little. Each export has an @example,
// which test/core runs: a comment after a statement is that statement's value.

export { Channel, type DecodedFrame } from "./experiment/core/channel.js";
export {
  Codec,
  type Header,
  type HeaderInput,
  type PlacedSegment,
  slotsFromSeed,
} from "./experiment/core/codec.js";
export type { FrameKeys } from "./experiment/core/input.js";
export { simulate } from "./experiment/core/simulate.js";
export type { Point } from "./experiment/results/result.js";
export type { Arrival, ReceptionRule } from "./model/channel/reception-rule.js";
export type { Code } from "./model/codes/code.js";
export { parseScheme } from "./model/codes/notation/notation.js";
export type { Scheme, WeightedCode } from "./model/codes/scheme.js";
export { InputError } from "./model/common/errors.js";
export type { ScenarioInput } from "./model/scenario.js";
