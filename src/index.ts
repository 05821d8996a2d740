// The library. Whatever is exported here is promised to keep working, so export little.

export { type AnalyzeOptions, analyze } from "./experiment/analyze.js";
export {
  type Design,
  type DesignForFrame,
  type OptimizeInput,
  type OptimizeOptions,
  optimize,
} from "./experiment/optimize/optimize.js";
export type { Point, Result } from "./experiment/results/result.js";
export type { RunPoint, RunResult, TerminalRow } from "./experiment/results/run-result.js";
export type { TargetLossResult } from "./experiment/simulation/load-search.js";
export type { SimulatedPoint } from "./experiment/simulation/plan.js";
export type { SimulationResult } from "./experiment/simulation/shards/result-file.js";
export { type SimulateOptions, simulate } from "./experiment/simulation/simulate.js";
export type { Arrival, ReceptionRule } from "./model/channel/reception-rule.js";
export type { Code } from "./model/codes/code.js";
export { parseScheme } from "./model/codes/notation/notation.js";
export type { Scheme, WeightedCode } from "./model/codes/scheme.js";
export { InputError, RunError, type WarningOptions } from "./model/common/errors.js";
export type { SlotRule, SlotRuleInput } from "./model/format/slot-rule.js";
export type { Scenario, ScenarioEvent, ScenarioInput } from "./model/scenario.js";
export type {
  AccessInput,
  BurstInput,
  Policy,
  PolicyFacts,
  PolicyHooks,
  SendInput,
} from "./model/traffic/policy-types.js";
export { type RunOptions, run } from "./testbed/nodes/run.js";
export { type DeliveredDatagram, type RunHandle, type StartOptions, start } from "./testbed/nodes/start.js";
export type { Analysis } from "./theory/analysis.js";
