// Checks that a burst's payloads are a codeword of its matrix.
//
// The burst's own CRC tells which segments are the right ones: it holds for any k independent right ones.
import { lowestBit } from "../../coding/code.js";
import { reduceBySpan, remainderOf, vectorsUsedIn } from "../../coding/span.js";
import { endsWithCrc } from "../../wire/crc32.js";
import type { Pointer } from "../../wire/header.js";
import { viewOf } from "../../wire/memory.js";
import { describeColumn } from "../explain.js";
import type { Checklist } from "./checklist.js";
import type { SentBurst } from "./headers.js";

type Merge = (one: number, other: number) => number;

const NOT_XOR: Record<string, Merge> = {
  OR: (one, other) => one | other,
  AND: (one, other) => one & other,
  addition: (one, other) => one + other,
};

/** The parts that `mask` marks, merged byte by byte. */
function combine(parts: readonly Buffer[], mask: number, merge: Merge = (one, other) => one ^ other): Buffer {
  const [first, ...rest] = parts.filter((_, row) => (mask >> row) & 1);
  const result = first ? Buffer.from(first) : Buffer.alloc(parts[0].length);
  for (const part of rest)
    for (let at = 0; at < result.length; at++) result[at] = merge(result[at], part[at]);
  return result;
}

/** The k parts that the segments at `positions` give, the earliest preferred; null if they have no rank k. */
function solve(
  positions: readonly number[],
  columns: readonly number[],
  payloads: readonly Buffer[],
  k: number,
): Buffer[] | null {
  const span = new Uint8Array(k);
  const basis: Buffer[] = Array(k).fill(Buffer.alloc(payloads[0].length));
  for (const position of positions) {
    const reduction = reduceBySpan(span, 0, columns[position]);
    const rest = remainderOf(reduction);
    if (rest === 0) continue;
    span[lowestBit(rest)] = rest;
    basis[lowestBit(rest)] = combine([...basis, payloads[position]], vectorsUsedIn(reduction) | (1 << k));
  }
  if (span.includes(0)) return null;
  return basis.map((_, row) => combine(basis, vectorsUsedIn(reduceBySpan(span, 0, 1 << row))));
}

function holdsCrc(parts: readonly Buffer[]): boolean {
  const burst = Buffer.concat(parts);
  return endsWithCrc(viewOf(burst), 0, burst.length);
}

/** The parts that the sender meant, if its CRC or else the agreement of all segments shows them. */
function meantParts(
  columns: readonly number[],
  payloads: readonly Buffer[],
  k: number,
): { parts: Buffer[]; isSure: boolean } {
  const all = columns.map((_, position) => position);
  // Uncoded segments are the likeliest to be right; failing them, each column is left out in turn.
  const uncodedFirst = all.toSorted(
    (a, b) =>
      Number(columns[a] !== (columns[a] & -columns[a])) - Number(columns[b] !== (columns[b] & -columns[b])),
  );
  const orders = [
    uncodedFirst,
    ...all.map((left) => uncodedFirst.filter((position) => columns[position] !== columns[left])),
    ...all.map((first) => [...all.slice(first), ...all.slice(0, first)]),
  ];
  const solutions = orders
    .map((order) => solve(order, columns, payloads, k))
    .filter((parts) => parts !== null);
  const sound = solutions.find(holdsCrc);
  return { parts: sound ?? solutions[0], isSure: sound !== undefined };
}

function isCodeword(
  parts: readonly Buffer[],
  columns: readonly number[],
  payloads: readonly Buffer[],
): boolean {
  return columns.every((column, position) => combine(parts, column).equals(payloads[position]));
}

function causeOfPayload(payload: Buffer, column: number, parts: readonly Buffer[]): string {
  const k = parts.length;
  const [merge] =
    Object.entries(NOT_XOR).find(([, wrong]) => combine(parts, column, wrong).equals(payload)) ?? [];
  if (merge) return `the parts are combined by ${merge}, not by XOR`;
  for (let other = 0; other < 1 << k; other++) {
    if (combine(parts, other).equals(payload))
      return `the segment is ${describeColumn(other, k)}, and its column asks for ${describeColumn(column, k)}`;
  }
  return "the segment is no XOR of the burst's parts";
}

/** For a burst whose slots are right. Returns the burst that its sender meant, if that can be told. */
export function checkPayloads(
  sent: SentBurst,
  pointer: Pointer,
  k: number,
  where: string,
  checklist: Checklist,
): Buffer | null {
  const slots = Array.from(pointer.slots.subarray(0, pointer.length));
  const columns = Array.from(pointer.columns.subarray(0, pointer.length));
  const payloadsIn = (order: readonly number[]): Buffer[] =>
    order.map((slot) => sent.payloads[sent.slots.indexOf(slot)]);
  const payloads = payloadsIn(slots);
  let { parts, isSure } = meantParts(columns, payloads, k);
  let cause: string | undefined;
  if (!isSure || !isCodeword(parts, columns, payloads)) {
    const inRisingSlots = payloadsIn(slots.toSorted((a, b) => a - b));
    const sorted = meantParts(columns, inRisingSlots, k);
    if (sorted.isSure && isCodeword(sorted.parts, columns, inRisingSlots)) {
      ({ parts, isSure } = sorted);
      cause = "the slots were sorted; segment j goes in the j-th slot drawn";
    } else if (!isSure && holdsCrc(parts.toReversed())) {
      [parts, isSure] = [parts.toReversed(), true];
      cause = "the matrix's rows are taken in reverse; row 0 belongs to the burst's first part";
    }
  }
  checklist.examine("parity");
  for (const [position, column] of columns.entries()) {
    const [expected, received] = [combine(parts, column), payloads[position]];
    if (expected.equals(received)) continue;
    checklist.fail("parity", {
      field: "payload",
      where: `${where}, segment ${position} in slot ${slots[position]}`,
      expected,
      received,
      cause:
        cause ??
        (isSure
          ? causeOfPayload(received, column, parts)
          : "the segments disagree, and no choice of them gives a burst whose CRC holds: compare with csa vectors"),
    });
  }
  return isSure || isCodeword(parts, columns, payloads) ? Buffer.concat(parts) : null;
}
