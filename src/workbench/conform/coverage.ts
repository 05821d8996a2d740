// What an examination left out, and how to have it examined.
import type { Model } from "../../model/model.js";
import type { Check } from "./checklist.js";
import type { Draw } from "./draws.js";
import type { Proctor } from "./proctor.js";
import type { ObservedFrame } from "./transcript.js";
import { TRIAL_NAMES } from "./trials.js";

export interface Gap {
  what: string;
  /** The command that examines it. */
  command: string;
}

const FULL = "csa conform";
const BYTE = 2 ** 8;

export function gapsOf(
  checks: readonly Check[],
  frames: readonly ObservedFrame[],
  draws: readonly Draw[],
  { scheme, slots }: Model,
  { posed }: Proctor,
): Gap[] {
  const isSkipped = (wanted: Check["name"]): boolean =>
    checks.some(({ name, status }) => name === wanted && status === "skip");
  const someBeacon = (holds: (beacon: ObservedFrame["beacon"]) => boolean): boolean =>
    frames.some(({ beacon }) => holds(beacon));
  const drawsRandom = (wanted: boolean): boolean =>
    draws.some(({ code }) => (scheme.codes[code].code.columns === null) === wanted);
  const isLarge = slots > BYTE && frames.length > BYTE && someBeacon(({ users }) => users > BYTE);
  const covered: Record<string, boolean> = {
    resending: !isSkipped("resending"),
    "stray and reordered datagrams": posed.size === TRIAL_NAMES.length,
    "numbers above 255": isLarge,
    "a frame with no users": someBeacon(({ users }) => users === 0),
    "both fixed and random codes": drawsRandom(true) && drawsRandom(false),
    draws: !isSkipped("draws"),
  };
  return [
    ...(isSkipped("timing") ? [{ what: "timing", command: `${FULL} --clock realtime` }] : []),
    ...Object.keys(covered).flatMap((what) => (covered[what] ? [] : [{ what, command: FULL }])),
  ];
}
