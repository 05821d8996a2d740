// The codes among which the optimiser chooses. All have rank k, no zero column and minimum distance 2 or more.
import { type Code, mdsCode, minimumDistance, randomCode } from "../../model/codes/code.js";
import { profileOf } from "../code-ranks/code-profile.js";
import { upTo } from "../code-ranks/counting.js";
import { subcodeSupports } from "../code-ranks/matrix-ranks.js";

/** For each k above 1, the greatest length up to which all matrices are visited within a few seconds. */
export const MAX_CHOSEN_LENGTH: Readonly<Record<number, number>> = {
  2: 32,
  3: 18,
  4: 11,
  5: 9,
  6: 9,
  7: 9,
  8: 9,
};

export function randomCandidates(k: number, maxLength: number): Code[] {
  return upTo(maxLength - k - 1, (extra) => randomCode(k + 1 + extra, k));
}

export function mdsCandidates(k: number, maxLength: number): Code[] {
  return upTo(maxLength - k - 1, (extra) => mdsCode(k + 1 + extra, k));
}

/** One matrix for each information function, shortest first. */
export function chosenCandidates(k: number, maxLength: number): Code[] {
  // Reordering columns and changing basis bring any matrix to an identity followed by rising columns.
  const columns = upTo(k - 1, (row) => 1 << row);
  // Subcode supports fix the information function, and cost far less.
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
