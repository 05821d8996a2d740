// Where every live datagram went and how long it took, in total and for each terminal.

import {
  type LiveTotals,
  LOSS_CAUSES,
  type RunResult,
  type TerminalRow,
} from "../../experiment/results/run-result.js";
import { type Cells, countCells, formatPercent } from "../../experiment/summary/table.js";
import { present, sumOver } from "../../model/common/lists.js";
import { formatDuration } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";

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
  return `Live datagrams: ${grouped(taken)} taken, ${grouped(forwarded)} forwarded, ${grouped(dropped)} dropped by a full queue, ${grouped(abandoned)} abandoned${others({ refused, "still under way": underWay })}.`;
}

function latencyNote({ latencyMs, latencyPartsMs: parts }: LiveTotals): string | false {
  if (!latencyMs || !parts) return false;
  const [mean, p50, p99] = [latencyMs.mean, latencyMs.p50, latencyMs.p99].map(formatDuration);
  const [protocol, network, emulator] = [parts.protocol, parts.network, parts.emulator].map(formatDuration);
  return `  Latency: ${mean} on average (p50 ${p50}, p99 ${p99}), of which ${protocol} is the protocol's, ${network} the network's and ${emulator} the emulator's.`;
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

/** A packet capture contains the transmitters' counts, but not the receiver's traffic to `--live-out`. */
function replayNote({ taken, overflowed, abandoned, returned, refused = 0 }: LiveTotals): string {
  const counts = others({ "dropped by a full queue": overflowed, abandoned, refused });
  const answers = returned > 0 ? `; ${plural(returned, "answer")} returned` : "";
  return `Live datagrams: ${grouped(taken)} taken${counts}${answers}. A replay does not count those forwarded.`;
}

function terminalNotes({ live, terminals = [], scenario }: RunResult): string[] {
  const lost = LOSS_CAUSES.map((cause) => [`to ${cause}`, sumOver(terminals, ({ lostTo }) => lostTo[cause])]);
  const total = (count: "taken" | "forwarded" | "lost" | "waiting"): string =>
    grouped(sumOver(terminals, (row) => row[count]));
  const causes = others(Object.fromEntries(lost)).replace(/^, (.*)/, " ($1)");
  return present(
    `Datagrams of ${plural(terminals.length, "terminal")}: ${total("taken")} taken, ${total("forwarded")} forwarded, ${total("lost")} lost${causes}, ${total("waiting")} still under way.`,
    live.refused !== undefined &&
      `  Refused ${plural(live.refused, "more datagram")} from flows for which no terminal was free: raise --terminals from ${scenario.terminals}.`,
    live.overflowed > 0 &&
      "  A terminal sends one burst a frame, and its queue was full: send less often, or raise --burst-bytes or --queue-limit.",
  );
}

export function liveNotes(result: RunResult, isReplay: boolean = false): string[] {
  const { live, terminals } = result;
  if (live.taken === 0 && live.forwarded === 0 && !live.unsent)
    return terminals ? ["No terminal sent a datagram: point an application at --live-in."] : [];
  if (isReplay) return [replayNote(live)];
  return present(
    terminals ? terminalNotes(result) : totalsNote(live),
    live.unsent > 0 &&
      `${plural(live.unsent, "live datagram")} could not be sent to --live-out: the log says why.`,
    latencyNote(live),
    answerNotes(live),
  );
}

const lostShare = ({ lost, taken }: TerminalRow): number => lost / Math.max(1, taken);
const meanMs = ({ latencyMs }: TerminalRow): number => latencyMs?.mean ?? 0;

/** The greatest share of lost datagrams comes first, and among equals the greatest latency. */
export function worstTerminals(all: readonly TerminalRow[], most: number): { title: string; rows: Cells[] } {
  const worst = all.toSorted((a, b) => lostShare(b) - lostShare(a) || meanMs(b) - meanMs(a)).slice(0, most);
  const which = all.length > most ? `the worst ${most} of ${grouped(all.length)}` : "the worst first";
  const rows = worst.map((row) => ({
    terminal: printable(row.name),
    ...(row.class !== undefined && { class: printable(row.class) }),
    ...countCells(row, "taken", "forwarded", "waiting"),
    lost: formatPercent(row.lost, row.taken),
    ...countCells(row.lostTo, ...LOSS_CAUSES),
    "mean latency": row.latencyMs ? formatDuration(row.latencyMs.mean) : "-",
  }));
  return { title: `Datagrams of each terminal, ${which}`, rows };
}
