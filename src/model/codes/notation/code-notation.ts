// One code, from plain text.
import { InputError } from "../../common/errors.js";
import { quoted } from "../../common/text.js";
import { type Code, codeFromRows, mdsCode, parityCheckCode, randomCode, repetitionCode } from "../code.js";

export const CODE_FORMS = "x^3, [110,011], random(4,2), mds(4,2) or spc(3)";

/** The codes that are written as a call, such as `random(4,2)`. */
const FAMILIES: [call: RegExp, build: (...sizes: number[]) => Code][] = [
  [/^random\((\d+),(\d+)\)$/, randomCode],
  [/^mds\((\d+),(\d+)\)$/, mdsCode],
  [/^spc\((\d+)\)$/, parityCheckCode],
];

/** The rows of a table in square brackets, of Python's tuples or of Mathematica's braces; else undefined. */
export function rowsIn(text: string): string[] | undefined {
  if (!/^(\[.*\]|\( ?[([].*\)|\{ ?\{.*\})$/.test(text)) return undefined;
  const body = text.slice(1, -1).trim().replace(/,$/, "");
  if (/^[[({].*[\])}]$/.test(body)) return body.slice(1, -1).split(/[\])}][ ,;]*[[({]/);
  if (body.includes(";")) return body.split(";");
  if (/^\d\d+( \d\d+)+$/.test(body)) return body.split(" ");
  // Lone digits are the entries of one row.
  return /^\d( ?, ?\d)+$/.test(body) ? [body] : body.split(",");
}

/** numpy prints the entries of a matrix of floats as `1.` or `1.0`. */
function bitsOf(row: string): string {
  return row.replace(/(?<=\b[01])\.0*(?!\d)/g, "").replace(/[ ,]/g, "");
}

/** `extraCopies` is 1 in the edge perspective, where x^2 stands for three copies. */
export function parseCode(text: string, extraCopies: number = 0): Code {
  const rows = rowsIn(text);
  if (rows) return codeFromRows(rows.map(bitsOf));
  const compact = text.replace(/(?<!\d) | (?!\d)/g, "");
  // Text copied from a PDF has lost its superscripts: x3.
  const power = /^x(?:(?:\^|\*\*)?(\d+)|(?:\^|\*\*)(?:\{(\d+)\}|\((\d+)\)))?$/.exec(compact);
  if (power) return repetitionCode(Number(power[1] ?? power[2] ?? power[3] ?? 1) + extraCopies);
  for (const [call, build] of FAMILIES) {
    const sizes = call.exec(compact)?.slice(1);
    if (sizes) return build(...sizes.map(Number));
  }
  throw new InputError(`${quoted(text)} is not a code; write one as ${CODE_FORMS}`);
}
