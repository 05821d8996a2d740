import { hasUnprotectedSegment, type Scheme } from "../../model/codes/scheme.js";
import { plural } from "../../model/common/text.js";
import {
  type Conditions,
  Evolution,
  hasAnalysis,
  impairmentsIn,
} from "../../theory/density-evolution/evolution.js";
import { maxLoad, thresholdOn, waterfall } from "../../theory/density-evolution/threshold.js";

/** Under fading, the load with this loss rate stands in for a threshold. */
const TARGET_LOSS = 0.01;

function describeFading(scheme: Scheme, conditions: Conditions): string {
  const load = maxLoad(new Evolution(scheme, conditions), TARGET_LOSS);
  if (load === null) return `asymptotic loss rate above ${TARGET_LOSS} at any load`;
  return `asymptotic loss rate at most ${TARGET_LOSS} up to load ${load.toFixed(4)}`;
}

function describeFigures(scheme: Scheme, conditions: Conditions): string {
  if (!hasAnalysis(conditions)) return "no analysis";
  const load = thresholdOn(scheme, conditions.channel);
  if (load === null) return describeFading(scheme, conditions);
  if (hasUnprotectedSegment(scheme)) return "threshold 0, as a code has minimum distance 1";
  const ideal = `threshold ${load.toFixed(4)}`;
  const limit = conditions.maxIterations ?? scheme.maxIterations;
  if (limit !== null) return `${ideal} without the limit of ${plural(limit, "iteration")}`;
  const impairments = impairmentsIn(conditions);
  if (!impairments) return ideal;
  const jump = waterfall(scheme, conditions);
  return `${ideal} without ${impairments}${jump === null ? "" : `, waterfall at ${jump.toFixed(4)} with them`}`;
}

/** What theory expects of a scheme, in a few words: "threshold 0.9014", and what stands in its way. */
export function describeThreshold(scheme: Scheme, conditions: Conditions): string {
  const { channel } = conditions;
  const figures = describeFigures(scheme, conditions);
  return channel && channel.model !== "collision" ? `${channel.description}; ${figures}` : figures;
}
