// Checks that a burst's payloads are a codeword of its Reed-Solomon code.
//
// Any k segments give the pieces, and the burst's own CRC tells whether those k are right.
import type { Code } from "../../model/codes/code.js";
import { addMultiple } from "../../model/codes/gf256.js";
import { generatorColumn, weightsAmong } from "../../model/codes/local-code.js";
import type { Pointer } from "../../model/format/header.js";
import { describePoint } from "../inspect/explain.js";
import type { Checklist } from "./checklist.js";
import type { SentBurst } from "./headers.js";
import { holdsCrc, SORTED_SLOTS, UNTRACED } from "./payloads.js";

function weightedSum(terms: readonly Buffer[], weights: Uint8Array): Buffer {
  const total = Buffer.alloc(terms[0].length);
  for (const [at, term] of terms.entries()) addMultiple(total, 0, term, 0, term.length, weights[at]);
  return total;
}

function encode(code: Code, pieces: readonly Buffer[]): Buffer[] {
  return Array.from({ length: code.n }, (_, point) => weightedSum(pieces, generatorColumn(code, point)));
}

/** The pieces from the first k segments in a row, going round, that give a burst whose CRC holds. */
function soundPieces(code: Code, payloads: readonly Buffer[]): Buffer[] | undefined {
  for (let first = 0; first < code.n; first++) {
    const points = Array.from({ length: code.k }, (_, at) => (first + at) % code.n);
    const known = points.map((point) => payloads[point]);
    const pieces = points.map((_, row) => weightedSum(known, weightsAmong(code, points, row)));
    if (holdsCrc(pieces)) return pieces;
  }
  return undefined;
}

function causeOfPayload(payload: Buffer, point: number, code: Code, codeword: readonly Buffer[]): string {
  const wanted = describePoint(point, code);
  const other = codeword.findIndex((segment) => segment.equals(payload));
  if (other >= 0) return `the payload is that of segment ${other}, and this segment is ${wanted}`;
  return point < code.k
    ? `the code is systematic, so this segment is ${wanted} itself`
    : `the segment must be ${wanted}, with the polynomial 0x11d and the points 0 to n − 1`;
}

/** As `checkPayloads`, for a Reed-Solomon code. */
export function checkMdsPayloads(
  sent: SentBurst,
  pointer: Pointer,
  code: Code,
  where: string,
  checklist: Checklist,
): Buffer[] | null {
  const slots = Array.from(pointer.slots.subarray(0, pointer.length));
  const payloadsIn = (order: readonly number[]): Buffer[] =>
    order.map((slot) => sent.payloads[sent.slots.indexOf(slot)]);
  const payloads = payloadsIn(slots);
  const inRisingSlots = payloadsIn(slots.toSorted((a, b) => a - b));
  const firstPieces = inRisingSlots.slice(0, code.k);
  const isSorted =
    holdsCrc(firstPieces) &&
    encode(code, firstPieces).every((segment, at) => segment.equals(inRisingSlots[at]));
  const sound = isSorted ? firstPieces : soundPieces(code, payloads);
  const pieces = sound ?? payloads.slice(0, code.k);
  const codeword = encode(code, pieces);
  const wrong = [...slots.keys()].filter((point) => !codeword[point].equals(payloads[point]));
  checklist.examine("parity");
  for (const point of wrong) {
    const traced = sound ? causeOfPayload(payloads[point], point, code, codeword) : UNTRACED;
    checklist.fail("parity", {
      field: "payload",
      where: `${where}, segment ${point} in slot ${slots[point]}`,
      expected: codeword[point],
      received: payloads[point],
      cause: isSorted ? SORTED_SLOTS : traced,
    });
  }
  return sound || wrong.length === 0 ? pieces : null;
}
