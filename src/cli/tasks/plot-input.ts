// The files of `csa plot`: results and tables are read, and scenarios are simulated.

import { basename } from "node:path";
import type { NamedResult } from "../../experiment/charts/series.js";
import type { NamedCourse } from "../../experiment/charts/timeline-chart.js";
import { parseDocument, readText } from "../../experiment/input/text-file.js";
import { fieldOf } from "../../experiment/input/values.js";
import { readCsvResult, readFramesCsv } from "../../experiment/results/read-csv.js";
import { hasFormat } from "../../experiment/results/read-result.js";
import { RESULT_FORMAT } from "../../experiment/results/result.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { scenarioLayerOf } from "../../experiment/scenario/load.js";
import { type Layer, resolveSimulation } from "../../experiment/scenario/resolve.js";
import { mergeShards } from "../../experiment/simulation/shards/merge.js";
import { type ResultFile, resultFileOf } from "../../experiment/simulation/shards/result-file.js";
import { InputError, RunError, within } from "../../model/common/errors.js";
import { groupsOf } from "../../model/common/lists.js";
import { hasTimeline } from "../../model/modes.js";
import { type Flags, layersOver } from "../flags/scenario-flags.js";
import { printNote, warnOnce } from "../terminal/output.js";
import { simulateInTerminal } from "./simulation.js";

/** The shards of one simulation become one result, in the position of the first. */
function withShardsJoined(files: readonly ResultFile[]): NamedResult[] {
  const groups = groupsOf(files, (file) =>
    file.shard ? JSON.stringify([file.shard.count, file.scenario]) : file,
  );
  return groups.map((group): NamedResult => {
    if (!group[0].shard) return group[0];
    const { result, gaps } = mergeShards(group, warnOnce);
    if (gaps) printNote(`${gaps}: drawing the frames that there are`);
    return { ...result, path: group[0].path };
  });
}

/** Null unless the text is CSV. A pipe, or a name such as sweep.txt, does not reveal its format. */
function csvResultOf(path: string, text: string, drawsTheory: boolean): ResultFile | null {
  const result = within(path, () => readCsvResult(text));
  if (result === null && /\.[ct]sv$/i.test(path))
    throw new InputError(`${path}: no header has the columns of --csv: scheme, slots, offered, delivered`);
  for (const { reception, framing, swept } of (drawsTheory && result?.points) || []) {
    if (reception) warnOnce("CSV contains no scenario, so no theory is drawn for its radio channel");
    else if (!framing && swept?.erasure === undefined)
      warnOnce("CSV contains no scenario, so any threshold line assumes a channel without erasures");
  }
  return result && { ...result, format: RESULT_FORMAT, seconds: 0, interrupted: false, path, shard: null };
}

export interface PlotInput {
  readonly results: NamedResult[];
  /** From --frames-out files. */
  readonly tables: NamedCourse[];
}

export const NO_TIMELINE =
  "has no events and no trace, so it has no timeline: plot its --frames-out file instead";

/** Reads the results, and simulates the scenarios. */
export async function inputToPlot(paths: readonly string[], flags: Flags): Promise<PlotInput> {
  const isForDelay = flags.chart === "delay";
  const tables: NamedCourse[] = [];
  const files: ResultFile[] = [];
  const toSimulate: [path: string, stored: Layer][] = paths.length > 0 ? [] : [["flags", {}]];
  for (const path of paths) {
    const text = readText(path);
    const mayBeCsv = !/\.(jsonc?|ya?ml)$/i.test(path);
    const courses = mayBeCsv ? within(path, () => readFramesCsv(text)) : null;
    if (courses && flags.chart !== "timeline" && (flags.chart ?? flags.against) !== undefined)
      throw new InputError(`${path} lists frames, which only --chart timeline draws`);
    for (const { facts, ...course } of courses ?? [])
      tables.push({ ...course, facts: [basename(path), ...facts], path, burstLoad: null, events: [] });
    if (courses) continue;
    const table = mayBeCsv && csvResultOf(path, text, !isForDelay && flags.chart !== "timeline");
    const document = table ? null : parseDocument(path, text);
    const failure = document && fieldOf(document, "failure");
    if (typeof failure === "string") warnOnce(`${path} has only the frames before a failure: ${failure}`);
    if (table) files.push(table);
    else if (hasFormat(document)) files.push(resultFileOf(path, document));
    else toSimulate.push([path, scenarioLayerOf(path, document, warnOnce)]);
  }
  const key = Object.keys(flags).find((name) => !["output", "chart", "against"].includes(name));
  if (key && toSimulate.length === 0)
    throw new InputError(`${flagOf(key)} cannot change a result: it is for a scenario, or --chart evolution`);
  const results = withShardsJoined(files);
  for (const { path, points } of isForDelay ? results : []) {
    if (points.some(({ delivered, delaySlots }) => delivered > 0 && !delaySlots))
      throw new InputError(`${path} has points without a delay: measure them with --decoding slot`);
  }
  const scenarios = toSimulate.map(([path, stored]) => {
    const scenario = scenarioFor("plot", resolveSimulation(layersOver(stored, flags)), warnOnce);
    if (flags.chart === "timeline" && !hasTimeline(scenario))
      throw new InputError(`${paths.length > 0 ? path : "the scenario"} ${NO_TIMELINE}`);
    if (isForDelay && scenario.decoding === "frame")
      throw new InputError("the delay chart needs --decoding slot, not frame");
    return [path, isForDelay ? { ...scenario, decoding: "slot" as const } : scenario] as const;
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
