import { type Conditions, impairmentsIn } from "../analysis/evolution.js";
import { threshold, waterfall } from "../analysis/threshold.js";
import { hasUnprotectedSegment, type Scheme } from "../coding/scheme.js";
import { plural } from "../common/text.js";

/** What theory expects of a scheme, in a few words: "threshold 0.9014", and what stands in its way. */
export function describeThreshold(scheme: Scheme, conditions: Conditions): string {
  if (hasUnprotectedSegment(scheme)) return "threshold 0, as a code has minimum distance 1";
  const ideal = `threshold ${threshold(scheme).toFixed(4)}`;
  const limit = conditions.maxIterations ?? scheme.maxIterations;
  if (limit !== null) return `${ideal} without the limit of ${plural(limit, "iteration")}`;
  const impairments = impairmentsIn(conditions);
  if (!impairments) return ideal;
  const jump = waterfall(scheme, conditions);
  return `${ideal} without ${impairments}${jump === null ? "" : `, waterfall at ${jump.toFixed(4)} with them`}`;
}
