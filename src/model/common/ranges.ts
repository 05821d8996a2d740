// Ranges of numbers: first:last:step, MATLAB's first:step:last, and linspace, logspace and arange.
import { InputError, type Note, tell } from "./errors.js";
import { parseInteger, parseNumber, tidy } from "./numbers.js";
import { quoted } from "./text.js";

/** A function call such as `np.linspace(0, 1, 11)`, with its name and its arguments. */
export const CALL = /^(?:\w+\.)?([a-z]\w*) ?\((.*)\);?$/is;

interface Range {
  readonly first: number;
  readonly last: number;
  readonly step: number;
}

function stepsIn({ first, last, step }: Range): number {
  return step > 0 ? Math.floor(tidy((last - first) / step)) : 0;
}

/** Chooses first:last:step or first:step:last. Both can fit only below 0, and then the smaller number is the step. */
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
  return index > 0 && Math.abs(point / step) < 1e-9 ? 0 : tidy(point);
}

/** Many people expect the third number of 0.5:0.9:10 to be the number of points. */
function mayEndInCount({ first, last, step }: Range, isWhole: boolean): boolean {
  const reachesLast = Number.isInteger(tidy((last - first) / step));
  return Number.isInteger(last) && last > step && step > first && (!reachesLast || (!isWhole && step <= 1));
}

/** Splits "2ms" into its number and unit. The letters of 0x1f are not a unit. */
function amountOf(part: string): [number: number, unit: string] {
  const [, amount = part, unit = ""] = /^(?!0x)(.{0,99}[\d.]) ?(\p{L}+)$/u.exec(part.trim()) ?? [];
  return [parseNumber(amount), unit];
}

/**
 * The points of a range, as numbers, or as text if it has a unit: `1ms:3ms:1ms` gives "1ms", "2ms" and "3ms".
 * Points are generated on demand, so the caller's limit stops a huge range at once.
 */
export function* pointsOf(written: string, isWhole: boolean, note?: Note): Generator<number | string> {
  const parts = written.split(":");
  if (parts.length !== 3) throw new InputError(`write the range ${quoted(written)} as first:last:step`);
  const amounts = parts.map(amountOf);
  const [unit = "", otherUnit] = new Set(amounts.filter(([number]) => number !== 0).map(([, each]) => each));
  if (otherUnit !== undefined)
    throw new InputError(`write the same unit on each part of the range ${quoted(written)}`);
  const numbers = amounts.map(([number]) => number);
  const range = rangeOf(written, numbers, note);
  if (!unit && range.step === numbers[1] && mayEndInCount(range, isWhole)) {
    const { first, last, step } = range;
    const advice = `for ${last} points from ${first} to ${step}, write linspace(${numbers})`;
    tell(note, `${quoted(written)} is read as first:step:last, up to ${last} in steps of ${step}; ${advice}`);
  }
  for (let index = 0; index <= stepsIn(range); index++) {
    const point = pointAt(range, index);
    yield unit ? `${point}${unit}` : point;
  }
}

/** The points of a `CALL`, as NumPy and MATLAB give them. Other functions differ between languages. */
export function* pointsOfCall(written: string): Generator<number> {
  const [, name, list] = CALL.exec(written) as RegExpExecArray;
  const parts = list.replace(name === "arange" ? /step ?=(?!.*,)/ : /num ?=(?!.*,)/, "").split(",");
  if (!/^(linspace|logspace|arange)$/.test(name) || parts.length !== 3 || parts.join().includes("=")) {
    throw new InputError(
      `cannot read ${quoted(written)}: write first:last:step, linspace(first, last, count) or a list with commas`,
    );
  }
  const [first, last, third] = parts.map((part) => parseNumber(part));
  const step = name === "arange" ? third : (last - first) / (parseInteger(third, 2, 2 ** 32) - 1);
  // arange leaves its end out.
  const count = name === "arange" ? Math.ceil(tidy((last - first) / step)) : third;
  if (step === 0) throw new InputError(`the range ${quoted(written)} has step 0`);
  for (let index = 0; index < count; index++) {
    const point = pointAt({ first, last, step }, index);
    yield name === "logspace" ? tidy(10 ** point) : point;
  }
}
