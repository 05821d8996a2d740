// The analysis of a scheme as text: in full for `csa analyze`, and in a few words for other commands.

import { MAX_MATRIX_LENGTH } from "../../model/codes/code.js";
import { hasUnprotectedSegment, type Scheme } from "../../model/codes/scheme.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import {
  type Analysis,
  type AsymptoticPoint,
  type CodeAnalysis,
  MAX_LISTED_ROUNDS,
} from "../../theory/analysis.js";
import {
  type Conditions,
  Evolution,
  hasAnalysis,
  hasLossFloor,
  impairmentsIn,
  maxLoad,
  type Round,
  roundLimitOf,
  thresholdOn,
  waterfall,
} from "../../theory/density-evolution.js";
import type { StoppingSets } from "../../theory/error-floor.js";
import { sweptCells } from "./point-tables.js";
import { type Cells, formatPercent, formatRate, formatRecords, formatTable } from "./table.js";

/** A longer evolution shows its first rounds, and then ever fewer. JSON has them all. */
const FIRST_ROUNDS = 20;

const brief = (value: number): string => String(Number(value.toFixed(4)));

const fixed = (value: number | null | undefined): string | undefined => value?.toFixed(4);
const rate = (value: number | null): string | undefined => (value === null ? undefined : formatRate(value));

function thresholdNote(analysis: Analysis): string {
  const { codes, maxIterations } = analysis;
  if (codes.some(({ minimumDistance }) => minimumDistance === 1))
    return ", because collisions cause some loss at every load";
  const ignored = [
    impairmentsIn(analysis),
    maxIterations !== null && `the limit of ${plural(maxIterations, "iteration")}`,
  ].filter(Boolean);
  return ignored.length > 0 ? ` without ${ignored.join(" or ")}` : "";
}

function formatMaxLoad({ targetLoss, maxLoad }: Analysis): string {
  if (typeof maxLoad !== "number") return `none: the loss floor is above ${targetLoss}`;
  return `${maxLoad.toFixed(6)} for a loss rate of at most ${targetLoss}`;
}

function limitCells(analysis: Analysis): Cells {
  const { channel, threshold, stabilityBound, capacityBound, damage, lossFloor, waterfall } = analysis;
  if (channel.model === null) return { analysis: `none, as ${channel.reason}: use csa simulate` };
  const [hasBounds, hasFloor] = [channel.model === "collision", hasLossFloor(analysis)];
  const faded = "none, as fading loses bursts at any load";
  return {
    threshold: threshold === null ? faded : threshold.toFixed(6) + thresholdNote(analysis),
    "stability bound": hasBounds && (stabilityBound?.toFixed(6) ?? "none"),
    "capacity bound": hasBounds && (capacityBound?.toFixed(6) ?? "none"),
    "damaged segments": hasFloor && damage > 0 && formatRate(damage),
    "loss floor": hasFloor && formatRate(lossFloor ?? 0),
    waterfall: hasFloor && (waterfall?.toFixed(6) ?? "none: the loss rate rises smoothly"),
    "highest load": analysis.targetLoss !== undefined && formatMaxLoad(analysis),
  };
}

export function formatFigures(analysis: Analysis): string[][] {
  const { powerIncrement, channel } = analysis;
  const cells: Cells = {
    scheme: analysis.scheme,
    k: String(analysis.k),
    rate: analysis.rate.toFixed(6),
    "power increment": `${powerIncrement.toFixed(4)} (${(10 * Math.log10(powerIncrement)).toFixed(2)} dB)`,
    "weight-2 codewords": analysis.weightTwoCodewords.toFixed(6),
    channel: channel.model !== "collision" && channel.description,
    ...limitCells(analysis),
  };
  return Object.entries(cells).flatMap(([name, cell]) => (cell ? [[name, cell]] : []));
}

/** Only a repetition or an MDS code is longer than a binary matrix, and its values have up to 76 digits. */
function formatInformation({ n, informationFunction }: CodeAnalysis): string {
  if (n <= MAX_MATRIX_LENGTH) return informationFunction.map(brief).join(" ");
  return `C(${n}, g) · min(g, ${informationFunction[n]})`;
}

function formatCodeTable({ codes }: Analysis): string {
  const rows = codes.map((code) => ({
    code: code.code,
    weight: code.weight.toFixed(6),
    distance: String(code.minimumDistance ?? "≥ 2"),
    "weight-2": brief(code.weightTwoCodewords),
    "information function, from g = 0": formatInformation(code),
  }));
  return formatRecords(rows, 5);
}

function formatRounds({ load, rounds }: AsymptoticPoint): string {
  const isShown = ({ iteration }: Round): boolean =>
    iteration <= FIRST_ROUNDS ||
    iteration === rounds.length ||
    iteration % (iteration > 200 ? 100 : 10) === 0;
  const rows = rounds
    .filter(isShown)
    .map(({ iteration, p, q, plr }) => [String(iteration), ...[p, q, plr].map(formatRate)]);
  return `density evolution at load ${load}\n${formatTable([["iteration", "p", "q", "loss rate"], ...rows], 0)}`;
}

