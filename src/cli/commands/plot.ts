import type { Command } from "commander";
import { within } from "../../common/errors.js";
import { simulationDefaults } from "../../scenario/simulation-defaults.js";
import { oneOf } from "../../scenario/values.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/output-file.js";
import { checkEnding } from "../endings.js";
import { print } from "../output.js";
import { analysesToPlot, delaysToPlot, seriesToPlot } from "../plot-input.js";
import { addKeyFlags, type Flags, layerWithSweep } from "../scenario-flags.js";
import { refuseStrayValues } from "../usage-mistakes.js";

const readChart = oneOf("throughput", "loss", "both", "delay", "evolution");

async function draw(paths: string[], flags: Flags): Promise<string> {
  const hasPoints = paths.length > 0 || layerWithSweep({ ...flags, scheme: undefined }).sweep;
  const chart = within("--chart", () => readChart(flags.chart ?? (hasPoints ? "both" : "evolution")));
  if (chart === "evolution") {
    const analyses = await analysesToPlot(paths, flags);
    return (await import("../../render/evolution-chart.js")).evolutionFigure(analyses);
  }
  if (chart === "delay") {
    const delays = await delaysToPlot(paths, flags);
    return (await import("../../render/delay-chart.js")).delayFigure(delays);
  }
  const series = await seriesToPlot(paths, flags);
  const { loadFigure } = await import("../../render/load-charts.js");
  return loadFigure(series, chart === "both" ? ["throughput", "loss"] : [chart]);
}

export function define(command: Command): void {
  command
    .argument(
      "[files...]",
      "results or shards to draw, and scenarios to simulate first; flags override a scenario",
    )
    .hook("preAction", refuseStrayValues)
    .option("--output <FILE>", "the SVG file to write (standard output)")
    .option(
      "--chart <NAME>",
      "throughput, loss, both, delay or evolution (both; with no file or sweep, evolution)",
    )
    .option("--against <KEY>", "the x axis: load, or a swept key (the first that is swept)");
  addKeyFlags(command, simulationDefaults()).action(async (paths: string[], flags: Flags) => {
    const output = flags.output as string | undefined;
    if (output === undefined || output === "-") return print(await draw(paths, flags));
    checkEnding("--output", output, "plot", ["svg"], ["xml", "html", "htm"]);
    checkOutputPath(output, paths);
    writeOutputFile(output, `${await draw(paths, flags)}\n`);
  });
}
