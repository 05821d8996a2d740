// The distributions of the paper's Table I, with the misprints corrected as docs/explanation/theory.md explains.
import { InputError } from "../../common/errors.js";
import { MAX_LENGTH } from "../code.js";

const MATRIX_OF_LENGTH: Record<string, string> = {
  3: "[110,011]",
  4: "[1100,0111]",
  5: "[11100,00111]",
  8: "[11110000,00111111]",
  9: "[111110000,011111111]",
  12: "[111111110000,000011111111]",
};

/** For each rate, the weight of each length. */
const CSA_ROWS: Record<string, Record<number, number>> = {
  "1/3": { 3: 0.088459, 4: 0.54418, 5: 0.12149, 12: 0.245871 },
  "2/5": { 3: 0.153057, 4: 0.485086, 5: 0.135499, 8: 0.114235, 9: 0.112124 },
  "1/2": { 4: 1 },
  "3/5": { 3: 0.666667, 4: 0.333333 },
};

interface Preset {
  readonly notation: string;
  readonly maxIterations?: number;
}

function csaPresets(prefix: string, codeOfLength: (n: string) => string): [string, Preset][] {
  return Object.entries(CSA_ROWS).map(([rate, row]) => {
    const terms = Object.entries(row).map(([n, weight]) => `${weight}*${codeOfLength(n)}`);
    return [`${prefix}-${rate}`, { notation: terms.join(" + ") }];
  });
}

export const PRESETS: ReadonlyMap<string, Preset> = new Map<string, Preset>([
  ["sa", { notation: "x" }],
  ["dsa", { notation: "x^2", maxIterations: 1 }],
  ["crdsa", { notation: "x^2" }],
  ["irsa-1/3", { notation: "0.554016x^2 + 0.261312x^3 + 0.184672x^6" }],
  ["irsa-2/5", { notation: "0.622412x^2 + 0.255176x^3 + 0.122412x^4" }],
  ["irsa-1/2", { notation: "x^2" }],
  ...csaPresets("csa", (n) => MATRIX_OF_LENGTH[n]),
  ...csaPresets("csa-random", (n) => `random(${n},2)`),
]);

/** `crdsa-3`, `crdsa3`, `crdsa{3}`, `crdsa(3)`, Julia's `crdsa{3}()` and `3-crdsa`, and the same for `dsa`. */
const WITH_COPIES = /^(?:(?:cr)?dsa-?(?:\d+|\{\d+\}(?:\(\))?|\(\d+\))|\d+-(?:cr)?dsa)$/;

/** `soliton(50)` or `soliton-50`. A word has dashes in place of spaces. */
const SOLITON = /^soliton(?:-?\(-?(\d+)-?\)|-?(\d+))?$/;

/** The weights 1 / (d · (d − 1)) on degrees 2 to D add up to (D − 1) / D. */
function soliton(maxDegree: number): Preset & { readonly name: string } {
  if (!(maxDegree >= 2 && maxDegree <= MAX_LENGTH))
    throw new InputError(`soliton(D) needs its highest degree D, from 2 to ${MAX_LENGTH}`);
  const terms = Array.from({ length: maxDegree - 1 }, (_, index) => {
    const degree = index + 2;
    return `${maxDegree / ((maxDegree - 1) * degree * (degree - 1))}x^${degree}`;
  });
  return { name: `soliton(${maxDegree})`, notation: terms.join(" + ") };
}

/** The preset that a lower-case word stands for, under the name that results store. */
export function presetNamed(word: string): (Preset & { readonly name: string }) | undefined {
  const preset = PRESETS.get(word);
  if (preset) return { ...preset, name: word };
  const degree = SOLITON.exec(word);
  if (degree) return soliton(Number(degree[1] ?? degree[2]));
  if (!WITH_COPIES.test(word)) return undefined;
  const family = word.includes("crdsa") ? "crdsa" : "dsa";
  const copies = Number(word.replace(/\D/g, ""));
  if (copies === 2) return presetNamed(family);
  const notation = `x^${copies}`;
  return family === "dsa"
    ? { name: `dsa-${copies}`, notation, maxIterations: 1 }
    : { name: notation, notation };
}
