import { type WarningOptions, within } from "../model/common/errors.js";
import type { Scenario, ScenarioInput } from "../model/scenario.js";
import { type Analysis, type AsymptoticPoint, analyzeScheme } from "../theory/analysis.js";
import { checkOptions } from "./input/library-options.js";
import { readTargetLoss } from "./input/values.js";
import type { Result } from "./results/result.js";
import { classesOf, schemeOfAll } from "./scenario/classes.js";
import { checkRadio, finiteFrameOf, theoryConditions } from "./scenario/conditions.js";
import { scenarioFor } from "./scenario/for-command.js";
import { readLocalLayer } from "./scenario/load.js";
import { loadPointsOf } from "./scenario/load-points.js";
import { type Layer, resolveScenario, scenarioIn, variantsOf } from "./scenario/resolve.js";
import { sweptField } from "./scenario/sweep.js";

/** Density evolution is run only for loads that the user gives. */
export const ANALYSIS_DEFAULTS: Layer = { load: null };

export interface AnalyzeOptions extends WarningOptions {
  /** Adds `maxLoad`: the highest load with an asymptotic loss rate of at most this. */
  readonly targetLoss?: number | string;
}

/** On the collision channel every figure is known. @public */
export interface CollisionAnalysis extends Analysis {
  threshold: number;
  capacityBound: number;
  lossFloor: number;
  points: (AsymptoticPoint & { throughput: number; plr: number })[];
}

type CollisionInput = ScenarioInput & Partial<Record<"capture" | "errorCurve" | "mpr" | "sweep", undefined>>;

export function analyzeScenario(scenario: Scenario, targetLoss?: number): Analysis {
  checkRadio(scenario);
  const scheme = schemeOfAll(scenario);
  // A load is taken as written: an infinite frame needs no rounding to whole users.
  const loads = scenario.users ? loadPointsOf(scenario, scheme.k).map(({ load }) => load) : scenario.load;
  const analysis = analyzeScheme(scheme, theoryConditions(scenario, scheme), loads ?? [], {
    classes: classesOf(scenario),
    targetLoss,
    frame: finiteFrameOf(scenario, scheme.k),
  });
  const swept = sweptField(scenario);
  return { ...analysis, points: analysis.points.map((point) => ({ ...point, ...swept })), ...swept };
}

/** A sweep gives a list, with an analysis for each combination. */
export function analyze(
  input: ScenarioInput & { sweep: string | object },
  options?: AnalyzeOptions,
): Analysis[];
/** Calculates a scheme's threshold and bounds, and density evolution at each load, as `csa analyze --json` does. */
export function analyze(input?: CollisionInput, options?: AnalyzeOptions): CollisionAnalysis;
export function analyze(input?: ScenarioInput | Result, options?: AnalyzeOptions): Analysis;
export function analyze(
  input: ScenarioInput | Result = {},
  options: AnalyzeOptions = {},
): Analysis | Analysis[] {
  const note = checkOptions(options, ["targetLoss"]);
  const targetLoss =
    options.targetLoss === undefined
      ? undefined
      : within("targetLoss", () => readTargetLoss(options.targetLoss));
  const scenario = resolveScenario([readLocalLayer(scenarioIn(input), String, note)], ANALYSIS_DEFAULTS);
  if (scenario.compare.length > 0) note("analyze leaves out compare: call it once for each scheme");
  const variants = variantsOf({ ...scenarioFor("analyze", scenario, note), compare: [] });
  const analyses = variants.map((variant) => analyzeScenario(variant, targetLoss));
  return scenario.sweep ? analyses : analyses[0];
}
