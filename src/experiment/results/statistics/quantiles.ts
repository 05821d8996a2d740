// Quantiles from jstat, asked for only where it is accurate.
/// <reference path="./jstat.d.ts" />
import jStat from "jstat";

/** Here Student's quantile is the normal one to five digits. With many more, jstat's loses the third digit. */
const MAX_DEGREES_OF_FREEDOM = 1e6;

export function betaQuantile(probability: number, a: number, b: number): number {
  // jstat stops at a relative error, which is too coarse close to 1, so that side is found by symmetry.
  return a > b ? 1 - jStat.beta.inv(1 - probability, b, a) : jStat.beta.inv(probability, a, b);
}

export function studentQuantile(probability: number, degreesOfFreedom: number): number {
  return jStat.studentt.inv(probability, Math.min(degreesOfFreedom, MAX_DEGREES_OF_FREEDOM));
}
