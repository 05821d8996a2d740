// The theoretical results for one scheme: the document that `csa analyze --json` prints. Fields are only ever added.
import { distanceOf } from "../model/codes/code.js";
import { formatCode, type Scheme, type WeightedCode } from "../model/codes/scheme.js";
import { profileOf } from "./code-ranks.js";
import {
  type Conditions,
  capacityBound,
  Evolution,
  hasAnalysis,
  hasLossFloor,
  maxLoad,
  meanWeightTwoCodewords,
  type Round,
  roundLimitOf,
  stabilityBound,
  thresholdOn,
  waterfall,
} from "./density-evolution.js";
import { type FiniteFrame, floorOf, type StoppingSets } from "./error-floor.js";
import { type ChannelModel, COLLISION_CHANNEL } from "./slot-models.js";

/** At a threshold the recursion never converges. */
export const MAX_LISTED_ROUNDS = 1000;
const LISTED_SETS = 5;

/** For a random code, the figures are exact means over its ensemble. */
export interface CodeAnalysis {
  code: string;
  weight: number;
  n: number;
  /** The code's minimum distance. Null for a random code, where it is 2 or more. */
  minimumDistance: number | null;
  weightTwoCodewords: number;
  /** The information function: entry g is the sum of the ranks of all sets of g columns. */
  informationFunction: number[];
}

/** One load, in an infinitely long frame. Without an analysis the figures are null, and there are no rounds. */
export interface AsymptoticPoint {
  load: number;
  throughput: number | null;
  /** The loss rate in an infinite frame once decoding has ended, even if that is after the last listed iteration. */
  plr: number | null;
  /** With classes: the `name` and `plr` of each. */
  classes?: { name: string; plr: number | null }[];
  /** The estimated loss rate in the finite frame. Null without `finiteFrame`, and above its `validUpTo`. */
  errorFloor: number | null;
  /** The main kinds of stopping set, each with the `weights` of its bursts and its part `plr` of the error floor. */
  stoppingSets: StoppingSets[];
  /** Density evolution: the `plr` after each `iteration`, until nothing changes, up to the limit on iterations or 1,000. */
  rounds: Round[];
  swept?: Analysis["swept"];
}

export interface Analysis {
  /** Always `csa-analysis/1`. */
  format: "csa-analysis/1";
  /** The scheme that was analysed. */
  scheme: string;
  /** The number of pieces into which a burst is divided. */
  k: number;
  /** The scheme's rate: k divided by the mean number of segments. */
  rate: number;
  /** The mean power relative to slotted ALOHA, which is 1 / rate. */
  powerIncrement: number;
  /** The mean number of codewords of weight 2. */
  weightTwoCodewords: number;
  /**
   * The channel's `description` and `model`: `collision`, `mpr`, or `rayleigh` with `capture` and `snr`.
   * Without an analysis the model is null with a `reason`, and every figure that depends on the channel is null.
   */
  channel: ChannelModel;
  /** The highest load without loss in an infinite frame, ignoring impairments and any limit on iterations. Null with fading. */
  threshold: number | null;
  /** The threshold's upper bound from weight-2 codewords. Null without them, or if the channel is not `collision`. */
  stabilityBound: number | null;
  /** The upper bound on the threshold of any scheme with this rate. Null except on the collision channel. */
  capacityBound: number | null;
  /** The limit on decoder iterations, or null if there is none. */
  maxIterations: number | null;
  /** The probability that a segment is erased. */
  erasure: number;
  /** The probability that a whole slot is erased. */
  slotErasure: number;
  /** The share of segments that bit errors damage. */
  damage: number;
  /** The loss rate that erasures, bit errors and fading cause at load 0. */
  lossFloor: number | null;
  /** With erasures or fading: the lowest load at which the loss rate jumps. Null if it never does. */
  waterfall: number | null;
  /** The value of `--target-loss`, if it was given. */
  targetLoss?: number;
  /** The highest load that meets the target in an infinite frame. Null if the loss floor is higher. */
  maxLoad?: number | null;
  /** The `slots` for which the error floor was calculated, and the load that it is `validUpTo`. Null without a floor. */
  finiteFrame: { slots: number; validUpTo: number } | null;
  /** Each `code` of the scheme, with its `weight`, its length `n` and its number of `weightTwoCodewords`. */
  codes: CodeAnalysis[];
  /** Each `load`, with its `throughput` in an infinite frame and, in a sweep, the `swept` values. */
  points: AsymptoticPoint[];
  /** In a sweep: the value of each swept key. */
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

export function analyzeScheme(
  scheme: Scheme,
  conditions: Conditions,
  loads: readonly number[],
  { classes = [], targetLoss, frame }: Extras = {},
): Analysis {
  const { channel = COLLISION_CHANNEL, erasure = 0, slotErasure = 0, damage = 0 } = conditions;
  const evolution = hasAnalysis(conditions) ? new Evolution(scheme, conditions) : null;
  const floor = floorOf(scheme, conditions, frame);
  const hasBounds = channel.model === "collision";

  function analyzeLoad(load: number): AsymptoticPoint {
    const rounds: Round[] = [];
    for (const round of evolution?.rounds(load) ?? []) if (rounds.push(round) === MAX_LISTED_ROUNDS) break;
    const lossOf = (own?: Scheme): number | null => evolution?.loss(load, own) ?? null;
    const plr = lossOf();
    const hasFloor = floor !== null && load <= floor.validUpTo;
    return {
      load,
      throughput: plr === null ? null : load * (1 - plr),
      plr,
      ...(classes.length > 0 && {
        classes: classes.map((own) => ({ name: own.name, plr: lossOf(own.scheme) })),
      }),
      errorFloor: hasFloor ? floor.loss(load) : null,
      stoppingSets: hasFloor ? floor.sets(load).slice(0, LISTED_SETS) : [],
      rounds,
    };
  }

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
    maxIterations: roundLimitOf(scheme, conditions),
    erasure,
    slotErasure,
    damage,
    lossFloor: evolution?.loss(0) ?? null,
    waterfall: hasLossFloor(conditions) ? waterfall(scheme, conditions) : null,
    ...(targetLoss !== undefined && { targetLoss, maxLoad: evolution && maxLoad(evolution, targetLoss) }),
    finiteFrame: floor && { slots: floor.frame.slots, validUpTo: floor.validUpTo },
    codes: scheme.codes.map(analyzeCode),
    points: loads.map(analyzeLoad),
  };
}
