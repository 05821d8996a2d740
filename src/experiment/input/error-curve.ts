// An error curve: the probability that a segment cannot be read, against its SINR.
import { InputError, type Note, tell, within } from "../../model/common/errors.js";
import { parseNumber, tidy } from "../../model/common/numbers.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_CURVE_POINTS } from "../../model/limits.js";
import { decibels } from "./values.js";

export type CurvePoint = [decibels: number, rate: number];

/** Two values as they were written, and where: "line 3". */
export interface WrittenPoint {
  readonly place: string;
  readonly sinr: unknown;
  readonly rate: unknown;
}

/** A rise is sampling noise if it is at most `least` plus the rate before it, and at most `most`. */
const NOISE = { least: 0.01, most: 0.05 };

const sinrOf = decibels(-100, 100);

function rateOf(value: unknown): number {
  const rate = parseNumber(value);
  if (rate >= 0 && rate <= 1) return rate;
  throw new InputError(`the error rate ${quoted(value)} is not between 0 and 1`);
}

/** The nearest rates that never rise: neighbours that do are replaced by their mean (isotonic regression). */
function smoothed(rates: readonly number[]): number[] {
  const runs: { mean: number; length: number }[] = [];
  for (const rate of rates) {
    let [mean, length] = [rate, 1];
    for (let last = runs.at(-1); last && last.mean < mean; last = runs.at(-1)) {
      mean = tidy((last.mean * last.length + mean * length) / (last.length + length));
      length += last.length;
      runs.pop();
    }
    runs.push({ mean, length });
  }
  return runs.flatMap(({ mean, length }) => Array<number>(length).fill(mean));
}

/** The points may come in any order. Two at one SINR make a step. */
export function curveOf(written: readonly WrittenPoint[], note?: Note): CurvePoint[] {
  if (written.length < 2)
    throw new InputError("a curve needs two points or more, each an SINR in dB and an error rate");
  if (written.length > MAX_CURVE_POINTS)
    throw new InputError(`the curve has more than the limit of ${grouped(MAX_CURVE_POINTS)} points`);
  const points = written
    .map(({ place, sinr, rate }) => within(place, () => ({ place, sinr: sinrOf(sinr), rate: rateOf(rate) })))
    .sort((a, b) => a.sinr - b.sinr || b.rate - a.rate);
  const rates = smoothed(points.map(({ rate }) => rate));
  // A curve that is flat once it is smoothed did not fall at all, so its rise is not noise.
  const falls = rates[0] > rates[rates.length - 1];
  let [lowest] = points;
  let firstRise: string | undefined;
  for (const point of points) {
    const { place, sinr, rate } = point;
    if (rate <= lowest.rate) lowest = point;
    else {
      const rise = `${place}: the curve rises, from ${lowest.rate} at ${lowest.sinr} dB to ${rate} at ${sinr} dB`;
      if (!falls)
        throw new InputError(`${rise}; if these are probabilities of reception, name the column "reception"`);
      if (tidy(rate - lowest.rate) > Math.min(NOISE.most, NOISE.least + lowest.rate))
        throw new InputError(`${rise}, which is too much for sampling noise`);
      firstRise ??= rise;
    }
  }
  if (firstRise) tell(note, `${firstRise}; such small rises are taken as sampling noise, and smoothed`);
  return points.map(({ sinr }, at) => [sinr, rates[at]]);
}

/** The curve as a scenario stores it. load.ts has already replaced a path by the points in its file. */
export function readCurve(value: unknown, note?: Note): CurvePoint[] {
  if (!Array.isArray(value) || !value.every((point) => Array.isArray(point) && point.length === 2))
    throw new InputError(`expected a list of [dB, rate] pairs, not ${quoted(value)}`);
  return curveOf(
    value.map(([sinr, rate], index) => ({ place: `point ${index + 1}`, sinr, rate })),
    note,
  );
}
