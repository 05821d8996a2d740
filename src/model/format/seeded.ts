// The message of a seeded burst, which the receiver can draw again to check it.

import { Draws, mix32, Purpose } from "../common/draws.js";
import type { ScriptedBurst } from "../scenario.js";
import { type Burst, BurstKind, MESSAGE_AT } from "./burst.js";

const STEP = 0x9e3779b1 | 0;

export class SeededMessages {
  private readonly draws: Draws;

  constructor(
    seed: number,
    private readonly length: number,
  ) {
    this.draws = new Draws(seed, Purpose.payload);
  }

  inFrame(frame: number): this {
    this.draws.inFrame(frame);
    return this;
  }

  write(user: number, age: number, burst: Burst): void {
    let state = this.draws.bits(user);
    const { messageAt } = burst;
    // The last word may run over into the padding or the CRC, which `seal` then writes.
    for (let at = 0; at < this.length; at += 4) {
      state = (state + STEP) | 0;
      burst.view.setInt32(messageAt + at, mix32(state), true);
    }
    burst.seal(BurstKind.seeded, age, this.length);
  }

  /** A script may give the message itself. */
  writeScripted({ user, message }: ScriptedBurst, burst: Burst): void {
    if (message === undefined) this.write(user, 0, burst);
    else burst.write(BurstKind.message, 0, new TextEncoder().encode(message));
  }

  matches(user: number, burst: Burst): boolean {
    let state = this.draws.bits(user);
    let differences = burst.length ^ this.length;
    for (let at = 0; at < this.length; at += 4) {
      state = (state + STEP) | 0;
      const bitsPastEnd = 8 * Math.max(0, at + 4 - this.length);
      differences |= (burst.view.getInt32(MESSAGE_AT + at, true) ^ mix32(state)) << bitsPastEnd;
    }
    return differences === 0;
  }
}
