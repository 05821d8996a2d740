// All that theory says of one scheme: the document that `csa analyze --json` prints. Fields are only ever added.
import { distanceOf } from "../model/codes/code.js";
import { formatCode, type Scheme, type WeightedCode } from "../model/codes/scheme.js";
import { profileOf } from "./code-ranks/code-profile.js";
import { type Conditions, Evolution, hasAnalysis, type Round } from "./density-evolution/evolution.js";
import { type ChannelModel, COLLISION_CHANNEL } from "./density-evolution/slot-models.js";
import {
  capacityBound,
  hasLossFloor,
  maxLoad,
  meanWeightTwoCodewords,
  stabilityBound,
  thresholdOn,
  waterfall,
} from "./density-evolution/threshold.js";
import { type FiniteFrame, type FrameFloor, floorOf } from "./error-floor/frame-floor.js";
import type { StoppingSets } from "./error-floor/stopping-sets.js";

/** At a threshold the recursion never settles. */
export const MAX_LISTED_ROUNDS = 1000;
const LISTED_SETS = 5;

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

/** One load, in a frame of endless length. Without an analysis the figures are null, and there are no rounds. */
export interface AsymptoticPoint {
  load: number;
  throughput: number | null;
  /** The loss rate once decoding has ended, even if that is after the last round listed. */
  plr: number | null;
  /** Only if the scenario has classes. */
  classes?: { name: string; plr: number | null }[];
  /** What small stopping sets lose in the scenario's frame, and the kinds that matter most. Null and empty without `finiteFrame`, and past its `validUpTo`. */
  errorFloor: number | null;
  stoppingSets: StoppingSets[];
  /** Until nothing changes, the limit on iterations, or round 1,000. */
  rounds: Round[];
  swept?: Analysis["swept"];
}

export interface Analysis {
  format: "csa-analysis/1";
  scheme: string;
  k: number;
  rate: number;
  /** 1 / rate: the mean power, against that of slotted ALOHA. */
  powerIncrement: number;
  weightTwoCodewords: number;
  /** Its `model` is null if it has no analysis, and then so is every figure that depends on the channel. */
  channel: ChannelModel;
  /** The threshold and both bounds hold without impairments and without a limit on iterations. Null under fading. */
  threshold: number | null;
  /** Both bounds are the collision channel's, and null on any other. */
  stabilityBound: number | null;
  capacityBound: number | null;
  maxIterations: number | null;
  erasure: number;
  slotErasure: number;
  /** The share of segments that bit errors spoil. */
  damage: number;
  /** The loss rate that erasures, bit errors and fading cause at load 0. */
  lossFloor: number | null;
  /** The lowest load at which the loss rate jumps. Null if it never does, or no segment is impaired. */
  waterfall: number | null;
  /** Only if a target was given: the highest load with at most that loss rate. Null if no load has it. */
  targetLoss?: number;
  maxLoad?: number | null;
  /** The frame of the error floor, and the load past which larger sets take over. Null if there is no floor analysis. */
  finiteFrame: { slots: number; validUpTo: number } | null;
  codes: CodeAnalysis[];
  points: AsymptoticPoint[];
  /** Only in a sweep: each swept key's value. */
  swept?: Partial<Record<string, number | string>>;
}

interface Extras {
  /** The classes whose mixture the scheme is. */
  readonly classes?: readonly { readonly name: string; readonly scheme: Scheme }[];
  readonly targetLoss?: number;
  readonly frame?: FiniteFrame;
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

function analyzeLoad(
  evolution: Evolution | null,
  load: number,
  { classes = [] }: Extras,
  floor: FrameFloor | null,
): AsymptoticPoint {
  const rounds: Round[] = [];
  for (const round of evolution?.rounds(load) ?? []) if (rounds.push(round) === MAX_LISTED_ROUNDS) break;
  const lossOf = (own?: Scheme): number | null => evolution?.loss(load, own) ?? null;
  const plr = lossOf();
  return {
    load,
    throughput: plr === null ? null : load * (1 - plr),
    plr,
    ...(classes.length > 0 && {
      classes: classes.map(({ name, scheme }) => ({ name, plr: lossOf(scheme) })),
    }),
    errorFloor: floor?.loss(load) ?? null,
    stoppingSets: floor?.sets(load).slice(0, LISTED_SETS) ?? [],
    rounds,
  };
}

export function analyzeScheme(
  scheme: Scheme,
  conditions: Conditions,
  loads: readonly number[],
  extras: Extras = {},
): Analysis {
  const { channel = COLLISION_CHANNEL, erasure = 0, slotErasure = 0, damage = 0 } = conditions;
  const { targetLoss } = extras;
  const evolution = hasAnalysis(conditions) ? new Evolution(scheme, conditions) : null;
  const floor = extras.frame ? floorOf(scheme, conditions, extras.frame) : null;
  const hasBounds = channel.model === "collision";
  return {
    format: "csa-analysis/1",
    scheme: scheme.name,
    k: scheme.k,
    rate: scheme.rate,
    powerIncrement: 1 / scheme.rate,
    weightTwoCodewords: meanWeightTwoCodewords(scheme),
    channel: { ...channel },
    threshold: thresholdOn(scheme, channel),
    stabilityBound: hasBounds ? stabilityBound(scheme) : null,
    capacityBound: hasBounds ? capacityBound(scheme.rate) : null,
    maxIterations: conditions.maxIterations ?? scheme.maxIterations,
    erasure,
    slotErasure,
    damage,
    lossFloor: evolution?.loss(0) ?? null,
    waterfall: hasLossFloor(conditions) ? waterfall(scheme, conditions) : null,
    ...(targetLoss !== undefined && { targetLoss, maxLoad: evolution && maxLoad(evolution, targetLoss) }),
    finiteFrame: floor && { slots: floor.slots, validUpTo: floor.validUpTo },
    codes: scheme.codes.map(analyzeCode),
    points: loads.map((load) =>
      analyzeLoad(evolution, load, extras, floor && load <= floor.validUpTo ? floor : null),
    ),
  };
}
