// A datagram's bytes from hex as people paste it: from a debugger, a program's source, Wireshark, xxd or tcpdump.
import { InputError, within } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { MAGIC } from "../../testbed/wire/datagram.js";
import { bareTypeOf } from "./explain.js";
import type { Origin } from "./explanation.js";

export type Datagram = Origin & { bytes: Buffer };

/** An offset, and what follows it on a line of a dump. */
const DUMP_LINE = /^\s*(?:0x)?([\da-f]{4,8})(?::\s*|\s{2,}|\s(?=[\da-f]{2}\s)|\s*$)(.*)$/i;
const BYTES_IN_LINE = 16;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };
/** Room for the link, IP and UDP headers at the start of a whole packet's dump. */
const MAX_HEADERS_BYTES = 128;

/** Drops the ASCII column, which follows a wider gap than those between the groups of hex. */
function hexOfDumpLine(rest: string): string {
  const isInPairs = /^[\da-f]{2}\s[\da-f]{2}(\s|$)/i.test(rest);
  const [groups] = rest.split(isInPairs ? /\s{3}|\|/ : /\s{2}/);
  return groups.replace(/\s/g, "").slice(0, 2 * BYTES_IN_LINE);
}

/** Reads a Python bytes literal, in which printable ASCII is not escaped. */
function hexOfBytesLiteral(body: string): string {
  return body.replace(/\\x([\da-f]{2})|\\(.)|./gis, (plain, digits?: string, escaped?: string) => {
    const character = escaped === undefined ? plain : (ESCAPES[escaped] ?? escaped);
    return digits ?? Buffer.from(character).toString("hex");
  });
}

function digitsOf(text: string): string {
  const [, , literal] = /^\s*b(['"])(.*)\1\s*$/s.exec(text) ?? [];
  if (literal !== undefined) return hexOfBytesLiteral(literal);
  const lines = text.split(/\r\n?|\n/).flatMap((line) => {
    const [, offset, rest] = DUMP_LINE.exec(line) ?? [];
    return offset === undefined ? [] : [{ offset: Number.parseInt(offset, 16), rest }];
  });
  if (lines[0]?.offset === 0) return lines.map(({ rest }) => hexOfDumpLine(rest)).join("");
  return text
    .replace(/^\s*<Buffer/, "")
    .replace(/\b0x([\da-f])\b/gi, "0$1")
    .replace(/\b0x|\\x|[\s:,;"'[\]{}<>\\-]/gi, "");
}

/** `isBare` recognises a bare segment by its length, since it may contain the magic by chance. @internal */
export function parsePastedHex(text: string, isBare?: (length: number) => boolean): Buffer {
  const digits = digitsOf(text);
  const [stray] = /[^\da-f]/iu.exec(digits) ?? [];
  if (stray) throw new InputError(`${quoted(stray)} is not a hex digit`);
  if (digits === "") throw new InputError("it is empty");
  if (digits.length % 2 === 1) throw new InputError(`it has an odd number of hex digits, ${digits.length}`);
  const bytes = Buffer.from(digits, "hex");
  if (isBare?.(bytes.length)) return bytes;
  return bytes.subarray(Math.max(0, bytes.subarray(0, MAX_HEADERS_BYTES).indexOf(MAGIC)));
}

/** True if each line is a separate segment or datagram, and false if the lines are one that is wrapped or dumped. */
function isOnePerLine(lines: readonly string[], format: Model): boolean {
  const isSegment = (digits: string): boolean =>
    /segment|record/.test(bareTypeOf(digits.length / 2, format) ?? "");
  const items = lines.map((line) => digitsOf(line).toLowerCase()).filter(Boolean);
  const magic = Buffer.from(MAGIC).toString("hex");
  if (items.length < 2) return false;
  if (items[0].startsWith(magic)) return items.every((digits) => digits.startsWith(magic));
  const whole = digitsOf(lines.join("\n")).toLowerCase();
  if (isSegment(whole) || whole.slice(0, 2 * MAX_HEADERS_BYTES).includes(magic)) return false;
  return items.some(isSegment);
}

/** `lines` are the parts of `text` that may each be one item. Those without hex, such as brackets, are skipped. */
export function parsePasted(text: string, lines: readonly string[], format: Model): Datagram[] {
  const parse = (hex: string): Buffer => parsePastedHex(hex, (length) => bareTypeOf(length, format) !== null);
  if (!isOnePerLine(lines, format)) return [{ bytes: parse(text) }];
  return lines.flatMap((line, at) =>
    digitsOf(line) === "" ? [] : [{ line: at + 1, bytes: within(`line ${at + 1}`, () => parse(line)) }],
  );
}
