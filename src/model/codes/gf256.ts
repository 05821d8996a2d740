// GF(256), with the polynomial x⁸ + x⁴ + x³ + x² + 1. Addition is XOR.

const POLYNOMIAL = 0x11d;
const ORDER = 255;

/** The powers of x, listed twice so that a sum of two logarithms needs no reduction, and their logarithms. */
const POWERS = new Uint8Array(2 * ORDER);
const LOGARITHMS = new Uint8Array(ORDER + 1);
for (let exponent = 0, power = 1; exponent < ORDER; exponent++) {
  POWERS[exponent] = POWERS[exponent + ORDER] = power;
  LOGARITHMS[power] = exponent;
  power = (power << 1) ^ (power & 0x80 ? POLYNOMIAL : 0);
}

/** Entry 256 · a + b is a times b. */
const PRODUCTS = new Uint8Array(256 * 256);
for (let a = 1; a <= ORDER; a++) {
  for (let b = 1; b <= ORDER; b++) PRODUCTS[(a << 8) | b] = POWERS[LOGARITHMS[a] + LOGARITHMS[b]];
}

export function multiply(a: number, b: number): number {
  return PRODUCTS[(a << 8) | b];
}

/** `b` is not 0. */
export function divide(a: number, b: number): number {
  return multiply(a, POWERS[ORDER - LOGARITHMS[b]]);
}

/** Adds `weight` times the `count` bytes of `source` at `from` to those of `target` at `to`. */
export function addMultiple(
  target: Uint8Array,
  to: number,
  source: Uint8Array,
  from: number,
  count: number,
  weight: number,
): void {
  const row = weight << 8;
  for (let at = 0; at < count; at++) target[to + at] ^= PRODUCTS[row | source[from + at]];
}

export function formatElement(element: number): string {
  return element.toString(16).padStart(2, "0");
}

/** "0f·a ⊕ 08·b": the named terms with their weights. */
export function formatSum(weights: Uint8Array, names: readonly string[]): string {
  const terms = names.map((name, at) => (weights[at] === 1 ? name : `${formatElement(weights[at])}·${name}`));
  return terms.filter((_, at) => weights[at] !== 0).join(" ⊕ ");
}
