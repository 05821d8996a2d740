// A scenario with everything that is derived from its keys. experiment/scenario/build-model.ts makes one.

import type { ReceptionRule } from "./channel/reception-rule.js";
import type { Scheme } from "./codes/scheme.js";
import type { HookWatch } from "./common/hook-watch.js";
import type { AirFormat } from "./format/air-format.js";
import type { Scenario } from "./scenario.js";
import type { Population } from "./timeline/population.js";
import type { Timeline } from "./timeline/timeline.js";
import type { LoadedPolicy } from "./traffic/policy-types.js";
import type { TraceArrivals } from "./traffic/user-groups.js";

export interface LoadPoint {
  /** The load that these users really offer, k · activation · users / slots, after rounding to whole users. */
  readonly load: number;
  /** With open traffic, the user ids that a frame's bursts may take. */
  readonly users: number;
  /** The id past each class's last user. Empty without classes. */
  readonly classEnds: readonly number[];
}

/** A class of users, with its defaults filled in from the scenario. */
export interface ResolvedClass {
  readonly name: string;
  readonly share: number;
  readonly scheme: Scheme;
  readonly snr: number | null;
  readonly activation: number;
  readonly retries: number;
}

export interface Model extends AirFormat {
  readonly scenario: Scenario;
  readonly receptionRule: ReceptionRule;
  /** Empty if all users are alike. Otherwise `scheme` is the mixture of theirs. */
  readonly classes: readonly ResolvedClass[];
  readonly points: readonly LoadPoint[];
  /** The users of the highest load. */
  readonly maxUsers: number;
  /** New bursts for each user and frame, on average over the classes: 1 for fixed traffic. */
  readonly activation: number;
  /** Infinity if there is no limit. */
  readonly maxIterations: number;
  /** True if the receiver decodes as each slot closes, and not when the frame ends. */
  readonly decodesSlots: boolean;
  /** The values of the keys that events can change, frame by frame. */
  readonly timeline: Timeline;
  /** Only if events or a trace change who has traffic. A transmitter learns that from its beacons instead. */
  readonly population?: Population;
  readonly trace?: TraceArrivals;
  /** With a population, about the most bursts that arrive in one frame. */
  readonly peakBursts?: number;
  readonly policy?: LoadedPolicy;
  /** One for each of the user's modules that the model calls. */
  readonly watches: readonly HookWatch[];
}

/** The mean number of segments in a frame at the highest load. */
export function segmentsInFrame({ maxUsers, activation, scheme, peakBursts }: Model): number {
  return ((peakBursts ?? maxUsers * activation) * scheme.k) / scheme.rate;
}
