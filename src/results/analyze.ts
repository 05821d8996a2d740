import { type Analysis, analyzeScheme } from "../analysis/analysis.js";
import { parseScheme } from "../coding/notation.js";
import { loadPointsOf } from "../scenario/model.js";
import { type Layer, readLayer, resolveScenario } from "../scenario/resolve.js";
import type { Scenario, ScenarioInput } from "../scenario/scenario.js";

/** Theory follows a load only if one is asked for. */
export const ANALYSIS_DEFAULTS: Layer = { load: null };

export function analyzeScenario(scenario: Scenario): Analysis {
  const scheme = parseScheme(scenario.scheme);
  // A load is taken as written: an endless frame has no need to round it to whole users.
  const loads = scenario.users ? loadPointsOf(scenario, scheme.k).map(({ load }) => load) : scenario.load;
  return analyzeScheme(scheme, scenario, loads ?? []);
}

/** Works out a scheme's threshold and bounds, and density evolution at each load, as `csa analyze --json` does. */
export function analyze(
  input: Pick<ScenarioInput, "scheme" | "load" | "maxIterations" | "erasure" | "slotErasure"> = {},
): Analysis {
  return analyzeScenario(resolveScenario([readLayer(input)], ANALYSIS_DEFAULTS));
}
