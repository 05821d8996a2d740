// The result of a run as a person reads it: the measurement, then where every segment went.

import type { RunPoint, RunResult, TransmitterRow } from "../../experiment/results/run-result.js";
import { addCounts, emptyAccount, type SegmentAccount } from "../../experiment/results/segment-account.js";
import { schemeOfAll } from "../../experiment/scenario/classes.js";
import { theoryConditions } from "../../experiment/scenario/conditions.js";
import { describeSwept, sweptField } from "../../experiment/scenario/sweep.js";
import { describeThreshold } from "../../experiment/summary/analysis-text.js";
import {
  delayCells,
  detailTables,
  loadCells,
  lossCells,
  sweptCells,
  unsettledNotes,
} from "../../experiment/summary/point-tables.js";
import { type Cells, countCells, formatPercent, formatRecords } from "../../experiment/summary/table.js";
import { present } from "../../model/common/lists.js";
import { formatDuration, milliseconds } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { hasTimeline } from "../../model/modes.js";
import { worstTerminals } from "./live-notes.js";
import { notesOn } from "./run-notes.js";

const WORST_TERMINALS = 5;

function formatHeading({ scenario, transmitters, seconds }: RunResult): string {
  const scheme = schemeOfAll(scenario);
  const facts = present(
    `code rate ${scheme.rate.toFixed(4)}`,
    !hasTimeline(scenario) && describeThreshold(scheme, theoryConditions(scenario, scheme)),
    scenario.policy !== null && `policy ${printable(scenario.policy.name)}`,
  );
  const slotTime = formatDuration(milliseconds(scenario.slotTime));
  const clock = scenario.clock === "realtime" ? `real time with ${slotTime} slots` : "lockstep";
  return [
    `${scheme.name} on ${plural(scenario.slots, "slot")}: ${facts.join(", ")}`,
    `${plural(transmitters.length, "transmitter")}, ${scenario.strict ? "strict " : ""}${clock}, ${formatDuration(seconds * 1000)}, seed ${scenario.seed}`,
  ].join("\n");
}

function formatPoints(points: readonly RunPoint[]): string {
  const isTimed = points.some(({ goodput }) => goodput !== undefined);
  const rows = points.map((point) => {
    const { frames, throughput, goodput = 0, slots, census, iterations, delaySlots } = point;
    return {
      ...loadCells(point),
      frames: grouped(frames),
      throughput: throughput.toFixed(4),
      "goodput bit/s": isTimed && grouped(goodput),
      ...lossCells(point),
      idle: formatPercent(census.idle, frames * slots),
      clean: formatPercent(census.clean, frames * slots),
      collided: formatPercent(census.collided, frames * slots),
      ...delayCells(point),
      // With slot decoding this would be the sum over all slots, which is not useful.
      iterations: delaySlots === undefined && iterations.mean.toFixed(1),
    };
  });
  return formatRecords(rows, 0);
}

function formatSegments(transmitters: readonly TransmitterRow[]): string {
  const isTimed = transmitters.some(({ meanLatenessMs }) => meanLatenessMs !== null);
  const cells = (segments: SegmentAccount): Cells => ({
    ...countCells(segments, "sent", "landed", "late", "missing", "rejected", "erased"),
    "in own slot": isTimed && formatPercent(segments.onTime, segments.sent - segments.erased),
  });
  const total = emptyAccount();
  for (const { segments } of transmitters) addCounts(total, segments);
  const rows = transmitters.map(({ name, segments, meanLatenessMs, swept }) => ({
    segments: printable(name),
    ...sweptCells({ swept }),
    ...cells(segments),
    "mean lateness": meanLatenessMs !== null && formatDuration(meanLatenessMs),
  }));
  return formatRecords(rows.length > 1 ? [...rows, { segments: "all", ...cells(total) }] : rows);
}

function formatReport(result: RunResult, heading: string, notes: string[], listed = WORST_TERMINALS): string {
  const { points, transmitters, scenario, terminals = [] } = result;
  const worst = worstTerminals(terminals, listed);
  // A run with terminals has a timeline, but without events or a trace it has no recovery to report.
  const timed = scenario.terminals === 0 || scenario.events.length > 0 || scenario.trace !== null;
  const tables = present(
    formatPoints(points),
    detailTables(points, scenario, timed),
    formatSegments(transmitters),
    terminals.length > 0 && `${worst.title} (--per-terminal lists all):\n${formatRecords(worst.rows)}`,
  );
  const body = points.length > 0 ? tables : ["No frame was completed."];
  return [heading, ...body, [...unsettledNotes(points), ...notes].join("\n")].filter(Boolean).join("\n\n");
}

export function formatRun(result: RunResult, isReplay: boolean = false, terminals?: number): string {
  return formatReport(result, formatHeading(result), notesOn(result, isReplay), terminals);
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
