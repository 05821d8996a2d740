// The seam for policies: who sends now, and when again after a loss? A policy has a half at the users and a half at
// the receiver, and each half sees only what a real node would know.

import type { SlotCensus } from "../channel/medium.js";
import { Draws, Purpose, TWO_TO_32 } from "../common/draws.js";
import type { Scenario } from "../scenario.js";
import type { Queues } from "./queues.js";
import type { FrameGrant } from "./sources.js";

export interface SenderPolicy {
  /** For one frame: whether a user sends its oldest burst that is not backing off, if it has one. */
  sendersIn(grant: FrameGrant, queues: Queues): (user: number) => boolean;
  /** The burst's index in the scheme. Without it, the code is drawn by the scheme's weights. */
  code?(user: number, losses: number, grant: FrameGrant): number;
  /** The frames that a burst waits after its `losses`-th loss, from the beacon that reported it. */
  backoff(user: number, losses: number, grant: FrameGrant): number;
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

/** The built-in one is in load-control.ts, and a user's own in policy-hooks.ts. */
export interface AccessPolicy {
  /** Takes each frame, in order, just before the beacon that acknowledges it. */
  observe(frame: ObservedFrame): void;
  /** The access probability of the next beacon. */
  accessFor(frame: Pick<FrameGrant, "point" | "index">): number;
}

const MAX_BACKOFF_FRAMES = 1024;

/** Sends with the beacon's access probability, and waits within a window that doubles with each loss. */
export function exponentialBackoff({ seed, backoff: firstWindow }: Scenario): SenderPolicy {
  const accessDraws = new Draws(seed, Purpose.access);
  const backoffDraws = new Draws(seed, Purpose.backoff);
  return {
    sendersIn({ index, access }) {
      const draws = accessDraws.inFrame(index);
      const limit = Math.ceil(access * TWO_TO_32) >>> 0;
      return access * TWO_TO_32 > TWO_TO_32 - 1 ? () => true : (user) => draws.bits(user) >>> 0 < limit;
    },
    backoff(user, losses, { index }) {
      const window = Math.min(firstWindow * 2 ** (losses - 1), MAX_BACKOFF_FRAMES);
      return Math.floor(backoffDraws.inFrame(index).uniform(user) * window);
    },
  };
}
