// Where every live datagram went, and how long it took.

import { type LiveTotals, LOSS_CAUSES, type RunResult } from "../../experiment/results/run-result.js";
import { present, sumOver } from "../../model/common/lists.js";
import { formatDuration } from "../../model/common/numbers.js";
import { grouped, plural } from "../../model/common/text.js";

/** ", 3 this, 1 that", without the counts of 0. */
function others(counts: Record<string, number>): string {
  return Object.entries(counts)
    .filter(([, count]) => count > 0)
    .map(([what, count]) => `, ${grouped(count)} ${what}`)
    .join("");
}

function totalsNote(live: LiveTotals): string {
  const { taken, forwarded, abandoned, unsent, refused = 0 } = live;
  const dropped = live.overflowed + live.unforwarded;
  const underWay = taken - forwarded - dropped - abandoned - unsent - refused;
  return `Live datagrams: ${grouped(taken)} taken, ${grouped(forwarded)} forwarded, ${grouped(dropped)} dropped by a full queue, ${grouped(abandoned)} given up${others({ refused, "still under way": underWay })}.`;
}

function latencyNotes({ latencyMs, latencyPartsMs: parts }: LiveTotals): string[] {
  if (!latencyMs || !parts) return [];
  const [mean, p50, p99] = [latencyMs.mean, latencyMs.p50, latencyMs.p99].map(formatDuration);
  const [protocol, network, emulator] = [parts.protocol, parts.network, parts.emulator].map(formatDuration);
  return [
    `  Latency: ${mean} on average (p50 ${p50}, p99 ${p99}), of which ${protocol} is the protocol's, ${network} the network's and ${emulator} the emulator's.`,
  ];
}

function answerNotes({ answers, returned, flows }: LiveTotals): string[] {
  if (answers.taken === 0 && answers.strangers === 0 && flows.evicted === 0) return [];
  const { taken, overflowed, orphaned, unsent, strangers } = answers;
  const drops = others({
    "dropped by a full queue": overflowed,
    "with no flow left": orphaned,
    "that a transmitter could not send": unsent,
    "under way or lost by the network": taken - returned - overflowed - orphaned - unsent,
  });
  return present(
    `Answers: ${grouped(taken)} taken, ${grouped(returned)} returned${drops}.`,
    `  Flows: ${grouped(flows.opened)} opened${others({ expired: flows.expired, "closed to make room": flows.evicted })}.`,
    strangers > 0 && `  Dropped ${plural(strangers, "datagram")} that did not come from --live-out.`,
  );
}

/** A capture has the transmitters' counts, but nothing of the receiver's sockets towards `--live-out`. */
function replayNotes({ taken, overflowed, abandoned, returned, refused = 0 }: LiveTotals): string[] {
  const counts = others({ "dropped by a full queue": overflowed, "given up": abandoned, refused });
  const answers = returned > 0 ? `; ${plural(returned, "answer")} returned` : "";
  return [
    `Live datagrams: ${grouped(taken)} taken${counts}${answers}. A replay does not count those forwarded.`,
  ];
}

function terminalNotes({ live, terminals = [], scenario }: RunResult): string[] {
  const lost = LOSS_CAUSES.map((cause) => [`to ${cause}`, sumOver(terminals, ({ lostTo }) => lostTo[cause])]);
  const total = (count: "taken" | "forwarded" | "lost" | "waiting"): string =>
    grouped(sumOver(terminals, (row) => row[count]));
  const causes = others(Object.fromEntries(lost)).replace(/^, (.*)/, " ($1)");
  return present(
    `Datagrams of ${plural(terminals.length, "terminal")}: ${total("taken")} taken, ${total("forwarded")} forwarded, ${total("lost")} lost${causes}, ${total("waiting")} still under way.`,
    live.refused !== undefined &&
      `  Refused ${plural(live.refused, "more datagram")} of flows that found no free place: raise --terminals from ${scenario.terminals}.`,
    live.overflowed > 0 &&
      "  A terminal sends one burst a frame, and its queue was full: send less often, or raise --burst-bytes or --queue-limit.",
  );
}

export function liveNotes(result: RunResult, isReplay: boolean = false): string[] {
  const { live, terminals } = result;
  if (live.taken === 0 && live.forwarded === 0 && !live.unsent)
    return terminals ? ["No terminal sent a datagram: point an application at --live-in."] : [];
  if (isReplay) return replayNotes(live);
  return present(
    terminals ? terminalNotes(result) : totalsNote(live),
    live.unsent > 0 &&
      `${plural(live.unsent, "live datagram")} could not be sent to --live-out: the log says why.`,
    latencyNotes(live),
    answerNotes(live),
  );
}
