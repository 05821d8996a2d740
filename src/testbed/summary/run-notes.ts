// The notes below a run's tables. Above all, they say whether the protocol or the host caused a loss.

import type { Gaps, RunResult, TransmitterRow } from "../../experiment/results/run-result.js";
import { type Counts, totalCounts } from "../../experiment/results/segment-account.js";
import { formatValue } from "../../experiment/scenario/header.js";
import { formatPercent, formatRate } from "../../experiment/summary/table.js";
import { present, sumOver } from "../../model/common/lists.js";
import { formatDuration, milliseconds } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { decodesSlots, hasFeedback, hasRetries, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { GRACE_MS } from "../wire/timing.js";
import { liveNotes } from "./live-notes.js";

function causeOf({ cause, roundTripMs }: Gaps, { delay, jitter }: Scenario): string {
  const delayMs = milliseconds(delay) + milliseconds(jitter);
  return {
    "round-trip": `frames are announced too late for the round trip of ${formatDuration(roundTripMs)}`,
    delay: `frames are announced too late for the scenario's delay of ${formatDuration(delayMs)}`,
    "short-frames": "frames are too short to be announced in time",
    "missing-datagrams": "an earlier frame waited for missing datagrams",
    join: "the run waited for a transmitter to join and set its clock",
    host: "the receiver or a datagram was delayed",
  }[cause];
}

function remedyOf({ feedbackDelay, slotMs }: Gaps, scenario: Scenario): string | false {
  const flags = present(
    feedbackDelay !== null && `--feedback-delay ${feedbackDelay}`,
    slotMs !== null && `--slot-time ${slotMs}ms`,
  );
  if (flags.length === 0) return false;
  const remedy = `  Remedy: ${flags.join(" ")}.`;
  if (feedbackDelay === null || !hasFeedback(scenario)) return remedy;
  const other = scenario.policy ? "a policy" : "load control";
  return `${remedy} With ${hasRetries(scenario) ? "retries" : other} that changes the result, so it is not done automatically.`;
}

function gapNotes({ gaps, scenario }: RunResult): string[] {
  const largest = Math.max(...gaps.map(({ feedbackDelay }) => feedbackDelay ?? 0));
  return gaps.flatMap((each) => {
    const note = `${plural(each.count, "gap")} between frames took ${formatDuration(each.totalMs)}, as ${causeOf(each, scenario)}.`;
    return present(note, (each.feedbackDelay ?? largest) === largest && remedyOf(each, scenario));
  });
}

/** A transmitter that sets its clock by beacons alone is late by its round trip, which an earlier beacon cannot fix. */
function roundTripNote({ points, roundTripMs }: RunResult): string | false {
  if (!roundTripMs || roundTripMs < GRACE_MS || points.every(({ segments }) => segments.late === 0))
    return false;
  return `The round trip is ${formatDuration(roundTripMs)}, and a frame waits ${formatDuration(GRACE_MS)} for late segments. On such a path, segments are late while the round trip grows, if --no-resync is given, or if a transmitter does not set its clock by pings.`;
}

const MAX_LISTED = 8;
const NOTABLE_LATE_SHARE = 0.2;

/** "Title: 3 this, 1 that.", or nothing if there is no count. */
function reasons(title: string, each: readonly Counts<string>[]): string | false {
  const listed = Object.entries(totalCounts(each)).map(
    ([reason, count = 0]) => `${grouped(count)} ${reason}`,
  );
  return listed.length > 0 && `${title}: ${listed.join(", ")}.`;
}

function shortList(items: readonly string[]): string {
  return [...items.slice(0, MAX_LISTED), ...(items.length > MAX_LISTED ? ["…"] : [])].join(", ");
}

function troubleOf({ name, departures, disturbedFrames, disturbedRanges }: TransmitterRow): string[] {
  const ranges = disturbedRanges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
  const facts = present(
    disturbedFrames > 0 && `${plural(disturbedFrames, "frame")} affected (${shortList(ranges)})`,
    departures.slice(0, MAX_LISTED).map(({ frame, reason }) => `gone in frame ${frame}, as ${reason}`),
  );
  return facts.length > 0 ? [`  ${printable(name)}: ${printable(facts.join("; "), 2000)}`] : [];
}

function disturbance({ points, transmitters, scenario }: RunResult): string[] {
  const disturbed = sumOver(points, (point) => point.disturbedFrames);
  const trouble = transmitters.flatMap(troubleOf);
  if (disturbed === 0)
    return present(points.length > 0 && "No frame was disturbed by the host or the network.", trouble);
  const without = points.flatMap(({ load, undisturbed, disturbedFrames }) => {
    if (disturbedFrames === 0 || !undisturbed) return [];
    return `  In the undisturbed frames, load ${load} has throughput ${undisturbed.throughput.toFixed(4)} and loss rate ${formatRate(undisturbed.plr)}.`;
  });
  const sharesSlots = without.length > 0 && slides(scenario);
  const usesSlotHold = decodesSlots(scenario) && !scenario.strict;
  const hasDepartures = transmitters.some(({ departures }) => departures.length > 0);
  const remedy =
    scenario.clock === "realtime" && !hasDepartures
      ? `use a longer ${usesSlotHold ? "--slot-hold or " : ""}--slot-time, a quieter host and network, or --clock lockstep, which is exact on any host`
      : "keep every transmitter running and reachable, or raise --silence-limit";
  const frames = sumOver(points, (point) => point.frames);
  return present(
    `The host or the network disturbed ${grouped(disturbed)} of ${plural(frames, "frame")}, so the protocol may not have caused every loss.`,
    trouble,
    without,
    sharesSlots && "  Frames share slots, so the disturbed ones may have caused losses in the others too.",
    `  Remedy: ${remedy}.`,
  );
}

/** Explains why few segments can be in their own slot although no frame was disturbed. */
function lateness({ points, scenario }: RunResult): string | false {
  const landed = sumOver(points, ({ segments }) => segments.landed);
  const outside = landed - sumOver(points, ({ segments }) => segments.onTime);
  if (scenario.clock !== "realtime" || scenario.strict || outside <= NOTABLE_LATE_SHARE * landed)
    return false;
  return `${formatPercent(outside, landed)} of the landed segments arrived outside their own slot. This caused no loss: without --strict, a segment counts in the slot that it was sent for.`;
}

/** Says whether the lateness includes the scenario's own delay and drift, or only that of the host. */
function configuredTiming({ scenario, points }: RunResult): string[] {
  const { clock, strict, resync, clockDrift } = scenario;
  if (points.length === 0 || (clock === "lockstep" && !strict)) return [];
  const delays = (["delay", "jitter"] as const)
    .filter((key) => milliseconds(scenario[key]) > 0)
    .map((key) => `${key} of ${formatDuration(milliseconds(scenario[key]))}`);
  const included = present(strict && delays, !resync && clockDrift.some(Boolean) && "clock drift");
  return present(
    !strict && delays.length > 0 && `Lateness does not include the scenario's ${delays.join(" and ")}.`,
    included.length > 0 &&
      `Lateness includes the scenario's ${included.join(" and ")}, which is not the host's fault.`,
  );
}

function failedSends({ failedSends: byCode, transmitters }: RunResult): string[] {
  const senders = transmitters
    .filter((row) => row.failedSends > 0)
    .map((row) => `${grouped(row.failedSends)} at ${printable(row.name)}`);
  return present(
    reasons("Datagrams that the receiver could not send", [byCode]),
    senders.length > 0 &&
      `Datagrams that transmitters could not send: ${shortList(senders)}. Their logs say why.`,
  );
}

function deliveredFiles({ files, scenario }: RunResult): string[] {
  if (files.length === 0 && scenario.deliver !== null) return ["No file was delivered."];
  return files.map(({ name, bytes, path }) => {
    const size = plural(bytes, "byte");
    const checked = `${name} arrived complete (${size}); give --deliver DIR to keep it.`;
    return printable(path === null ? checked : `Delivered ${path} (${size}).`, 5000);
  });
}

/** The transmitter is suspected only if nothing in the scenario can put wrong bytes into a burst. */
function causeOfCorruption({ scenario: { bitErrorRate, segmentCrc, strict } }: RunResult): string {
  const causes = present(
    bitErrorRate > 0 &&
      segmentCrc !== "crc32" &&
      `--segment-crc ${formatValue(segmentCrc)} lets bit errors through`,
    strict && "--strict can move a mistimed segment into another slot of its burst",
  );
  if (causes.length === 0) return "examine the transmitter with csa conform";
  return `this is expected, as ${causes.join(" and ")}`;
}

function unhostedNotes({ points }: RunResult): string[] {
  return (points[0]?.classes ?? []).flatMap(({ name }, at) => {
    const frames = sumOver(points, ({ classes }) => classes?.[at].unhostedFrames ?? 0);
    if (frames === 0) return [];
    return `No transmitter hosted the class ${printable(name)} in ${plural(frames, "frame")}, so the load was lower than stated: start one with --class.`;
  });
}

export function notesOn(result: RunResult, isReplay: boolean = false): string[] {
  const { points } = result;
  // After Ctrl-C, transmitters ask to join again while the receiver shuts down, which needs no note.
  const { "run-over": _, ...unexpected } = result.dropped;
  const corrupt = sumOver(points, (point) => point.corrupt);
  const duplicates = sumOver(points, (point) => point.duplicates);
  const rejections = points.map((point) => point.rejections);
  const slotFaults = points.map((point) => point.slotFaults);
  return present(
    unhostedNotes(result),
    disturbance(result),
    roundTripNote(result),
    gapNotes(result),
    failedSends(result),
    lateness(result),
    configuredTiming(result),
    reasons("Rejected segments", rejections),
    reasons("Clean slots that could not be used", slotFaults),
    corrupt > 0 &&
      `${plural(corrupt, "decoded burst")} failed a check, which prevents delivery: ${causeOfCorruption(result)}.`,
    duplicates > 0 && `The channel dropped ${plural(duplicates, "duplicated segment")}.`,
    reasons("Ignored datagrams", [unexpected]),
    deliveredFiles(result),
    liveNotes(result, isReplay),
  );
}
