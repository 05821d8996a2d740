// The seam for policies: who sends now, and when again after a loss? A policy has a half at the users and a half at
// the receiver, and each half sees only what a real node would know.

import type { SlotCensus } from "../channel/medium.js";
import { Draws, Purpose } from "../common/draws.js";
import type { Scenario } from "../scenario.js";
import type { FrameGrant } from "./sources.js";

export interface WaitingBurst {
  readonly arrivedIn: number;
  readonly losses: number;
}

/** A user with a burst that is not backing off. */
export interface WaitingUser {
  readonly user: number;
  readonly queued: number;
  /** The burst that it would send. */
  firstReady(frame: number): WaitingBurst;
}

export interface SenderPolicy {
  sends(user: WaitingUser, grant: FrameGrant): boolean;
  /** The frames that the burst waits, from the beacon that told of its loss. */
  backoff(user: number, burst: WaitingBurst, grant: FrameGrant): number;
}

/** What the receiver observed of a frame. */
export interface ObservedFrame {
  readonly plan: Pick<FrameGrant, "point" | "index" | "access">;
  /** The slots and the power in all of them, before cancellation. */
  readonly census: SlotCensus;
  readonly energy: number;
  readonly delivered: number;
  /** Slots that cancellation did not empty. */
  readonly residue: number;
}

/** The built-in one is in load-control.ts. */
export interface AccessPolicy {
  /** Takes each frame, in order, just before the beacon that acknowledges it. */
  observe(frame: ObservedFrame): void;
  /** The access probability of the next beacon. */
  accessFor(point: number): number;
}

const MAX_BACKOFF_FRAMES = 1024;

/** Sends with the beacon's access probability, and waits within a window that doubles with each loss. */
export function exponentialBackoff({ seed, backoff: firstWindow }: Scenario): SenderPolicy {
  const accessDraws = new Draws(seed, Purpose.access);
  const backoffDraws = new Draws(seed, Purpose.backoff);
  return {
    sends: ({ user }, { index, access }) => access === 1 || accessDraws.inFrame(index).uniform(user) < access,
    backoff(user, { losses }, { index }) {
      const window = Math.min(firstWindow * 2 ** (losses - 1), MAX_BACKOFF_FRAMES);
      return Math.floor(backoffDraws.inFrame(index).uniform(user) * window);
    },
  };
}
