import { type Analysis, analyzeScheme } from "../analysis/analysis.js";
import { parseScheme } from "../coding/notation.js";
import type { Result } from "../results/result.js";
import { theoryConditions } from "../scenario/conditions.js";
import { scenarioFor } from "../scenario/for-command.js";
import { checkOptions, type WarningOptions } from "../scenario/library-options.js";
import { loadPointsOf } from "../scenario/load-points.js";
import { type Layer, readLayer, resolveScenario, scenarioIn } from "../scenario/resolve.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";

/** Theory follows a load only if one is asked for. */
export const ANALYSIS_DEFAULTS: Layer = { load: null };

export function analyzeScenario(scenario: Scenario): Analysis {
  const scheme = parseScheme(scenario.scheme);
  // A load is taken as written: an endless frame has no need to round it to whole users.
  const loads = scenario.users ? loadPointsOf(scenario, scheme.k).map(({ load }) => load) : scenario.load;
  return analyzeScheme(scheme, theoryConditions(scenario, scheme), loads ?? []);
}

/** Works out a scheme's threshold and bounds, and density evolution at each load, as `csa analyze --json` does. */
export function analyze(input: ScenarioInput | Result = {}, options: WarningOptions = {}): Analysis {
  const note = checkOptions(options, []);
  const scenario = resolveScenario([readLayer(scenarioIn(input), String, note)], ANALYSIS_DEFAULTS);
  if (scenario.compare.length > 0) note("analyze leaves out compare: call it once for each scheme");
  return analyzeScenario(scenarioFor("analyze", scenario, note));
}
