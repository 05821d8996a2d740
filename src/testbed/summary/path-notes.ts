// Notes on the gaps between frames, and on segments that a long path made late.

import type { Gaps, RunResult } from "../../experiment/results/run-result.js";
import { formatDuration, milliseconds } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import { plural } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { GRACE_MS } from "../wire/lead.js";

function causeOf({ cause, roundTripMs }: Gaps, { delay, jitter }: Scenario): string {
  const delayMs = milliseconds(delay) + milliseconds(jitter);
  return {
    "round-trip": `the open frames do not cover the round trip of ${formatDuration(roundTripMs)}`,
    delay: `the open frames do not cover the scenario's delay of ${formatDuration(delayMs)}`,
    "short-frames": "the open frames are too short to give transmitters notice",
    "missing-datagrams": "an earlier frame waited for missing datagrams",
    join: "the run waited for a transmitter to join and set its clock",
    host: "the receiver or a datagram was held up",
  }[cause];
}

function remedyOf({ feedbackDelay, slotMs }: Gaps, { retries, loadControl }: Scenario): string[] {
  const flags = [
    ...(feedbackDelay === null ? [] : [`--feedback-delay ${feedbackDelay}`]),
    ...(slotMs === null ? [] : [`--slot-time ${slotMs}ms`]),
  ];
  if (flags.length === 0) return [];
  const changesResult = feedbackDelay !== null && (retries > 0 || loadControl);
  const caveat = changesResult
    ? ` With ${retries > 0 ? "retries" : "load control"} that changes the result, so it is left to you.`
    : "";
  return [`  Remedy: ${flags.join(" ")}.${caveat}`];
}

/** A result of the first release has no `gaps`. */
export function gapNotes({ gaps = [], scenario }: RunResult): string[] {
  const largest = Math.max(...gaps.map(({ feedbackDelay }) => feedbackDelay ?? 0));
  return gaps.flatMap((each) => [
    `${plural(each.count, "gap")} between frames took ${formatDuration(each.totalMs)}, as ${causeOf(each, scenario)}.`,
    ...((each.feedbackDelay ?? largest) < largest ? [] : remedyOf(each, scenario)),
  ]);
}

/** A transmitter that sets its clock by beacons alone is late by its round trip, which no lead can mend. */
export function roundTripNotes({ points, roundTripMs }: RunResult): string[] {
  if (!roundTripMs || roundTripMs < GRACE_MS || sumOver(points, ({ segments }) => segments.late) === 0)
    return [];
  return [
    `The round trip is ${formatDuration(roundTripMs)}, and a frame waits ${formatDuration(GRACE_MS)} for late segments. Segments are late on such a path while it grows, with --no-resync, and from a transmitter that does not set its clock by pings.`,
  ];
}
