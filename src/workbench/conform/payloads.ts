// Checks that a burst's payloads are a codeword of its binary matrix.
//
// The burst's own CRC tells which segments are the right ones: it holds for any k independent right ones.
import { lowestBit } from "../../model/codes/code.js";
import { reduceBySpan, remainderOf, vectorsUsedIn } from "../../model/codes/span.js";
import { CHECKSUMS, endsWithCheck } from "../../model/format/checksum.js";
import type { Pointer } from "../../model/format/header.js";
import { viewOf } from "../../model/format/memory.js";
import { describeColumn } from "../inspect/explain.js";
import type { Checklist } from "./checklist.js";
import type { SentBurst } from "./headers.js";
import type { WrongMatrix } from "./matrix-mistakes.js";

export const SORTED_SLOTS = "the slots were sorted; segment j goes in the j-th slot drawn";
export const UNTRACED =
  "the segments disagree, and no choice of them gives a burst whose CRC holds: compare with csa vectors";

type Merge = (one: number, other: number) => number;

const NOT_XOR: Record<string, Merge> = {
  OR: (one, other) => one | other,
  AND: (one, other) => one & other,
  addition: (one, other) => one + other,
};

/** The pieces that `mask` marks, merged byte by byte. */
function combine(
  pieces: readonly Buffer[],
  mask: number,
  merge: Merge = (one, other) => one ^ other,
): Buffer {
  const [first, ...rest] = pieces.filter((_, row) => (mask >> row) & 1);
  const result = first ? Buffer.from(first) : Buffer.alloc(pieces[0].length);
  for (const piece of rest)
    for (let at = 0; at < result.length; at++) result[at] = merge(result[at], piece[at]);
  return result;
}

/** The k pieces that the segments at `positions` give, the earliest preferred; null if they have no rank k. */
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

/** A full burst's or a lean one's. Which of them it must be is for the check of the burst to say. */
export function holdsCrc(pieces: readonly Buffer[]): boolean {
  const burst = Buffer.concat(pieces);
  return [CHECKSUMS.crc32, CHECKSUMS.crc16].some(
    (check) => burst.length > check.bytes && endsWithCheck(check, viewOf(burst), 0, burst.length),
  );
}

/** The pieces that the sender meant, if its CRC or else the agreement of all segments shows them. */
function meantPieces(
  columns: readonly number[],
  payloads: readonly Buffer[],
  k: number,
): { pieces: Buffer[]; isSure: boolean } {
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
    .filter((pieces) => pieces !== null);
  const sound = solutions.find(holdsCrc);
  return { pieces: sound ?? solutions[0], isSure: sound !== undefined };
}

function isCodeword(
  pieces: readonly Buffer[],
  columns: readonly number[],
  payloads: readonly Buffer[],
): boolean {
  return columns.every((column, position) => combine(pieces, column).equals(payloads[position]));
}

function causeOfPayload(payload: Buffer, column: number, pieces: readonly Buffer[]): string {
  const k = pieces.length;
  const [merge] =
    Object.entries(NOT_XOR).find(([, wrong]) => combine(pieces, column, wrong).equals(payload)) ?? [];
  if (merge) return `the pieces are combined by ${merge}, not by XOR`;
  for (let other = 0; other < 1 << k; other++) {
    if (combine(pieces, other).equals(payload))
      return `the segment is ${describeColumn(other, k)}, and its column asks for ${describeColumn(column, k)}`;
  }
  return "the segment is no XOR of the burst's pieces";
}

/** False if no two pieces have a bit in common, as with a short message and its padding. */
export function tellsXorFromOr(pieces: readonly Buffer[]): boolean {
  const all = (1 << pieces.length) - 1;
  return !combine(pieces, all).equals(combine(pieces, all, NOT_XOR.OR));
}

/** For a burst whose slots are right. Returns the pieces that its sender meant, if that can be told. */
export function checkPayloads(
  sent: SentBurst,
  pointer: Pointer,
  k: number,
  where: string,
  checklist: Checklist,
  wrongMatrices?: () => WrongMatrix[],
): Buffer[] | null {
  const slots = Array.from(pointer.slots.subarray(0, pointer.length));
  const columns = Array.from(pointer.columns.subarray(0, pointer.length));
  const payloadsIn = (order: readonly number[]): Buffer[] =>
    order.map((slot) => sent.payloads[sent.slots.indexOf(slot)]);
  const payloads = payloadsIn(slots);
  let { pieces, isSure } = meantPieces(columns, payloads, k);
  let cause: string | undefined;
  let isOtherMatrix = false;
  if (!isSure || !isCodeword(pieces, columns, payloads)) {
    const inRisingSlots = payloadsIn(slots.toSorted((a, b) => a - b));
    const sorted = meantPieces(columns, inRisingSlots, k);
    if (sorted.isSure && isCodeword(sorted.pieces, columns, inRisingSlots)) {
      ({ pieces, isSure } = sorted);
      cause = SORTED_SLOTS;
    } else if (!isSure && holdsCrc(pieces.toReversed())) {
      [pieces, isSure] = [pieces.toReversed(), true];
      cause = "the matrix's rows are taken in reverse; row 0 belongs to the burst's first piece";
    } else {
      const fitting = wrongMatrices?.().find(([, wrong]) => {
        const solved = solve([...wrong.keys()], wrong, payloads, k);
        return solved ? holdsCrc(solved) && isCodeword(solved, wrong, payloads) : false;
      });
      [cause, isOtherMatrix] = [fitting?.[0], fitting !== undefined];
    }
  }
  checklist.examine("parity");
  for (const [position, column] of columns.entries()) {
    const [expected, received] = [combine(pieces, column), payloads[position]];
    if (expected.equals(received)) continue;
    checklist.fail("parity", {
      field: "payload",
      where: `${where}, segment ${position} in slot ${slots[position]}`,
      expected,
      received,
      cause: cause ?? (isSure ? causeOfPayload(received, column, pieces) : UNTRACED),
    });
  }
  // Under another matrix the payloads may agree, and still give other pieces than were meant.
  if (isOtherMatrix && isCodeword(pieces, columns, payloads)) {
    const expected = columns.map((column) => describeColumn(column, k)).join(", ");
    checklist.fail("parity", {
      field: "payload",
      where,
      expected,
      received: "other sums",
      cause: cause as string,
    });
  }
  return isSure || (!isOtherMatrix && isCodeword(pieces, columns, payloads)) ? pieces : null;
}
