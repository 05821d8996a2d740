// From the files and flags of `csa plot` to what it draws.

import { basename } from "node:path";

import { analyzeScenario } from "../../experiment/analyze.js";
import { describePolicy, type NamedResult, type Series, seriesOf } from "../../experiment/charts/series.js";
import type { NamedCourse } from "../../experiment/charts/timeline-chart.js";
import type { Axis } from "../../experiment/charts/x-axis.js";
import { parseDocument, readText } from "../../experiment/input/text-file.js";
import { entriesOf, fieldOf } from "../../experiment/input/values.js";
import { UNKNOWN_RADIO } from "../../experiment/results/curves.js";
import { readCsvResult } from "../../experiment/results/read-csv.js";
import { readFramesCsv } from "../../experiment/results/read-frames.js";
import { hasFormat } from "../../experiment/results/read-result.js";
import { RESULT_FORMAT } from "../../experiment/results/result.js";
import { describeKeys, keysTreated, scenarioFor } from "../../experiment/scenario/for-command.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { scenarioLayerOf } from "../../experiment/scenario/load.js";
import { type Layer, resolveScenario, variantsOf } from "../../experiment/scenario/resolve.js";
import { resolveSimulation } from "../../experiment/scenario/simulation-defaults.js";
import { describeSwept, NUMERIC_KEYS } from "../../experiment/scenario/sweep.js";
import { mergeShards } from "../../experiment/simulation/shards/merge.js";
import { type ResultFile, resultFileOf } from "../../experiment/simulation/shards/result-file.js";
import { unsettledNotes } from "../../experiment/summary/point-tables.js";
import { parseScheme } from "../../model/codes/notation/notation.js";
import { InputError, RunError, within } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import { grouped, plural } from "../../model/common/text.js";
import { hasTimeline } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { Analysis } from "../../theory/analysis.js";
import { comparisonLayers, type Flags, layersOver, readFlag } from "../flags/scenario-flags.js";
import { printNote, warnOnce } from "../terminal/output.js";
import { simulateInTerminal } from "./simulation.js";

/** Past these a chart cannot be read. */
const MAX_SERIES = 32;
const MAX_EVOLUTION_LOADS = 8;
const MAX_NAMED_SUBJECTS = 3;

/** Prints each distinct warning once, after the curves or files that it is about. */
function warnOfEach<Item>(
  items: readonly Item[],
  nameOf: (item: Item) => string,
  warningsOf: (item: Item) => string[],
): void {
  const subjects = new Map<string, string[]>();
  for (const item of items)
    for (const warning of warningsOf(item))
      subjects.set(warning, [...(subjects.get(warning) ?? []), nameOf(item)]);
  for (const [warning, names] of subjects) {
    const others = names.length - MAX_NAMED_SUBJECTS;
    warnOnce(
      `${names.slice(0, MAX_NAMED_SUBJECTS).join("; ")}${others > 0 ? ` and ${others} more` : ""}: ${warning}`,
    );
  }
}

export function axisIn(flags: Flags): Axis | undefined {
  return readFlag(
    flags,
    "against",
    (key) => entriesOf<Axis>({ [String(key)]: true }, ["load", ...NUMERIC_KEYS])[0][0],
  );
}

export async function analysesToPlot(paths: readonly string[], flags: Flags): Promise<Analysis[]> {
  if (flags.against !== undefined)
    throw new InputError("the evolution chart has its own axes, and takes no --against");
  if (paths.length > 1)
    throw new InputError("the evolution chart takes one file: repeat --scheme to compare");
  const scenario = resolveScenario(await comparisonLayers(paths[0], flags));
  const variants = variantsOf(scenarioFor("plot --chart evolution", scenario, warnOnce));
  if (variants.some(({ load }) => load && load.length > MAX_EVOLUTION_LOADS))
    throw new InputError(
      `the evolution chart shows up to ${MAX_EVOLUTION_LOADS} loads: pick them with --load`,
    );
  return variants.map((variant) => analyzeScenario(variant));
}

