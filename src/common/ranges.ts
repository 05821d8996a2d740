// Ranges of numbers: first:last:step, or MATLAB's first:step:last.
import { InputError, type Note, tell } from "./errors.js";
import { parseNumber, tidy } from "./numbers.js";
import { quoted } from "./text.js";

interface Range {
  readonly first: number;
  readonly last: number;
  readonly step: number;
}

function stepsIn({ first, last, step }: Range): number {
  return step > 0 ? Math.floor(tidy((last - first) / step)) : 0;
}

/** From 0 upwards at most one order takes a step. Below 0 both may, and the smaller number is the step. */
function rangeOf(written: string, [first, second, third]: number[], note?: Note): Range {
  const stepLast = { first, last: second, step: third };
  const stepSecond = { first, last: third, step: second };
  const fitsStepLast = stepsIn(stepLast) > 0 || (first === second && third > 0 && third <= Math.abs(second));
  if (stepsIn(stepSecond) > 0 && (!fitsStepLast || second < third)) {
    const reading = `${quoted(written)} is read as first:step:last, up to ${third} in steps of ${second}`;
    if (fitsStepLast) tell(note, `${reading}; as first:last:step it would end by ${second}`);
    return stepSecond;
  }
  if (fitsStepLast) return stepLast;
  if (third === 0 || (second === 0 && third > first))
    throw new InputError(`the range ${quoted(written)} has step 0`);
  if (second > first && third > 0)
    throw new InputError(`the step of ${quoted(written)} is too wide: write first:last:step`);
  throw new InputError(`the range ${quoted(written)} is not first:last:step, rising`);
}

function pointAt({ first, step }: Range, index: number): number {
  const point = first + index * step;
  // A seed may have more digits than `tidy` keeps, and `tidy` cannot see that 5e-17 is meant to be 0.
  if (Number.isInteger(first) && Number.isInteger(step)) return point;
  return index > 0 && Math.abs(point) < step * 1e-9 ? 0 : tidy(point);
}

/** Parts "2ms" into its number and unit. The letters of 0x1f are no unit. */
function amountOf(part: string): [number: number, unit: string] {
  const [, amount = part, unit = ""] = /^(?!0x)(.{0,99}[\d.]) ?(\p{L}+)$/u.exec(part.trim()) ?? [];
  return [parseNumber(amount), unit];
}

/**
 * The points of a range, as numbers, or as text if it has a unit: `1ms:3ms:1ms` gives "1ms", "2ms" and "3ms".
 * Nothing is listed until it is asked for, so the caller's limit stops a huge range at once.
 */
export function* pointsOf(written: string, note?: Note): Generator<number | string> {
  const parts = written.split(":");
  if (parts.length !== 3) throw new InputError(`write the range ${quoted(written)} as first:last:step`);
  const amounts = parts.map(amountOf);
  const [unit = "", otherUnit] = new Set(amounts.filter(([number]) => number !== 0).map(([, each]) => each));
  if (otherUnit !== undefined)
    throw new InputError(`write the same unit on each part of the range ${quoted(written)}`);
  const numbers = amounts.map(([number]) => number);
  const range = rangeOf(written, numbers, note);
  for (let index = 0; index <= stepsIn(range); index++) {
    const point = pointAt(range, index);
    yield unit ? `${point}${unit}` : point;
  }
}