function loadFigures({ load, throughput, plr, classes = [] }: AsymptoticPoint, rounds?: string): Cells {
  return {
    load: fixed(load),
    iterations: rounds,
    throughput: fixed(throughput),
    "asymptotic loss rate": rate(plr),
    ...Object.fromEntries(classes.map((own) => [`class ${printable(own.name)}`, rate(own.plr)])),
  };
}

function formatLoads(points: readonly AsymptoticPoint[]): string {
  const rounds = ({ length }: Round[]): string => grouped(length) + (length === MAX_LISTED_ROUNDS ? "+" : "");
  const rows = points.map((point) => loadFigures(point, rounds(point.rounds)));
  return formatRecords(rows, 0);
}

/** A single load is shown round by round. Several loads get one line each. */
export function formatAnalysis(analysis: Analysis): string {
  const points = analysis.channel.model === null ? [] : analysis.points;
  return [
    formatTable(formatFigures(analysis), 2),
    formatCodeTable(analysis),
    ...(points.length === 1 ? [formatRounds(points[0])] : []),
    ...(points.length > 0 ? [formatLoads(points), formatFloor(analysis)] : []),
  ].join("\n\n");
}

const NAMED_SETS = 3;

function describe({ weights }: StoppingSets): string {
  const bursts = plural(weights.length, "burst");
  if (weights.length === 2) return `${bursts} in the same ${weights[0]} slots`;
  return weights.every((weight) => weight === 2)
    ? `a cycle of ${bursts}`
    : `${bursts} stuck on ${weights.join("+")} segments`;
}

function formatFloor({ finiteFrame, points }: Analysis): string {
  if (!finiteFrame) {
    return "no error floor is calculated: that needs one carrier, a plain collision channel, unlimited iterations and a minimum distance of 2 or more";
  }
  const { slots, validUpTo } = finiteFrame;
  const rows = points.map(({ load, errorFloor, stoppingSets }) => {
    if (errorFloor === null)
      return [load.toFixed(4), "-", "larger stopping sets dominate at this load: use csa simulate"];
    const sets = stoppingSets
      .slice(0, NAMED_SETS)
      .map((each) => `${describe(each)} (${formatPercent(each.plr, errorFloor)})`);
    return [load.toFixed(4), formatRate(errorFloor), sets.join(", ")];
  });
  return [
    `error floor in ${plural(slots, "slot")}, valid up to a load of about ${validUpTo.toFixed(2)}`,
    formatTable([["load", "error floor", "stopping sets that matter most"], ...rows], 3),
  ].join("\n");
}

function rowsOf(analysis: Analysis): Cells[] {
  const { scheme, threshold, waterfall, lossFloor, maxLoad, finiteFrame, points } = analysis;
  const figures = {
    scheme,
    ...sweptCells(analysis),
    threshold: fixed(threshold),
    waterfall: fixed(waterfall),
    "loss floor": rate(lossFloor),
    "highest load": maxLoad === null ? "none" : fixed(maxLoad),
    "floor valid to": points.length > 0 ? finiteFrame?.validUpTo.toFixed(2) : undefined,
  };
  if (points.length === 0) return [figures];
  return points.map((point) => ({
    ...figures,
    ...loadFigures(point),
    "error floor": rate(point.errorFloor),
  }));
}

export function formatSweptAnalyses(analyses: readonly Analysis[]): string {
  const reasons = analyses.flatMap(({ channel }) => (channel.model === null ? channel.reason : []));
  return [
    formatRecords(analyses.flatMap(rowsOf), 1, "-"),
    ...[...new Set(reasons)].map((reason) => `There is no analysis where ${reason}: use csa simulate.`),
  ].join("\n");
}

/** Under fading, the load with this loss rate is shown instead of a threshold. */
const TARGET_LOSS = 0.01;

function describeFigures(scheme: Scheme, conditions: Conditions): string {
  if (!hasAnalysis(conditions)) return "no analysis";
  const load = thresholdOn(scheme, conditions.channel);
  if (load === null) {
    const highest = maxLoad(new Evolution(scheme, conditions), TARGET_LOSS);
    if (highest === null) return `asymptotic loss rate above ${TARGET_LOSS} at any load`;
    return `asymptotic loss rate at most ${TARGET_LOSS} up to load ${highest.toFixed(4)}`;
  }
  if (hasUnprotectedSegment(scheme)) return "threshold 0, because collisions cause some loss at every load";
  const ideal = `threshold ${load.toFixed(4)}`;
  const limit = roundLimitOf(scheme, conditions);
  if (limit !== null) return `${ideal} without the limit of ${plural(limit, "iteration")}`;
  const impairments = impairmentsIn(conditions);
  if (!impairments) return ideal;
  const jump = waterfall(scheme, conditions);
  return `${ideal} without ${impairments}${jump === null ? "" : `, waterfall at ${jump.toFixed(4)} with them`}`;
}

/** A scheme's threshold in a few words, such as "threshold 0.9014", with the effects that it ignores. */
export function describeThreshold(scheme: Scheme, conditions: Conditions): string {
  const { channel } = conditions;
  const figures = describeFigures(scheme, conditions);
  return channel && channel.model !== "collision" ? `${channel.description}; ${figures}` : figures;
}
