// Checks that a burst's payloads are a codeword of its code.
//
// The burst's own CRC shows which segments are correct: any k independent correct ones give a valid CRC.

import type { Code } from "../../model/codes/code.js";
import { addMultiple, formatSum } from "../../model/codes/gf256.js";
import { generatorColumn, localCodeOf, notesBytes } from "../../model/codes/local-code.js";
import { range } from "../../model/common/lists.js";
import { CHECKSUMS, endsWithCheck } from "../../model/format/checksum.js";
import { slotsOf } from "../../model/format/header.js";
import { viewOf } from "../../model/format/memory.js";
import type { Checklist } from "./checklist.js";
import { type SentBurst, wrongMatrices } from "./header-mistakes.js";

const UNTRACED =
  "the segments disagree, and no choice of them gives a burst whose CRC is correct: compare with csa vectors";

type Merge = (one: number, other: number) => number;

const XOR: Merge = (one, other) => one ^ other;
const NOT_XOR: Record<string, Merge> = {
  OR: (one, other) => one | other,
  AND: (one, other) => one & other,
  addition: (one, other) => one + other,
};

/** The pieces that `mask` marks, merged byte by byte. */
function combine(pieces: readonly Buffer[], mask: number, merge: Merge = XOR): Buffer {
  const [first, ...rest] = pieces.filter((_, row) => (mask >> row) & 1);
  const result = first ? Buffer.from(first) : Buffer.alloc(pieces[0].length);
  for (const piece of rest)
    for (let at = 0; at < result.length; at++) result[at] = merge(result[at], piece[at]);
  return result;
}

function weightedSum(terms: readonly Buffer[], weights: Uint8Array): Buffer {
  const total = Buffer.alloc(terms[0].length);
  for (const [at, term] of terms.entries()) addMultiple(total, 0, term, 0, term.length, weights[at]);
  return total;
}

/** Solves for the k pieces from the first independent segments at `positions`. Null if their rank is below k. */
function solve(code: Code, positions: number[], columns: number[], payloads: Buffer[]): Buffer[] | null {
  const local = localCodeOf(code);
  const [notes, weights] = [new Uint8Array(notesBytes(code.k)), new Uint8Array(code.k)];
  const kept: Buffer[] = [];
  for (const at of positions)
    if (kept.length < code.k && local.learn(notes, 0, kept.length, columns[at])) kept.push(payloads[at]);
  if (kept.length < code.k) return null;
  return kept.map((_, row) => {
    local.weigh(notes, 0, code.k, local.informationColumn(row), weights);
    return weightedSum(kept, weights);
  });
}

/** Accepts the CRC of a full or a lean burst. The `burst` check decides which one is required. */
function hasValidCrc(pieces: readonly Buffer[]): boolean {
  const burst = Buffer.concat(pieces);
  return [CHECKSUMS.crc32, CHECKSUMS.crc16].some(
    (check) => burst.length > check.bytes && endsWithCheck(check, viewOf(burst), 0, burst.length),
  );
}

/** Pieces that give a burst whose CRC is correct, from any choice of segments, or else from the likeliest choice. */
function meantPieces(code: Code, columns: number[], payloads: Buffer[]): Buffer[] {
  const all = [...columns.keys()];
  const isCoded = (at: number): boolean =>
    code.isReedSolomon ? at >= code.k : columns[at] !== (columns[at] & -columns[at]);
  // Uncoded segments are the most likely to be right. If they fail the CRC, each column is left out in turn.
  const uncodedFirst = all.toSorted((a, b) => Number(isCoded(a)) - Number(isCoded(b)));
  const likeliest = solve(code, uncodedFirst, columns, payloads) as Buffer[];
  if (hasValidCrc(likeliest)) return likeliest;
  const orders = [
    ...all.map((left) => uncodedFirst.filter((position) => columns[position] !== columns[left])),
    ...all.map((first) => [...all.slice(first), ...all.slice(0, first)]),
  ];
  const solutions = orders.map((order) => solve(code, order, columns, payloads));
  return solutions.find((pieces) => pieces && hasValidCrc(pieces)) ?? likeliest;
}

/** Names the pieces whose sum a segment is. */
export function describeColumn(column: number, code: Code): string {
  const rows = range(code.k);
  const names = rows.map((row) => `piece ${row}`);
  if (code.isReedSolomon)
    return names[column] ?? `${formatSum(generatorColumn(code, column), names)} in GF(256)`;
  const summed = rows.filter((row) => (column >> row) & 1);
  return summed.length > 1 ? `the XOR of pieces ${summed.join(" and ")}` : (names[summed[0]] ?? "all zeros");
}

