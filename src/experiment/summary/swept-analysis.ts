// The text of `csa analyze` for a sweep: one table, with a row for each combination and load.

import { printable } from "../../model/common/text.js";
import type { Analysis, AsymptoticPoint } from "../../theory/analysis.js";
import { formatRate, formatTable } from "./table.js";

type Cells = Record<string, string | undefined>;

const fixed = (value: number | null | undefined): string | undefined => value?.toFixed(4);
const rate = (value: number | null): string | undefined => (value === null ? undefined : formatRate(value));

function cellsOfPoint(point: AsymptoticPoint): Cells {
  const { load, throughput, plr, errorFloor, classes = [] } = point;
  return {
    load: fixed(load),
    throughput: fixed(throughput),
    "asymptotic loss rate": rate(plr),
    ...Object.fromEntries(classes.map((own) => [`class ${printable(own.name)}`, rate(own.plr)])),
    "error floor": errorFloor === null ? undefined : rate(errorFloor),
  };
}

function rowsOf(analysis: Analysis): Cells[] {
  const { scheme, swept = {}, threshold, waterfall, lossFloor, maxLoad, finiteFrame, points } = analysis;
  const figures = {
    scheme,
    ...Object.fromEntries(Object.entries(swept).map(([key, value]) => [key, String(value)])),
    threshold: fixed(threshold),
    waterfall: fixed(waterfall),
    "loss floor": rate(lossFloor),
    "highest load": maxLoad === null ? "none" : fixed(maxLoad),
    "floor valid to": points.length > 0 ? finiteFrame?.validUpTo.toFixed(2) : undefined,
  };
  return points.length > 0 ? points.map((point) => ({ ...figures, ...cellsOfPoint(point) })) : [figures];
}

/** A column that no row fills is left out. */
export function formatSweptAnalyses(analyses: readonly Analysis[]): string {
  const rows = analyses.flatMap(rowsOf);
  const headings = [...new Set(rows.flatMap(Object.keys))].filter((name) => rows.some((row) => row[name]));
  const reasons = analyses.flatMap(({ channel }) => (channel.model === null ? channel.reason : []));
  return [
    formatTable([headings, ...rows.map((row) => headings.map((name) => row[name] ?? "-"))]),
    ...[...new Set(reasons)].map((reason) => `There is no analysis where ${reason}: use csa simulate.`),
  ].join("\n");
}
