// A result as CSV. The columns follow from the scenario alone, so the files of several runs can be joined.

import { SLOT_FAULTS } from "../../model/decoder/events.js";
import { formatCsv } from "./csv.js";
import type { Point, Result } from "./result.js";
import type { RunPoint, RunResult } from "./run-result.js";
import { REJECTIONS } from "./segment-account.js";

/** Scripts may count columns, so those that a later release added go after the others. */
const ADDED_COLUMNS = /^(traffic\.waiting$|rejections\.|slotFaults\.|meanUsers$|targetLoad$)/;

function blank(fields: readonly string[], value: unknown = null): object {
  return Object.fromEntries(fields.map((field) => [field, value]));
}

const NO_DELAY = blank(["mean", "p50", "p90", "p99", "max"]);

function undisturbedOf({ undisturbed, delaySlots, classes }: RunPoint): object {
  const own: Partial<Point> | null = undisturbed;
  const figures = ["offered", "delivered", "plr", "plrLow", "plrHigh"];
  return {
    ...blank(["frames", "offered", "delivered", "throughput", "plr", "plrLow", "plrHigh"]),
    ...own,
    ...(delaySlots !== undefined && { delaySlots: own?.delaySlots ?? NO_DELAY }),
    ...(classes && { classes: own?.classes ?? classes.map(({ name }) => ({ name, ...blank(figures) })) }),
  };
}

/** A group of fields that is null or sparse in JSON has all of its columns here. */
function withEveryField(point: Point & Partial<Omit<RunPoint, keyof Point>>): object {
  return {
    ...point,
    ...(point.delaySlots === null && { delaySlots: NO_DELAY }),
    ...(point.delay === null && { delay: NO_DELAY }),
    ...(point.segments && {
      undisturbed: undisturbedOf(point as RunPoint),
      rejections: { ...blank(REJECTIONS, 0), ...point.rejections },
      slotFaults: { ...blank(SLOT_FAULTS, 0), ...point.slotFaults },
    }),
  };
}

/** CSV holds no scenario, so each row names the limit on iterations, which plot needs for the threshold. */
export function pointsCsv({ points, scenario: { maxIterations } }: Result): string {
  const rows = points.map((point) => ({
    ...withEveryField(point),
    ...(!("maxIterations" in point) && { maxIterations }),
  }));
  return formatCsv(rows, [/^goodput$/, ADDED_COLUMNS]);
}

/** The lists are left to JSON. */
export function transmittersCsv({ transmitters }: RunResult): string {
  return formatCsv(
    transmitters.map(({ disturbedRanges: _, ...row }) => ({ ...row, departures: row.departures.length })),
  );
}
