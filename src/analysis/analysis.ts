// All that theory says of one scheme: the document that `csa analyze --json` prints. Fields are only ever added.
import { distanceOf } from "../coding/code.js";
import { formatCode, type Scheme, type WeightedCode } from "../coding/scheme.js";
import { profileOf } from "./code-profile.js";
import { type Conditions, Evolution, impairmentsIn, type Round } from "./evolution.js";
import { capacityBound, meanWeightTwoCodewords, stabilityBound, threshold, waterfall } from "./threshold.js";

/** At a threshold the recursion never settles. */
export const MAX_LISTED_ROUNDS = 1000;

/** For a random code, the figures are exact means over its ensemble. */
export interface CodeAnalysis {
  code: string;
  weight: number;
  n: number;
  /** Null for a random code, where it is 2 or more. */
  minimumDistance: number | null;
  weightTwoCodewords: number;
  /** Entry g is the sum of the ranks of all sets of g columns. */
  informationFunction: number[];
}

/** One load, in a frame of endless length. */
export interface AsymptoticPoint {
  load: number;
  throughput: number;
  /** The loss rate once decoding has ended, even if that is after the last round listed. */
  plr: number;
  /** Until nothing changes, the limit on iterations, or round 1,000. */
  rounds: Round[];
}

export interface Analysis {
  format: "csa-analysis/1";
  scheme: string;
  k: number;
  rate: number;
  /** 1 / rate: the mean power, against that of slotted ALOHA. */
  powerIncrement: number;
  weightTwoCodewords: number;
  /** The threshold and both bounds hold without impairments and without a limit on iterations. */
  threshold: number;
  stabilityBound: number | null;
  capacityBound: number;
  maxIterations: number | null;
  erasure: number;
  slotErasure: number;
  /** The share of segments that bit errors spoil. */
  damage: number;
  /** The loss rate that erasures and bit errors cause at load 0. */
  lossFloor: number;
  /** The lowest load at which the loss rate jumps. Null if it never does, or no segment is impaired. */
  waterfall: number | null;
  codes: CodeAnalysis[];
  points: AsymptoticPoint[];
}

function analyzeCode({ weight, code }: WeightedCode): CodeAnalysis {
  const { weightTwoCodewords, informationFunction } = profileOf(code);
  return {
    code: formatCode(code),
    weight,
    n: code.n,
    minimumDistance: distanceOf(code),
    weightTwoCodewords,
    informationFunction: [...informationFunction],
  };
}

function analyzeLoad(evolution: Evolution, load: number): AsymptoticPoint {
  const rounds: Round[] = [];
  for (const round of evolution.rounds(load)) if (rounds.push(round) === MAX_LISTED_ROUNDS) break;
  const plr = evolution.loss(load);
  return { load, throughput: load * (1 - plr), plr, rounds };
}

export function analyzeScheme(scheme: Scheme, conditions: Conditions, loads: readonly number[]): Analysis {
  const { erasure = 0, slotErasure = 0, damage = 0 } = conditions;
  const evolution = new Evolution(scheme, conditions);
  return {
    format: "csa-analysis/1",
    scheme: scheme.name,
    k: scheme.k,
    rate: scheme.rate,
    powerIncrement: 1 / scheme.rate,
    weightTwoCodewords: meanWeightTwoCodewords(scheme),
    threshold: threshold(scheme),
    stabilityBound: stabilityBound(scheme),
    capacityBound: capacityBound(scheme.rate),
    maxIterations: conditions.maxIterations ?? scheme.maxIterations,
    erasure,
    slotErasure,
    damage,
    lossFloor: evolution.loss(0),
    waterfall: impairmentsIn(conditions) ? waterfall(scheme, conditions) : null,
    codes: scheme.codes.map(analyzeCode),
    points: loads.map((load) => analyzeLoad(evolution, load)),
  };
}