/** Shards are joined, split by split, in the place of their first. */
async function withShardsJoined(files: readonly ResultFile[]): Promise<NamedResult[]> {
  const groups = groupsOf(files, (file) =>
    file.shard ? JSON.stringify([file.shard.count, file.scenario]) : file,
  );
  const join = async (group: ResultFile[]): Promise<NamedResult> => {
    if (!group[0].shard) return group[0];
    const { result, gaps } = await mergeShards(group, warnOnce);
    if (gaps) printNote(`${gaps}: drawing the frames that there are`);
    return { ...result, path: group[0].path };
  };
  return Promise.all(groups.map(join));
}

/** Null unless the text is CSV, which a pipe or a name such as sweep.txt does not tell. */
function csvResultOf(path: string, text: string, drawsTheory: boolean): ResultFile | null {
  const isNamedCsv = /\.[ct]sv$/i.test(path);
  if (!isNamedCsv && /\.(jsonc?|ya?ml)$/i.test(path)) return null;
  const result = within(path, () => readCsvResult(text));
  if (result === null && isNamedCsv)
    throw new InputError(`${path}: no header has the columns of --csv: scheme, slots, offered, delivered`);
  if (result === null) return null;
  for (const { reception, framing, swept } of drawsTheory ? result.points : []) {
    if (reception) warnOnce("CSV holds no scenario, so no theory is drawn for its radio channel");
    else if (!framing && swept?.erasure === undefined)
      warnOnce("CSV holds no scenario, so its threshold is drawn for a channel without erasures");
  }
  return { ...result, format: RESULT_FORMAT, seconds: 0, interrupted: false, path, shard: null };
}

function withSlotDecoding(scenario: Scenario): Scenario {
  if (scenario.decoding === "frame") throw new InputError("the delay chart needs --decoding slot, not frame");
  return { ...scenario, decoding: "slot" };
}

interface PlotInput {
  readonly results: NamedResult[];
  /** From --frames-out files. */
  readonly tables: NamedCourse[];
}

const NO_TIMELINE = "has no events and no trace, so it has no timeline: plot its --frames-out file instead";

/** Reads the results, and simulates the scenarios. */
export async function inputToPlot(paths: readonly string[], flags: Flags): Promise<PlotInput> {
  const isForDelay = flags.chart === "delay";
  const tables: NamedCourse[] = [];
  const files: ResultFile[] = [];
  const toSimulate: [path: string, stored: Layer][] = paths.length > 0 ? [] : [["flags", {}]];
  for (const path of paths) {
    const text = readText(path);
    const courses = /\.(jsonc?|ya?ml)$/i.test(path) ? null : within(path, () => readFramesCsv(text));
    if (courses && flags.chart !== "timeline" && (flags.chart ?? flags.against) !== undefined)
      throw new InputError(`${path} lists frames, which only --chart timeline draws`);
    for (const { facts, ...course } of courses ?? [])
      tables.push({ ...course, facts: [basename(path), ...facts], path, burstLoad: null, events: [] });
    if (courses) continue;
    const table = csvResultOf(path, text, !isForDelay && flags.chart !== "timeline");
    const document = table ? null : parseDocument(path, text);
    const failure = document && fieldOf(document, "failure");
    if (typeof failure === "string") warnOnce(`${path} has only the frames before a failure: ${failure}`);
    if (table) files.push(table);
    else if (hasFormat(document)) files.push(resultFileOf(path, document));
    else toSimulate.push([path, scenarioLayerOf(path, document, warnOnce)]);
  }
  const idle =
    toSimulate.length === 0 &&
    Object.keys(flags).find((name) => !["output", "chart", "against"].includes(name));
  if (idle)
    throw new InputError(
      `${flagOf(idle)} cannot change a result: it is for a scenario, or --chart evolution`,
    );
  const results = await withShardsJoined(files);
  for (const { path, points } of isForDelay ? results : []) {
    if (points.some(({ delivered, delaySlots }) => delivered > 0 && !delaySlots))
      throw new InputError(`${path} has points without a delay: measure them with --decoding slot`);
  }
  const scenarios = toSimulate.map(([path, stored]) => {
    const scenario = scenarioFor("plot", resolveSimulation(layersOver(stored, flags)), warnOnce);
    if (flags.chart === "timeline" && !hasTimeline(scenario))
      throw new InputError(`${paths.length > 0 ? path : "the scenario"} ${NO_TIMELINE}`);
    return [path, isForDelay ? withSlotDecoding(scenario) : scenario] as const;
  });
  for (const [path, scenario] of scenarios) {
    const result = await simulateInTerminal(scenario);
    results.push({ ...result, path });
    if (result.failure && result.points.length === 0)
      throw new RunError("nothing to draw: no frame was measured");
    if (result.interrupted) break;
  }
  return { results, tables };
}

