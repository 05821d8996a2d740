// The distribution with the highest threshold, as a linear program over candidate codes. See docs/explanation/theory.md.
// Every candidate has rank k, no zero column and a minimum distance of 2 or more.

import type { Highs } from "highs";
import { type Code, minimumDistance } from "../model/codes/code.js";
import { formatCodes } from "../model/codes/scheme.js";
import { RunError } from "../model/common/errors.js";
import { sum, upTo } from "../model/common/lists.js";
import { profileOf, subcodeSupports, unknownSegments } from "./code-ranks.js";
import { probabilityGrid } from "./density-evolution.js";
import { multiPacketChannel, slotModelOf } from "./slot-models.js";

/** By k, from 2 up: the greatest length up to which all matrices are visited within a few seconds. */
export const MAX_CHOSEN_LENGTH: readonly number[] = [0, 0, 32, 18, 11, 9, 9, 9, 9];

/** One matrix for each information function, shortest first. */
export function chosenCandidates(k: number, maxLength: number): Code[] {
  // Reordering columns and changing basis bring any matrix to an identity followed by rising columns.
  const columns = upTo(k - 1, (row) => 1 << row);
  // Subcode supports determine the information function, and are much cheaper to compute.
  const bySupports = new Map<string, Code>();
  const extend = (lowest: number): void => {
    const n = columns.length;
    if (minimumDistance(columns, k, n) >= 2) {
      const key = subcodeSupports(columns, k).join();
      if (!bySupports.has(key)) bySupports.set(key, { k, n, columns: [...columns] });
    }
    for (let column = lowest; n < maxLength && column < 1 << k; column++) {
      columns.push(column);
      extend(column);
      columns.pop();
    }
  };
  extend(1);
  const byFunction = new Map(
    [...bySupports.values()].map((code) => [profileOf(code).informationFunction.join(), code]),
  );
  return [...byFunction.values()].sort((a, b) => a.n - b.n);
}

const GRID = [0, ...probabilityGrid(300)];
/** Weights are whole millionths, as in the paper's table. */
const WEIGHT_UNITS = 1e6;

/** One code's term in 1 / (the load that stalls at the congestion x). Its limit at 0 gives the stability bound. */
function stallCost(code: Code, x: number, mpr: number): number {
  if (x === 0) return mpr === 1 ? (2 * profileOf(code).weightTwoCodewords) / code.k : 0;
  const slot = slotModelOf(multiPacketChannel(mpr));
  return unknownSegments(code, slot.unreadAt(x)) / slot.interferersAt(x);
}

/** The limits that a short frame sets on a design, besides its threshold. */
export interface Caution {
  /** The highest mean number of weight-2 codewords, which determine the error floor. */
  readonly weightTwoCodewords: number;
  /** 0 or more: the extra margin near the end of decoding, where few bursts are left and the variance is high. */
  readonly tilt: number;
}

/** Keeps the tilt finite at the very end of decoding. */
const TILT_OFFSET = 0.05;
let solver: Promise<Highs> | undefined;

/** A weight for each candidate. `meanLength` must lie within their lengths. Null if no weights satisfy `caution`. */
export async function bestWeights(
  candidates: readonly Code[],
  meanLength: number,
  mpr: number,
  caution?: Caution,
): Promise<number[] | null> {
  // The package describes its ES module with CommonJS types, which put the default export one level too deep.
  const loadHighs = (await import("highs")).default as unknown as () => Promise<Highs>;
  solver ??= loadHighs();
  const highs = await solver;
  return highs.withModel((model) => {
    model.options.set({ output_flag: false, presolve: "off" });
    // The variables are the weights, and then 1 / threshold, which is minimised.
    const indices = [...candidates.keys(), candidates.length];
    for (const _ of indices) model.addVar(0, highs.infinity);
    model.changeColCost(candidates.length, 1);
    const constrain = (low: number, high: number, factor: (code: Code) => number, last: number): unknown =>
      model.addRow(low, high, { indices, values: [...candidates.map(factor), last] });
    constrain(1, 1, () => 1, 0);
    constrain(meanLength, meanLength, ({ n }) => n, 0);
    for (const x of GRID) {
      const margin = 1 + (caution?.tilt ?? 0) / Math.sqrt(x + TILT_OFFSET);
      constrain(-highs.infinity, 0, (code) => stallCost(code, x, mpr), -1 / margin);
    }
    if (caution) constrain(0, caution.weightTwoCodewords, (code) => profileOf(code).weightTwoCodewords, 0);
    model.run();
    const status = model.getModelStatus();
    if (status === highs.constants.modelStatus.optimal)
      return [...model.getSolution().colValue.subarray(0, -1)];
    if (caution) return null;
    throw new RunError(`the linear program ended with HiGHS status ${status}`);
  });
}

/** The scheme of the candidates that are used, with weights in whole millionths that add up to 1. */
export function formatWeighted(candidates: readonly Code[], weights: readonly number[]): string {
  const units = weights.map((weight) => Math.round(weight * WEIGHT_UNITS));
  units[units.indexOf(Math.max(...units))] += WEIGHT_UNITS - sum(units);
  const codes = candidates.map((code, index) => ({ weight: units[index] / WEIGHT_UNITS, code }));
  return formatCodes(codes.filter(({ weight }) => weight > 0));
}
