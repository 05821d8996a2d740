import type { Command } from "commander";
import { ANALYSIS_DEFAULTS, analyzeScenario } from "../../experiment/analyze.js";
import { readTargetLoss } from "../../experiment/input/values.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import { resolveScenario, variantsOf } from "../../experiment/scenario/resolve.js";
import { formatAnalysis, formatSweptAnalyses } from "../../experiment/summary/analysis-text.js";
import { addScenarioFlags, comparisonLayers, type Flags, readFlag } from "../flags/scenario-flags.js";
import { addOutputFile, JSON_FLAG, print, printJson, warnOnce } from "../terminal/output.js";

export function define(command: Command): void {
  command
    .option("--target-loss <P>", "find the highest load whose asymptotic loss rate is at most P")
    .option(...JSON_FLAG);
  addScenarioFlags(command, ANALYSIS_DEFAULTS).action((file: string | undefined, flags: Flags) => {
    const targetLoss = readFlag(flags, "targetLoss", readTargetLoss);
    const scenario = resolveScenario(comparisonLayers(file, flags), ANALYSIS_DEFAULTS);
    const analyses = variantsOf(scenarioFor("analyze", scenario, warnOnce)).map((variant) =>
      analyzeScenario(variant, targetLoss),
    );
    if (flags.json) printJson(analyses.length === 1 && !scenario.sweep ? analyses[0] : analyses, flags);
    else if (scenario.sweep) print(formatSweptAnalyses(analyses), flags);
    else print(analyses.map(formatAnalysis).join("\n\n\n"), flags);
  });
  addOutputFile(command);
}
