// What a policy file exports. The library exports these types, so fields may be added but never removed.

import type { SlotCensus } from "../channel/medium.js";
import type { HookWatch } from "../common/hook-watch.js";
import type { Scenario } from "../scenario.js";

interface HookInput {
  /** Counts from 0 within the load. */
  readonly frame: number;
  /** Uniform in [0, 1). The numbers depend only on the seed, the frame, the user and the hook. */
  random(): number;
}

export interface BurstInput extends HookInput {
  readonly user: number;
  /** How often this burst has been lost so far. */
  readonly losses: number;
}

export interface SendInput extends BurstInput {
  /** The frames since the burst arrived. */
  readonly waited: number;
  /** The bursts in the user's queue, this one included. */
  readonly queued: number;
  /** The beacon's access probability. */
  readonly access: number;
}

/** What the receiver saw of the frame `frame`, which was sent with the access probability `access`. */
export interface AccessInput extends HookInput, Readonly<SlotCensus> {
  readonly delivered: number;
  /** The slots that cancellation did not empty. */
  readonly residue: number;
  readonly access: number;
  /** The load that load control would aim for. */
  readonly targetLoad: number;
}

/** A missing hook has the built-in behaviour. */
export interface PolicyHooks {
  /** Whether the user sends its first waiting burst in this frame. */
  send?(input: SendInput): boolean;
  /** The index in the scheme of the burst's code. */
  code?(input: BurstInput): number;
  /** The frames to wait after a loss is known. */
  backoff?(input: BurstInput): number;
  /** At the receiver: the access probability of the next beacon. */
  access?(input: AccessInput): number;
}

/** Values that are derived from the scenario. */
export interface PolicyFacts {
  readonly k: number;
  readonly rate: number;
  readonly codes: readonly { readonly n: number; readonly weight: number }[];
  readonly users: number;
  /** The frames from a burst to its acknowledgement. */
  readonly feedbackDelay: number;
}

/** The default export of a policy file. It is called for each load, at each transmitter and at the receiver. */
export type Policy = (scenario: Scenario, facts: PolicyFacts) => PolicyHooks;

export interface LoadedPolicy {
  readonly create: Policy;
  readonly watch: HookWatch;
}
