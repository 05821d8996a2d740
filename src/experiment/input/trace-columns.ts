// Which columns of a trace hold the time, the user and the class.
import { InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";

const UNITS_MS: Record<string, number> = {
  s: 1e3,
  sec: 1e3,
  seconds: 1e3,
  ms: 1,
  us: 1e-3,
  µs: 1e-3,
  ns: 1e-6,
  min: 6e4,
  h: 3.6e6,
};
const TIME = `(?:t|ts|(?:arrival|rx|unix|date|event)?time(?:stamp)?|arrival|epoch|(?:received|created)at|seconds)`;
const UNIT = `(?:utc|(${Object.keys(UNITS_MS).join("|")}))?`;
/** Headings in lower case without punctuation. A column's later patterns count only if no heading fits an earlier one. */
const HEADINGS = {
  at: [RegExp(`^(?:at${UNIT}|frame)$`), RegExp(`^${TIME}${UNIT}$`), /^date$/],
  user: [
    /^user$/,
    /^(user|(end)?device|dev|node|sensor|meter|terminal|sender|ue)(id|name|eui|addr|address)?$/,
    /^(id|eui|imsi|imei|mac|src|source|name)$/,
  ],
  class: [/^class$/],
};

/** Each is an index into a row, or -1. */
export interface TraceColumns {
  readonly at: number;
  /** The date, if it is apart from the time of day. */
  readonly date: number;
  readonly user: number;
  readonly class: number;
  /** In a trace that `--trace-out` wrote, the place that each terminal had. */
  readonly place: number;
  readonly countsFrames: boolean;
  readonly unitMs: number | undefined;
}

const bare = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\d]/gu, "");

function fitting(cells: readonly string[], patterns: readonly RegExp[]): string[] {
  return (
    patterns
      .map((pattern) => cells.filter((cell) => pattern.test(bare(cell))))
      .find((found) => found.length > 0) ?? []
  );
}

export function isTraceHeader({ cells }: { cells: string[] }): boolean {
  return fitting(cells, HEADINGS.at).length > 0 && fitting(cells, HEADINGS.user).length > 0;
}

export function traceColumns(cells: readonly string[]): TraceColumns {
  const only = (name: string, found: string[]): number => {
    if (found.length < 2) return cells.indexOf(found[0]);
    throw new InputError(
      `the columns ${found.map(quoted).join(" and ")} could each be "${name}": give that name to one, and rename or remove the rest`,
    );
  };
  const times = fitting(cells, HEADINGS.at);
  const countsFrames = bare(times[0]) === "frame";
  // In a gateway's log, "frame" beside a time is more likely a device's frame counter.
  const at = only("at", countsFrames ? [...times, ...fitting(cells, [HEADINGS.at[1]])] : times);
  const unit = HEADINGS.at.map((pattern) => pattern.exec(bare(cells[at]))?.[1]).find(Boolean);
  return {
    at,
    date: cells.findIndex((cell, index) => index !== at && bare(cell) === "date"),
    user: only("user", fitting(cells, HEADINGS.user)),
    class: only("class", fitting(cells, HEADINGS.class)),
    place: countsFrames ? cells.findIndex((cell) => bare(cell) === "terminalplace") : -1,
    countsFrames,
    unitMs: UNITS_MS[unit ?? ""],
  };
}
