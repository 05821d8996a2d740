// What a run's tables do not say: above all, whether a loss was the protocol's or the host's.
import { grouped, plural, printable } from "../common/text.js";
import type { RunPoint, RunResult, TransmitterRow } from "../results/run-result.js";
import { addCounts, type Counts } from "../results/segment-account.js";
import { formatRate } from "./table.js";

const MAX_LISTED = 8;

function sumOver(points: readonly RunPoint[], figure: (point: RunPoint) => number): number {
  return points.reduce((sum, point) => sum + figure(point), 0);
}

/** "Title: 3 this, 1 that.", or nothing if there is no count. */
function reasons(title: string, each: readonly Counts<string>[]): string[] {
  const total: Counts<string> = {};
  for (const counts of each) addCounts(total, counts);
  const listed = Object.entries(total).map(([reason, count]) => `${grouped(count ?? 0)} ${reason}`);
  return listed.length > 0 ? [`${title}: ${listed.join(", ")}.`] : [];
}

function shortList(items: readonly string[]): string {
  return [...items.slice(0, MAX_LISTED), ...(items.length > MAX_LISTED ? ["…"] : [])].join(", ");
}

function troubleOf({ name, departures, disturbedFrames, disturbedRanges }: TransmitterRow): string[] {
  const ranges = disturbedRanges.map(([first, last]) => (first === last ? `${first}` : `${first}-${last}`));
  const facts = [
    ...(disturbedFrames > 0 ? [`${plural(disturbedFrames, "frame")} affected (${shortList(ranges)})`] : []),
    ...departures.slice(0, MAX_LISTED).map(({ frame, reason }) => `gone in frame ${frame}, as ${reason}`),
  ];
  return facts.length > 0 ? [`  ${printable(name)}: ${printable(facts.join("; "), 2000)}`] : [];
}

function disturbance({ points, transmitters, scenario }: RunResult): string[] {
  const disturbed = sumOver(points, (point) => point.disturbedFrames);
  const trouble = transmitters.flatMap(troubleOf);
  if (disturbed === 0) {
    return points.length > 0 ? ["No frame was disturbed by the host or the network.", ...trouble] : trouble;
  }
  const calm = points
    .filter((point) => point.disturbedFrames > 0)
    .flatMap(({ load, undisturbed }) =>
      undisturbed
        ? `  Without them, load ${load} has throughput ${undisturbed.throughput.toFixed(4)} and loss rate ${formatRate(undisturbed.plr)}.`
        : [],
    );
  const remedy =
    scenario.clock === "realtime"
      ? "use a longer --slot-time, a quieter host and network, or --clock lockstep, which is exact anywhere"
      : "keep every transmitter running and reachable, or raise --silence-limit";
  return [
    `The host or the network disturbed ${grouped(disturbed)} of ${plural(
      sumOver(points, (point) => point.frames),
      "frame",
    )}, so not every loss is the protocol's.`,
    ...trouble,
    ...calm,
    `  Remedy: ${remedy}.`,
  ];
}

function cargo({ files, live, scenario }: RunResult): string[] {
  const lines = files.map(({ name, bytes, path }) =>
    printable(
      path === null
        ? `${name} arrived whole (${plural(bytes, "byte")}); give --deliver DIR to keep it.`
        : `Delivered ${path} (${plural(bytes, "byte")}).`,
      5000,
    ),
  );
  if (files.length === 0 && scenario.deliver !== null) lines.push("No file was delivered.");
  if (live.taken === 0 && live.forwarded === 0) return lines;
  const dropped = live.overflowed + live.unforwarded;
  return [
    ...lines,
    `Live datagrams: ${grouped(live.taken)} taken, ${grouped(live.forwarded)} forwarded, ${grouped(dropped)} dropped by a full queue, ${grouped(live.abandoned)} given up.`,
  ];
}

export function notesOn(result: RunResult): string[] {
  const { points, dropped } = result;
  const corrupt = sumOver(points, (point) => point.corrupt);
  const duplicates = sumOver(points, (point) => point.duplicates);
  return [
    ...disturbance(result),
    ...reasons(
      "Rejected segments",
      points.map((point) => point.rejections),
    ),
    ...reasons(
      "Clean slots of no use",
      points.map((point) => point.slotFaults),
    ),
    ...(corrupt > 0
      ? [
          `${plural(corrupt, "decoded burst")} failed a check and went undelivered: examine the transmitter with csa conform.`,
        ]
      : []),
    ...(duplicates > 0 ? [`The channel dropped ${plural(duplicates, "duplicated segment")}.`] : []),
    ...reasons("Datagrams that changed nothing", [dropped]),
    ...cargo(result),
  ];
}