function segmentOf(code: Code, pieces: readonly Buffer[], column: number): Buffer {
  return code.isReedSolomon ? weightedSum(pieces, generatorColumn(code, column)) : combine(pieces, column);
}

function causeOfPayload(payload: Buffer, column: number, code: Code, pieces: readonly Buffer[]): string {
  const wanted = describeColumn(column, code);
  const allColumns = range(code.isReedSolomon ? code.n : 2 ** code.k);
  const other = allColumns.find((each) => segmentOf(code, pieces, each).equals(payload));
  if (code.isReedSolomon) {
    if (other !== undefined) return `the payload is that of segment ${other}, and this segment is ${wanted}`;
    return column < code.k
      ? `the code is systematic, so this segment is ${wanted} itself`
      : `the segment must be ${wanted}, with the polynomial 0x11d and the points 0 to n − 1`;
  }
  const merge = Object.keys(NOT_XOR).find((name) => combine(pieces, column, NOT_XOR[name]).equals(payload));
  if (merge) return `the pieces are combined by ${merge}, not by XOR`;
  if (other === undefined) return "the segment is not an XOR of the burst's pieces";
  return `the segment is ${describeColumn(other, code)}, and its column asks for ${wanted}`;
}

/** False if no two pieces have a bit in common, as with a short message and its padding. */
export function xorDiffersFromOr(pieces: readonly Buffer[]): boolean {
  const all = (1 << pieces.length) - 1;
  return !combine(pieces, all).equals(combine(pieces, all, NOT_XOR.OR));
}

/** A mistake in the order of slots or rows gives the segments of another matrix. */
function reorderedMatrices(columns: number[], slots: number[], code: Code): [string, number[]][] {
  const rising = slots.toSorted((a, b) => a - b);
  const upsideDown = (column: number): number =>
    Number.parseInt([...column.toString(2).padStart(code.k, "0")].reverse().join(""), 2);
  const inSlotOrder = slots.map((slot) => columns[rising.indexOf(slot)]);
  const withRowsReversed = code.isReedSolomon ? columns : columns.map(upsideDown);
  return [
    ["the slots were sorted; segment j goes in the j-th slot drawn", inSlotOrder],
    ["the matrix's rows are taken in reverse; row 0 is for the first piece", withRowsReversed],
  ];
}

/** For a burst whose slots are right. Returns the pieces that its sender intended, or null if they are unknown. */
export function checkPayloads(sent: SentBurst, where: string, checklist: Checklist): Buffer[] | null {
  const { model, pointer } = sent;
  const { code } = model.scheme.codes[pointer.code];
  const slots = slotsOf(pointer);
  const columns = Array.from(pointer.columns.subarray(0, pointer.length));
  const payloads = slots.map((slot) => sent.payloads[sent.slots.indexOf(slot)]);
  /** The pieces, if the payloads are a codeword of `matrix` and the burst's CRC is correct. */
  const burstUnder = (matrix: number[]): Buffer[] | null => {
    const pieces = solve(code, [...matrix.keys()], matrix, payloads);
    const fits = pieces && matrix.every((column, at) => segmentOf(code, pieces, column).equals(payloads[at]));
    return fits && hasValidCrc(pieces) ? pieces : null;
  };
  checklist.examine("parity");
  const right = burstUnder(columns);
  if (right) return right;
  const mistakes = [...reorderedMatrices(columns, slots, code), ...wrongMatrices(sent)];
  const [cause, matrix] = mistakes.find(([, wrong]) => burstUnder(wrong)) ?? [];
  const pieces = (matrix && burstUnder(matrix)) ?? meantPieces(code, columns, payloads);
  const isSure = hasValidCrc(pieces);
  const wrong = [...columns.keys()].filter(
    (at) => !segmentOf(code, pieces, columns[at]).equals(payloads[at]),
  );
  for (const at of wrong) {
    const why = cause ?? (isSure ? causeOfPayload(payloads[at], columns[at], code, pieces) : UNTRACED);
    const fail = checklist.at("parity", `${where}, segment ${at} in slot ${slots[at]}`);
    fail("payload", segmentOf(code, pieces, columns[at]), payloads[at], why);
  }
  return isSure || wrong.length === 0 ? pieces : null;
}
