import type { Command } from "commander";
import { analyzeScenario } from "../../experiment/analyze.js";
import { evolutionFigure } from "../../experiment/charts/evolution-chart.js";
import { delayFigure, loadFigure } from "../../experiment/charts/load-charts.js";
import {
  type Axis,
  describePolicy,
  type NamedResult,
  type Series,
  seriesOf,
} from "../../experiment/charts/series.js";
import { timelineFigure } from "../../experiment/charts/timeline-chart.js";
import { entriesOf, oneOf } from "../../experiment/input/values.js";
import { UNKNOWN_RADIO } from "../../experiment/results/curves.js";
import { describeKeys, keysTreated, scenarioFor } from "../../experiment/scenario/for-command.js";
import { resolveScenario, simulationDefaults, variantsOf } from "../../experiment/scenario/resolve.js";
import { describeSwept, NUMERIC_KEYS } from "../../experiment/scenario/sweep.js";
import { unsettledNotes } from "../../experiment/summary/point-tables.js";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { InputError } from "../../model/common/errors.js";
import { grouped, plural } from "../../model/common/text.js";
import { writeOutputFile } from "../../testbed/host/output-file.js";
import {
  addKeyFlags,
  comparisonLayers,
  type Flags,
  layerWithSweep,
  readFlag,
} from "../flags/scenario-flags.js";
import { refuseStrayValues } from "../flags/usage-mistakes.js";
import { inputToPlot, NO_TIMELINE, type PlotInput } from "../tasks/plot-input.js";
import { checkOutput, print, warnOnce } from "../terminal/output.js";

/** A chart with more than these is unreadable. */
const MAX_SERIES = 32;
const MAX_EVOLUTION_LOADS = 8;
const MAX_NAMED_SUBJECTS = 3;

/** Prints each distinct warning once, after the curves or files that it is about. */
function warnOfEach<Item extends NamedResult | Series>(
  items: Item[],
  warningsOf: (item: Item) => string[],
): void {
  const subjects = new Map<string, string[]>();
  for (const item of items)
    for (const warning of warningsOf(item))
      subjects.set(warning, [...(subjects.get(warning) ?? []), "label" in item ? item.label : item.path]);
  for (const [warning, names] of subjects) {
    const others = names.length - MAX_NAMED_SUBJECTS;
    const listed = names.slice(0, MAX_NAMED_SUBJECTS).join("; ");
    warnOnce(`${listed}${others > 0 ? ` and ${others} more` : ""}: ${warning}`);
  }
}

function checkCurveCount<Each>(lines: Each[]): Each[] {
  if (lines.length === 0) throw new InputError("nothing to draw: no point has a burst");
  if (lines.length > MAX_SERIES)
    throw new InputError(`${lines.length} curves are more than the limit of ${MAX_SERIES}`);
  return lines;
}

function drawEvolution(paths: readonly string[], flags: Flags): string {
  if (paths.length > 1)
    throw new InputError("the evolution chart takes one file: repeat --scheme to compare");
  const scenario = resolveScenario(comparisonLayers(paths[0], flags));
  const variants = variantsOf(scenarioFor("plot --chart evolution", scenario, warnOnce));
  if (variants.some(({ load }) => load && load.length > MAX_EVOLUTION_LOADS))
    throw new InputError(
      `the evolution chart shows up to ${MAX_EVOLUTION_LOADS} loads: pick them with --load`,
    );
  return evolutionFigure(variants.map((variant) => analyzeScenario(variant)));
}

