// What a scenario can ask of a transmitter beyond the first release. A transmitter ignores the keys that it does
// not know, so the receiver must refuse one that lacks a feature, or the run would measure another scenario.

import { FIRST_RELEASE_LIMITS, hasReedSolomonCodes, isLarge } from "../../model/codes/scheme.js";
import { quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { hasClassTraffic, hasRetries, slides } from "../../model/modes.js";
import type { Body } from "./control.js";

interface Feature {
  /** What asks for it, for messages. */
  readonly flag: string;
  /** True only where it changes what a transmitter sends. */
  readonly isNeeded: (model: Model) => boolean;
}

/** By their names in a join. docs/protocol.md lists them. */
const FEATURES: Record<string, Feature> = {
  "backoff-by-user": {
    flag: "--backoff-by user",
    isNeeded: ({ scenario }) =>
      scenario.backoffBy === "user" && hasRetries(scenario) && scenario.script === null,
  },
  carriers: { flag: "--carriers", isNeeded: ({ scenario }) => scenario.carriers > 1 },
  framing: { flag: "a --framing other than sync", isNeeded: ({ scenario }) => slides(scenario) },
  "sliding-carriers": {
    flag: "--carriers with a --framing other than sync",
    isNeeded: ({ scenario }) => slides(scenario) && scenario.carriers > 1,
  },
  "sliding-script": {
    flag: "a script with a --framing other than sync",
    isNeeded: ({ scenario }) => slides(scenario) && scenario.script !== null,
  },
  classes: {
    flag: "a class with a scheme of its own",
    isNeeded: ({ scenario }) => scenario.classes.some(({ scheme }) => scheme !== undefined),
  },
  "large-schemes": {
    flag: `a code longer than ${FIRST_RELEASE_LIMITS.length} or a scheme of more than ${FIRST_RELEASE_LIMITS.codes} codes`,
    isNeeded: ({ scheme }) => isLarge(scheme),
  },
  "lean-bursts": { flag: "--burst-header lean", isNeeded: ({ layout }) => layout.leanBytes !== null },
  "segment-crc": {
    flag: "a --segment-crc other than crc32",
    isNeeded: ({ layout }) => layout.crc !== "crc32",
  },
  mds: { flag: "a code mds(n,k)", isNeeded: ({ scheme }) => hasReedSolomonCodes(scheme) },
  "periodic-traffic": {
    flag: "--traffic periodic",
    isNeeded: ({ scenario }) => scenario.traffic === "periodic",
  },
  "class-traffic": {
    flag: "a class with its own activation or retries",
    isNeeded: ({ scenario }) => hasClassTraffic(scenario),
  },
  groups: {
    flag: "a trace, a storm or a change of the load",
    isNeeded: ({ population }) => population !== undefined,
  },
  terminals: { flag: "--terminals", isNeeded: ({ scenario }) => scenario.terminals > 0 },
  policy: { flag: "--policy", isNeeded: ({ scenario }) => scenario.policy !== null },
  "open-traffic": { flag: "--traffic open", isNeeded: ({ scenario }) => scenario.traffic === "open" },
};

/** Our own transmitter has them all. */
export const FEATURE_NAMES: string[] = Object.keys(FEATURES);

/** Why a transmitter that has `features` cannot take part in a run, if it cannot. */
export function featureObjection(model: Model, features: readonly string[]): string | undefined {
  const lacking = Object.entries(FEATURES)
    .filter(([name, { isNeeded }]) => isNeeded(model) && !features.includes(name))
    .map(([name, { flag }]) => `the feature ${name}, which ${flag} needs`);
  return lacking.length > 0 ? `it lacks ${lacking.join(", and ")}; use a newer transmitter` : undefined;
}

/** Why a transmitter's own policy or trace, given by its digest, does not fit the run, if it does not. */
export function fileObjection(
  { scenario }: Model,
  join: Pick<Body<"join">, "policy" | "trace">,
): string | undefined {
  for (const key of ["policy", "trace"] as const) {
    const wanted = scenario[key];
    if ((join[key] ?? undefined) === wanted?.digest) continue;
    if (!wanted) return `it has a --${key}, and the run has none`;
    const fault = join[key] ? `its ${key} differs from the run's` : `the run has a ${key}`;
    return `${fault}: give it a copy of ${quoted(wanted.name)} with --${key} FILE`;
  }
  return undefined;
}
