// What a scenario can ask of a transmitter beyond the first release. A transmitter ignores the keys that it does
// not know, so the receiver must refuse one that lacks a feature, or the run would measure another scenario.

import { FIRST_RELEASE_LIMITS, hasReedSolomonCodes, isLarge } from "../../model/codes/scheme.js";
import { quoted } from "../../model/common/text.js";
import { CHECKSUMS } from "../../model/format/checksum.js";
import type { Model } from "../../model/model.js";
import { hasClassTraffic, hasRetries, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { Body } from "./control.js";

/** In a welcome, it says that the receiver takes flow fragments and `arrivals`, and sends answers. */
export const FLOWS_FEATURE = "flows";

/** `flag` names what needs the feature, for messages. `isNeeded` is true only where it changes what a transmitter sends. */
type Feature = [flag: string, isNeeded: (scenario: Scenario, model: Model) => boolean];

/** By their names in a join. docs/reference/protocol.md lists them. */
const FEATURES: Record<string, Feature> = {
  "backoff-by-user": [
    "--backoff-by user",
    (scenario) => scenario.backoffBy === "user" && hasRetries(scenario) && scenario.script === null,
  ],
  carriers: ["--carriers", ({ carriers }) => carriers > 1],
  framing: ["a --framing other than sync", slides],
  "sliding-carriers": [
    "--carriers with a --framing other than sync",
    (scenario) => slides(scenario) && scenario.carriers > 1,
  ],
  "sliding-script": [
    "a script with a --framing other than sync",
    (scenario) => slides(scenario) && scenario.script !== null,
  ],
  classes: [
    "a class with a scheme of its own",
    ({ classes }) => classes.some(({ scheme }) => scheme !== undefined),
  ],
  "large-schemes": [
    `a code longer than ${FIRST_RELEASE_LIMITS.length} or a scheme of more than ${FIRST_RELEASE_LIMITS.codes} codes`,
    (_, { scheme }) => isLarge(scheme),
  ],
  "lean-bursts": ["--burst-header lean", (_, { layout }) => layout.leanBytes !== null],
  "segment-crc": [
    "--segment-crc crc16 or none",
    ({ segmentCrc }) => segmentCrc === "crc16" || segmentCrc === "none",
  ],
  "any-crc": [
    "a --segment-crc from the catalogue or by parameters",
    ({ segmentCrc }) => !Object.hasOwn(CHECKSUMS, String(segmentCrc)),
  ],
  "own-header": [
    "--header or --header-order little",
    ({ header, headerOrder }) => header !== null || headerOrder !== "big",
  ],
  "slot-rule": ["--slot-rule", ({ slotRule }) => slotRule !== null],
  "seed-policy": ["--seed-policy", ({ seedPolicy }) => seedPolicy !== "random"],
  mds: ["a code mds(n,k)", (_, { scheme }) => hasReedSolomonCodes(scheme)],
  "periodic-traffic": ["--traffic periodic", ({ traffic }) => traffic === "periodic"],
  "class-traffic": ["a class with its own activation or retries", hasClassTraffic],
  groups: ["a trace, a storm or a change of the load", (_, { population }) => population !== undefined],
  terminals: ["--terminals", ({ terminals }) => terminals > 0],
  policy: ["--policy", ({ policy }) => policy !== null],
  "open-traffic": ["--traffic open", ({ traffic }) => traffic === "open"],
};

/** Our own transmitter has them all. */
export const FEATURE_NAMES: string[] = Object.keys(FEATURES);

/** Why a transmitter that has `features` cannot take part in a run, if it cannot. */
export function featureObjection(model: Model, features: readonly string[]): string | undefined {
  const lacking = Object.entries(FEATURES)
    .filter(([name, [, isNeeded]]) => isNeeded(model.scenario, model) && !features.includes(name))
    .map(([name, [flag]]) => `the feature ${name}, which ${flag} needs`);
  return lacking.length > 0 ? `it lacks ${lacking.join(", and ")}; use a newer transmitter` : undefined;
}

const FILE_KEYS = ["policy", "slotRule", "trace"] as const;
type FileKey = (typeof FILE_KEYS)[number];

/** What a join says of the transmitter's own copies of the run's files. */
export function digestsOf(files: Partial<Pick<Scenario, FileKey>>): Partial<Record<FileKey, string>> {
  return Object.fromEntries(FILE_KEYS.flatMap((key) => (files[key] ? [[key, files[key].digest]] : [])));
}

/** Why a transmitter's own policy, slot rule or trace, given by its digest, does not fit the run, if it does not. */
export function fileObjection({ scenario }: Model, join: Pick<Body<"join">, FileKey>): string | undefined {
  for (const key of FILE_KEYS) {
    const wanted = scenario[key];
    const [noun, flag] = key === "slotRule" ? ["slot rule", "--slot-rule"] : [key, `--${key}`];
    // A device has its slot rule in its firmware, and so has no digest to send.
    if (key === "slotRule" && join[key] === undefined) continue;
    if ((join[key] ?? undefined) === wanted?.digest) continue;
    if (!wanted) return `it has a ${flag}, and the run has none`;
    const fault = join[key] ? `its ${noun} differs from the run's` : `the run has a ${noun}`;
    return `${fault}: give it a copy of ${quoted(wanted.name)} with ${flag} FILE`;
  }
  return undefined;
}
