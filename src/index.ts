// The library. Whatever is exported here is promised to keep working, so export little.

export { type RunOptions, run } from "../nodes/run.js";
export type { Analysis } from "./analysis/analysis.js";
export type { Code } from "./coding/code.js";
export { parseScheme } from "./coding/notation.js";
export type { Scheme, WeightedCode } from "./coding/scheme.js";
export { InputError, RunError } from "./common/errors.js";
export { type AnalyzeOptions, analyze } from "./design/analyze.js";
export {
  type Design,
  type DesignForFrame,
  type OptimizeInput,
  type OptimizeOptions,
  optimize,
} from "./design/optimize.js";
export type { Point, Result } from "./results/result.js";
export type { RunPoint, RunResult } from "./results/run-result.js";
export type { WarningOptions } from "./scenario/library-options.js";
export type { Scenario, ScenarioInput } from "./scenario/scenario.js";
export type { SimulatedPoint } from "./simulation/plan.js";
export { type SimulateOptions, type SimulationResult, simulate } from "./simulation/simulate.js";
export type { TargetLossResult } from "./simulation/target-loss.js";