function drawTimeline({ results, tables }: PlotInput): string {
  const measured = results.flatMap(({ path, scenario: { events }, points }) =>
    points.map(({ timeline, scheme, slots, frames, framing = "sync", carriers = 1, policy, swept }) => {
      if (!timeline) throw new InputError(`${path} ${NO_TIMELINE}`);
      const frame = [`N = ${grouped(slots)}`, `framing ${framing}`, plural(carriers, "carrier")];
      const facts = [scheme, ...frame, describePolicy(policy), describeSwept(swept)].filter(Boolean);
      return { history: timeline, frames, burstLoad: parseScheme(scheme).k / slots, facts, path, events };
    }),
  );
  if (measured.length > 0 && tables.length > 0)
    warnOnce(
      "a --frames-out file contains no scenario, so the chart counts frames and bursts, and marks no events",
    );
  return timelineFigure(checkCurveCount([...measured, ...tables]));
}

function thresholdWarnings({ scenario }: NamedResult): string[] {
  const omitted = keysTreated("analyze", "omits", scenario);
  return omitted.length > 0 ? [`the threshold leaves out ${describeKeys(omitted, scenario)}`] : [];
}

function unsettledWarnings({ points }: Series): string[] {
  // If all points of a curve have the same swept value, its label already shows it.
  const isCommon = new Set(points.map(({ swept }) => JSON.stringify(swept))).size === 1;
  return unsettledNotes(isCommon ? points.map(({ swept: _, ...point }) => point) : points);
}

function channelWarnings({ channel }: Series): string[] {
  if (channel.model !== null || channel === UNKNOWN_RADIO) return [];
  return [`no theory is drawn for this channel, as ${channel.reason}`];
}

const readChart = oneOf("throughput", "loss", "both", "delay", "timeline", "evolution");
const readAxis = (key: unknown): Axis =>
  entriesOf<Axis>({ [String(key)]: true }, ["load", ...NUMERIC_KEYS])[0][0];

async function draw(paths: string[], flags: Flags): Promise<string> {
  const hasPoints =
    paths.length > 0 || flags.events || flags.trace || layerWithSweep({ ...flags, scheme: undefined }).sweep;
  const chart = readFlag(flags, "chart", readChart) ?? (hasPoints ? "both" : "evolution");
  if ((chart === "evolution" || chart === "timeline") && flags.against !== undefined)
    throw new InputError(`the ${chart} chart has its own axes, so leave out --against`);
  if (chart === "evolution") return drawEvolution(paths, flags);
  const axis = readFlag(flags, "against", readAxis);
  const input = await inputToPlot(paths, { ...flags, chart: flags.chart && chart });
  const changes = input.tables.length > 0 || input.results.every(({ points }) => points[0]?.timeline);
  if (chart === "timeline" || (changes && !flags.chart && !axis)) return drawTimeline(input);
  if (chart !== "delay") warnOfEach(input.results, thresholdWarnings);
  const series = checkCurveCount(seriesOf(input.results, chart === "delay", axis));
  warnOfEach(series, unsettledWarnings);
  if (chart === "delay") {
    if (series.some(({ points }) => points.some(({ delaySlots }) => delaySlots))) return delayFigure(series);
    throw new InputError("nothing to draw: no burst was delivered");
  }
  warnOfEach(series, channelWarnings);
  return loadFigure(series, chart === "both" ? ["throughput", "loss"] : [chart]);
}

export function define(command: Command): void {
  command
    .argument("[files...]", "results or shards to plot, or scenarios to simulate first")
    .hook("preAction", refuseStrayValues)
    .option("--output <FILE>", "the SVG file to write (standard output)")
    .option(
      "--chart <NAME>",
      "throughput, loss, both, delay, timeline or evolution (default: timeline with events or a trace, evolution with no file or sweep, otherwise both)",
    )
    .option("--against <KEY>", "the x axis: load, or a swept key (the first swept key)");
  addKeyFlags(command, simulationDefaults()).action(async (paths: string[], flags: Flags) => {
    const output = flags.output as string | undefined;
    if (output === undefined || output === "-") return print(await draw(paths, flags));
    checkOutput(command, "output", ["svg"], ["xml", "html", "htm"]);
    writeOutputFile(output, `${await draw(paths, flags)}\n`);
  });
}
