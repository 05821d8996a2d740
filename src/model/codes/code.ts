import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";

/** The most information segments in a burst, k. */
export const MAX_DIMENSION = 8;
/** The most coded segments in a burst, n. */
export const MAX_LENGTH = 255;
/** The most columns in a binary matrix, so that a row fits in one 32-bit mask. */
export const MAX_MATRIX_LENGTH = 32;

/** A linear (n, k) code: a binary one, or a Reed-Solomon code over GF(256). */
export interface Code {
  readonly k: number;
  readonly n: number;
  /**
   * A binary generator matrix by column, with bit i in row i; null if each burst draws its own matrix.
   * For a Reed-Solomon code, each segment's evaluation point.
   */
  readonly columns: readonly number[] | null;
  /** Set for `mds(n,k)` with k above 1. */
  readonly isReedSolomon?: boolean;
}

export function bitCount(mask: number): number {
  const pairs = mask - ((mask >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}

/** One row of a matrix that is given by column, with bit j in column j. */
export function rowMask(columns: ArrayLike<number>, n: number, row: number): number {
  let mask = 0;
  for (let column = 0; column < n; column++) mask |= ((columns[column] >> row) & 1) << column;
  return mask;
}

const rowMasks = new Int32Array(MAX_DIMENSION);

/** The least weight of a non-zero message's codeword; 0 if the rows are dependent. */
export function minimumDistance(columns: ArrayLike<number>, k: number, n: number): number {
  for (let row = 0; row < k; row++) rowMasks[row] = rowMask(columns, n, row);
  let least = n;
  // In Gray-code order each codeword differs from the last by one row.
  for (let message = 1, codeword = 0; message < 1 << k; message++) {
    codeword ^= rowMasks[lowestBit(message)];
    least = Math.min(least, bitCount(codeword));
  }
  return least;
}

/** The matrix as rows of "0" and "1", as the scheme notation and the wire give it. */
export function rowsOf(columns: readonly number[], k: number): string[] {
  return Array.from({ length: k }, (_, row) => columns.map((column) => (column >> row) & 1).join(""));
}

function checkSize(name: string, k: number, n: number, maxLength: number = MAX_MATRIX_LENGTH): void {
  if (k < 1 || k > MAX_DIMENSION) throw new InputError(`${name} has k = ${k}; k is 1 to ${MAX_DIMENSION}`);
  if (n >= 1 && n <= maxLength) return;
  const hint = n > maxLength && n <= MAX_LENGTH ? `, and only x^n and mds(n,k) go to ${MAX_LENGTH}` : "";
  throw new InputError(`${name} has length ${n}; a length is 1 to ${maxLength}${hint}`);
}

export function codeFromRows(rows: readonly string[]): Code {
  const name = `matrix ${quoted(`[${rows.join(",")}]`)}`;
  if (rows.some((row) => /[^01]/.test(row))) throw new InputError(`${name} has an entry that is not 0 or 1`);
  const [k, n] = [rows.length, rows[0]?.length ?? 0];
  const ragged = rows.findIndex((row) => row.length !== n);
  if (ragged >= 0) {
    throw new InputError(
      `${name} has ragged rows: row 1 has ${n} entries and row ${ragged + 1} has ${rows[ragged].length}`,
    );
  }
  if (k > n && n > 0) {
    const transposed = Array.from({ length: n }, (_, column) => rows.map((row) => row[column]).join(""));
    throw new InputError(
      `${name} has dependent rows, as it has more rows than columns: if each row is a segment, transpose it to ${quoted(`[${transposed.join(",")}]`)}`,
    );
  }
  checkSize(name, k, n);
  const columns = Array.from({ length: n }, (_, column) =>
    rows.reduce((bits, row, index) => bits | (Number(row[column]) << index), 0),
  );
  if (columns.includes(0))
    throw new InputError(`${name} has a zero column (column ${columns.indexOf(0) + 1})`);
  if (minimumDistance(columns, k, n) === 0)
    throw new InputError(`${name} has dependent rows (rank below ${k})`);
  return { k, n, columns };
}

export function repetitionCode(n: number): Code {
  checkSize(`x^${n}`, 1, n, MAX_LENGTH);
  return { k: 1, n, columns: Array<number>(n).fill(1) };
}

/** A maximum distance separable code: any k segments rebuild the rest. */
export function mdsCode(n: number, k: number): Code {
  const name = `mds(${n},${k})`;
  if (n < k)
    throw new InputError(`${name} has fewer segments than pieces: write mds(n,k) with the length first`);
  checkSize(name, k, n, MAX_LENGTH);
  if (k === 1) return repetitionCode(n);
  return { k, n, columns: Array.from({ length: n }, (_, point) => point), isReedSolomon: true };
}

/** Whether the code is of a family in which any k segments rebuild the rest. Some binary matrices have this property too. */
export function isMdsFamily({ k, isReedSolomon = false }: Code): boolean {
  return isReedSolomon || k === 1;
}

/** Null for a random code, where it is 2 or more. */
export function distanceOf(code: Code): number | null {
  const { k, n, columns } = code;
  return columns && (isMdsFamily(code) ? n - k + 1 : minimumDistance(columns, k, n));
}

/** The (k + 1, k) single parity-check code. */
export function parityCheckCode(k: number): Code {
  checkSize(`spc(${k})`, k, k + 1);
  return { k, n: k + 1, columns: [...Array.from({ length: k }, (_, row) => 1 << row), (1 << k) - 1] };
}

/** The ensemble of all matrices with rank k, no zero column and minimum distance at least 2. */
export function randomCode(n: number, k: number): Code {
  const name = `random(${n},${k})`;
  if (n <= k)
    throw new InputError(`${name} has no matrix of minimum distance 2: write random(n,k) with n > k`);
  checkSize(name, k, n);
  return { k, n, columns: null };
}
