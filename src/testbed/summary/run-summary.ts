// The result of a run as a person reads it: the measurement, then where every segment went.

import type { RunPoint, RunResult, TransmitterRow } from "../../experiment/results/run-result.js";
import { addCounts, emptyAccount, type SegmentAccount } from "../../experiment/results/segment-account.js";
import { schemeOfAll } from "../../experiment/scenario/classes.js";
import { theoryConditions } from "../../experiment/scenario/conditions.js";
import { describeSwept, sweptField } from "../../experiment/scenario/sweep.js";
import {
  delayCells,
  delayHeadings,
  radioTables,
  sweptCells,
  sweptHeadings,
  trafficTables,
  unsettledNotes,
} from "../../experiment/summary/point-tables.js";
import { formatInterval, formatPercent, formatRate, formatTable } from "../../experiment/summary/table.js";
import { describeThreshold } from "../../experiment/summary/threshold-note.js";
import { formatDuration, milliseconds } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { notesOn } from "./run-notes.js";

function formatHeading({ scenario, transmitters, seconds }: RunResult): string {
  const scheme = schemeOfAll(scenario);
  const slotTime = formatDuration(milliseconds(scenario.slotTime));
  const clock = scenario.clock === "realtime" ? `real time with ${slotTime} slots` : "lockstep";
  return [
    `${scheme.name} on ${plural(scenario.slots, "slot")}: rate ${scheme.rate.toFixed(4)}, ${describeThreshold(scheme, theoryConditions(scenario, scheme))}`,
    `${plural(transmitters.length, "transmitter")}, ${scenario.strict ? "strict " : ""}${clock}, ${formatDuration(seconds * 1000)}, seed ${scenario.seed}`,
  ].join("\n");
}

function formatPoints(points: readonly RunPoint[]): string {
  const isTimed = points.some(({ goodput }) => goodput !== undefined);
  const hasDelays = delayHeadings(points).length > 0;
  const headings = [
    ...sweptHeadings(points),
    "load",
    "frames",
    "throughput",
    ...(isTimed ? ["goodput bit/s"] : []),
    "loss rate",
    "95% interval",
    "idle",
    "clean",
    "collided",
    // Under slot decoding the rounds of all slots add up, which says little.
    ...(hasDelays ? delayHeadings(points) : ["iterations"]),
  ];
  const rows = points.map((point) => {
    const { load, frames, throughput, plr, slots, census, iterations } = point;
    return [
      ...sweptCells(point),
      load.toFixed(3),
      grouped(frames),
      throughput.toFixed(4),
      ...(isTimed ? [grouped(Math.round(point.goodput ?? 0))] : []),
      formatRate(plr),
      formatInterval(point),
      ...[census.idle, census.clean, census.collided].map((count) => formatPercent(count, frames * slots)),
      ...(hasDelays ? delayCells(point) : [iterations.mean.toFixed(1)]),
    ];
  });
  return formatTable([headings, ...rows], 0);
}

function formatSegments(transmitters: readonly TransmitterRow[]): string {
  const isTimed = transmitters.some(({ meanLatenessMs }) => meanLatenessMs !== null);
  const cells = ({ sent, landed, onTime, late, missing, rejected, erased }: SegmentAccount): string[] => [
    ...[sent, landed, late, missing, rejected, erased].map(grouped),
    ...(isTimed ? [formatPercent(onTime, sent - erased)] : []),
  ];
  const total = emptyAccount();
  const rows = transmitters.map(({ name, segments, meanLatenessMs, swept }) => {
    addCounts(total, segments);
    return [
      printable(name),
      ...sweptCells({ swept }),
      ...cells(segments),
      meanLatenessMs === null ? "" : formatDuration(meanLatenessMs),
    ];
  });
  const headings = [
    "segments",
    ...sweptHeadings(transmitters),
    "sent",
    "landed",
    "late",
    "missing",
    "rejected",
    "erased",
  ];
  if (isTimed) headings.push("in own slot", "mean lateness");
  return formatTable([
    headings,
    ...rows,
    ...(rows.length > 1 ? [["all", ...sweptHeadings(transmitters).map(() => ""), ...cells(total)]] : []),
  ]);
}

function formatReport(result: RunResult, heading: string, notes: readonly string[]): string {
  const { points, transmitters, scenario } = result;
  const tables = [
    formatPoints(points),
    ...radioTables(points),
    ...trafficTables(points, scenario),
    formatSegments(transmitters),
  ];
  return [
    heading,
    ...(points.length > 0 ? tables : ["No frame was completed."]),
    [...unsettledNotes(points), ...notes].join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

export function formatRun(result: RunResult, isReplay: boolean = false): string {
  return formatReport(result, formatHeading(result), notesOn(result, isReplay));
}

/** The heading has only what no sweep changes, and each note names its run. */
export function formatSweptRun(result: RunResult, parts: readonly RunResult[]): string {
  const { scenario, seconds } = result;
  const frame = scenario.sweep?.slots ? "" : ` on ${plural(scenario.slots, "slot")}`;
  const clock = scenario.clock === "realtime" ? "real time" : "lockstep";
  const heading = `${schemeOfAll(scenario).name}${frame}: ${plural(parts.length, "run")} in ${clock}, ${formatDuration(seconds * 1000)}`;
  const notes = parts.map((part) => notesOn(part));
  const common = parts.length > 1 ? notes[0].filter((note) => notes.every((own) => own.includes(note))) : [];
  const particular = parts.flatMap((part, at) =>
    notes[at]
      .filter((note) => !common.includes(note))
      .map((note) => `At ${describeSwept(sweptField(part.scenario).swept)}: ${note}`),
  );
  return formatReport(result, heading, [...common.map((note) => `In every run: ${note}`), ...particular]);
}
