import type { Command } from "commander";
import { oneOf } from "../../experiment/input/values.js";
import { simulationDefaults } from "../../experiment/scenario/simulation-defaults.js";
import { within } from "../../model/common/errors.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/host/output-file.js";
import { addKeyFlags, type Flags, layerWithSweep } from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import { analysesToPlot, delaysToPlot, seriesToPlot } from "../tasks/plot-input.js";
import { checkEnding, print } from "../terminal/output.js";

const readChart = oneOf("throughput", "loss", "both", "delay", "evolution");

async function draw(paths: string[], flags: Flags): Promise<string> {
  const hasPoints = paths.length > 0 || layerWithSweep({ ...flags, scheme: undefined }).sweep;
  const chart = within("--chart", () => readChart(flags.chart ?? (hasPoints ? "both" : "evolution")));
  if (chart === "evolution") {
    const analyses = await analysesToPlot(paths, flags);
    return (await import("../../experiment/charts/evolution-chart.js")).evolutionFigure(analyses);
  }
  if (chart === "delay") {
    const delays = await delaysToPlot(paths, flags);
    return (await import("../../experiment/charts/delay-chart.js")).delayFigure(delays);
  }
  const series = await seriesToPlot(paths, flags);
  const { loadFigure } = await import("../../experiment/charts/load-charts.js");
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
