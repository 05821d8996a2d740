// The terminals with the worst results, as the summary and the viewer list them.

import { formatDuration } from "../../model/common/numbers.js";
import { grouped, printable } from "../../model/common/text.js";
import { LOSS_CAUSES, type TerminalRow } from "../results/run-result.js";
import { type Cells, countCells, formatPercent } from "./table.js";

interface TerminalTable {
  readonly title: string;
  readonly rows: Cells[];
}

const lostShare = ({ lost, taken }: TerminalRow): number => lost / Math.max(1, taken);
const meanMs = ({ latencyMs }: TerminalRow): number => latencyMs?.mean ?? 0;

/** The greatest share of lost datagrams comes first, and among equals the greatest latency. */
export function worstTerminals(all: readonly TerminalRow[], most: number): TerminalTable {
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
