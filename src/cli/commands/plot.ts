import type { Command } from "commander";
import { oneOf } from "../../experiment/input/values.js";
import { simulationDefaults } from "../../experiment/scenario/simulation-defaults.js";
import { InputError, within } from "../../model/common/errors.js";
import { checkOutputPath, writeOutputFile } from "../../testbed/host/output-file.js";
import { addKeyFlags, type Flags, layerWithSweep } from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import {
  analysesToPlot,
  axisIn,
  coursesToPlot,
  delaysToPlot,
  inputToPlot,
  seriesToPlot,
} from "../tasks/plot-input.js";
import { checkEnding, inputFilesOf, print } from "../terminal/output.js";

const readChart = oneOf("throughput", "loss", "both", "delay", "timeline", "evolution");

async function draw(paths: string[], flags: Flags): Promise<string> {
  const hasPoints =
    paths.length > 0 || flags.events || flags.trace || layerWithSweep({ ...flags, scheme: undefined }).sweep;
  const chart = within("--chart", () => readChart(flags.chart ?? (hasPoints ? "both" : "evolution")));
  if (chart === "evolution") {
    const analyses = await analysesToPlot(paths, flags);
    return (await import("../../experiment/charts/evolution-chart.js")).evolutionFigure(analyses);
  }
  const axis = axisIn(flags);
  if (chart === "timeline" && axis)
    throw new InputError("the timeline chart has its own axes, and takes no --against");
  const input = await inputToPlot(paths, { ...flags, chart: flags.chart && chart });
  const changes = input.tables.length > 0 || input.results.every(({ points }) => points[0]?.timeline);
  if (chart === "timeline" || (changes && !flags.chart && !axis))
    return (await import("../../experiment/charts/timeline-chart.js")).timelineFigure(coursesToPlot(input));
  if (chart === "delay") {
    const delays = delaysToPlot(input.results, axis);
    return (await import("../../experiment/charts/delay-chart.js")).delayFigure(delays);
  }
  const series = seriesToPlot(input.results, axis);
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
      "throughput, loss, both, delay, timeline or evolution (both; with events or a trace, timeline; with no file or sweep, evolution)",
    )
    .option("--against <KEY>", "the x axis: load, or a swept key (the first that is swept)");
  addKeyFlags(command, simulationDefaults()).action(async (paths: string[], flags: Flags) => {
    const output = flags.output as string | undefined;
    if (output === undefined || output === "-") return print(await draw(paths, flags));
    checkEnding("--output", output, "plot", ["svg"], ["xml", "html", "htm"]);
    checkOutputPath(output, inputFilesOf(command));
    writeOutputFile(output, `${await draw(paths, flags)}\n`);
  });
}
