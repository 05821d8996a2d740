// What `csa inspect` finds in some bytes, and how it is printed.
import { plural, printable } from "../../model/common/text.js";
import type { CapturedDatagram } from "../../testbed/capture/read-capture.js";

export interface ExplainedField {
  name: string;
  /** Its offset in the datagram, and its bytes in hex. Null for a part of the field above it. */
  at: number | null;
  bytes: string | null;
  /** It may contain text from a peer. */
  value: string | number;
  note: string;
}

export interface Explanation {
  type: string | null;
  frame: number | null;
  length: number;
  fields: ExplainedField[];
  faults: string[];
}

const BYTES_IN_LINE = 16;
const NAME_WIDTH = 14;

/** Where and when a datagram was captured; or its line, if several were pasted. */
export type Origin = Partial<Omit<CapturedDatagram, "bytes">> & { line?: number };

function formatField({ name, at, bytes, value, note }: ExplainedField): string {
  const meaning = printable(
    [String(value), note && (value === "" ? note : `(${note})`)].filter(Boolean).join(" "),
  );
  const [first = "", ...rest] = bytes?.match(new RegExp(`.{1,${2 * BYTES_IN_LINE}}`, "g")) ?? [];
  const label = bytes === null ? `  ${printable(name, 40)}` : name;
  const line = (offset: number | string, digits: string): string =>
    `${String(offset).padStart(6)}  ${digits.padEnd(2 * BYTES_IN_LINE)}`;
  return [
    `${line(at ?? "", first)}  ${label.padEnd(NAME_WIDTH)} ${meaning}`,
    ...rest.map((digits, row) => line((at ?? 0) + (row + 1) * BYTES_IN_LINE, digits)),
  ]
    .map((text) => text.trimEnd())
    .join("\n");
}

/** With `isBrief`, one line and any faults. */
export function formatDatagram(datagram: Explanation & Origin, isBrief: boolean): string {
  const { packet, line, time = 0, source, destination, type, frame, length, fields, faults } = datagram;
  const pasted = line === undefined ? "" : `line ${line}  `;
  const origin =
    packet === undefined
      ? pasted
      : `packet ${packet}  ${(time / 1000).toFixed(6)} s  ${source} > ${destination}  `;
  return [
    `${origin}${type ?? "unreadable"}, ${frame === null ? "" : `frame ${frame}, `}${plural(length, "byte")}`,
    ...(isBrief ? [] : fields.map(formatField)),
    ...faults.map((fault) => `  fault: ${printable(fault)}`),
    ...(isBrief ? [] : [""]),
  ].join("\n");
}