export function coursesToPlot({ results, tables }: PlotInput): NamedCourse[] {
  const measured = results.flatMap(({ path, scenario: { events }, points }) =>
    points.map(
      ({ timeline: history, scheme, slots, frames, framing = "sync", carriers = 1, policy, swept }) => {
        if (!history) throw new InputError(`${path} ${NO_TIMELINE}`);
        const facts = [
          scheme,
          `N = ${grouped(slots)}`,
          `framing ${framing}`,
          plural(carriers, "carrier"),
          describePolicy(policy),
          describeSwept(swept),
        ];
        return {
          history,
          frames,
          burstLoad: parseScheme(scheme).k / slots,
          facts: facts.filter(Boolean),
          path,
          events,
        };
      },
    ),
  );
  if (measured.length > 0 && tables.length > 0)
    warnOnce(
      "a --frames-out file holds no scenario, so the chart counts frames and bursts, and marks no events",
    );
  return fewEnough([...measured, ...tables]);
}

/** A swept value that all points of a curve have is in its label already. */
function withoutCommonSweep(points: Series["points"]): Series["points"] {
  const isCommon = new Set(points.map(({ swept }) => JSON.stringify(swept))).size === 1;
  return isCommon ? points.map(({ swept: _, ...point }) => point) : points;
}

function fewEnough<Each>(series: Each[]): Each[] {
  if (series.length === 0) throw new InputError("nothing to draw: no point has a burst");
  if (series.length > MAX_SERIES)
    throw new InputError(`${series.length} curves are more than the limit of ${MAX_SERIES}`);
  return series;
}

function checked(series: Series[]): Series[] {
  warnOfEach(
    fewEnough(series),
    ({ label }) => label,
    ({ points }) => unsettledNotes(withoutCommonSweep(points)),
  );
  return series;
}

export function seriesToPlot(results: readonly NamedResult[], axis?: Axis): Series[] {
  warnOfEach(
    results,
    ({ path }) => path,
    ({ scenario }) => {
      const omitted = keysTreated("analyze", "omits", scenario);
      return omitted.length > 0 ? [`the threshold leaves out ${describeKeys(omitted, scenario)}`] : [];
    },
  );
  const series = checked(seriesOf(results, false, axis));
  warnOfEach(
    series,
    ({ label }) => label,
    ({ channel }) =>
      channel.model === null && channel !== UNKNOWN_RADIO
        ? [`no theory is drawn for this channel, as ${channel.reason}`]
        : [],
  );
  return series;
}

export function delaysToPlot(results: readonly NamedResult[], axis?: Axis): Series[] {
  const series = checked(seriesOf(results, true, axis));
  if (!series.some(({ points }) => points.some(({ delaySlots }) => delaySlots)))
    throw new InputError("nothing to draw: no burst was delivered");
  return series;
}
