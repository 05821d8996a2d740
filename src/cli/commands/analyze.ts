import type { Command } from "commander";
import { ANALYSIS_DEFAULTS, analyzeScenario } from "../../design/analyze.js";
import { formatAnalysis } from "../../render/analysis-text.js";
import { scenarioFor } from "../../scenario/for-command.js";
import { resolveScenario, variantsOf } from "../../scenario/resolve.js";
import { comparisonLayers } from "../comparison.js";
import { addOutputFile, JSON_FLAG, print, printJson, warnOnce } from "../output.js";
import { addScenarioFlags, type Flags } from "../scenario-flags.js";

export function define(command: Command): void {
  command.option(...JSON_FLAG);
  addScenarioFlags(command, ANALYSIS_DEFAULTS).action(async (file: string | undefined, flags: Flags) => {
    const scenario = resolveScenario(await comparisonLayers(file, flags), ANALYSIS_DEFAULTS);
    const analyses = variantsOf(scenarioFor("analyze", scenario, warnOnce)).map(analyzeScenario);
    if (flags.json) printJson(analyses.length === 1 ? analyses[0] : analyses, flags);
    else print(analyses.map(formatAnalysis).join("\n\n\n"), flags);
  });
  addOutputFile(command);
}
