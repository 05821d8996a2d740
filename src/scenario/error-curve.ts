// An error curve: the chance that a segment cannot be read, against its SINR.
import { InputError, within } from "../common/errors.js";
import { parseNumber } from "../common/numbers.js";
import { grouped, quoted } from "../common/text.js";
import { MAX_CURVE_POINTS } from "./limits.js";
import { decibels } from "./values.js";

export type CurvePoint = [decibels: number, rate: number];

/** Two values as they were written, and where: "line 3". */
export interface WrittenPoint {
  readonly place: string;
  readonly sinr: unknown;
  readonly rate: unknown;
}

const sinrOf = decibels(-100, 100);

function rateOf(value: unknown): number {
  const rate = parseNumber(value);
  if (rate >= 0 && rate <= 1) return rate;
  throw new InputError(`the error rate ${quoted(value)} is not between 0 and 1`);
}

/** The points may come in any order. Two at one SINR make a step. */
export function curveOf(written: readonly WrittenPoint[]): CurvePoint[] {
  if (written.length < 2)
    throw new InputError("a curve needs two points or more, each an SINR in dB and an error rate");
  if (written.length > MAX_CURVE_POINTS)
    throw new InputError(`the curve has more than the limit of ${grouped(MAX_CURVE_POINTS)} points`);
  const points = written
    .map(({ place, sinr, rate }) => within(place, () => ({ place, sinr: sinrOf(sinr), rate: rateOf(rate) })))
    .sort((a, b) => a.sinr - b.sinr || b.rate - a.rate);
  for (const [index, { place, sinr, rate }] of points.entries()) {
    const before = points[index - 1];
    if (before && rate > before.rate) {
      throw new InputError(
        `${place}: the curve rises, from ${before.rate} at ${before.sinr} dB to ${rate} at ${sinr} dB`,
      );
    }
  }
  return points.map(({ sinr, rate }) => [sinr, rate]);
}

/** The curve as a scenario holds it. A path has been replaced by its file's points before this. */
export function readCurve(value: unknown): CurvePoint[] {
  if (!Array.isArray(value) || !value.every((point) => Array.isArray(point) && point.length === 2))
    throw new InputError(`expected a list of [dB, rate] pairs, not ${quoted(value)}`);
  return curveOf(value.map(([sinr, rate], index) => ({ place: `point ${index + 1}`, sinr, rate })));
}
