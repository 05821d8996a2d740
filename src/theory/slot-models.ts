// The slot's half of density evolution, for each channel that has an analysis. docs/explanation/theory.md has the formulas.

import { InputError } from "../model/common/errors.js";

/** A channel as the analysis models it. `description` is a short name for people. */
export type ChannelModel = { readonly description: string } & (
  | { readonly model: "collision" }
  | { readonly model: "mpr"; readonly mpr: number }
  | { readonly model: "rayleigh"; readonly capture: number; readonly snr: number }
  | { readonly model: null; readonly reason: string }
);

export const COLLISION_CHANNEL: ChannelModel = { model: "collision", description: "collision channel" };

export function multiPacketChannel(mpr: number): ChannelModel {
  return mpr === 1 ? COLLISION_CHANNEL : { model: "mpr", mpr, description: `${mpr} segments read at once` };
}

export interface SlotModel {
  /** The probability that an intact segment cannot be read, if its slot has a Poisson number of others with this mean. */
  unread(interferers: number): number;
  /** Searches use a *congestion* from 0 to 1. This converts it to the mean number of interferers. */
  interferersAt(congestion: number): number;
  unreadAt(congestion: number): number;
}

/** Its congestion is the share of segments in collision. */
const COLLISION_SLOT: SlotModel = {
  unread: (interferers) => -Math.expm1(-interferers),
  interferersAt: (congestion) => -Math.log1p(-congestion),
  unreadAt: (congestion) => congestion,
};

/** `scale` is about how many segments can be read from the slot. It sets the range that searches cover. */
function scaledSlot(scale: number, unread: SlotModel["unread"]): SlotModel {
  const interferersAt = (congestion: number): number => scale * COLLISION_SLOT.interferersAt(congestion);
  return { unread, interferersAt, unreadAt: (congestion) => unread(interferersAt(congestion)) };
}

/** A term this far below its sum no longer changes it. */
const EPSILON = 1e-17;

/** The probability that a Poisson count is `least` or more. */
function poissonTail(mean: number, least: number): number {
  let [term, below] = [Math.exp(-mean), 0];
  for (let count = 1; count <= least; count++) {
    below += term;
    term *= mean / count;
  }
  if (mean >= least) return 1 - below;
  // A small tail is summed directly, since the subtraction would leave only rounding error.
  let tail = 0;
  for (let count = least + 1; term > EPSILON * tail; count++) {
    tail += term;
    term *= mean / count;
  }
  return tail;
}

/** Term t is the probability of being read t-th in the slot, which needs the stronger ones to be undamaged. */
function rayleighSlot(capture: number, snr: number, damage: number): SlotModel {
  const [step, power] = [1 + 10 ** (capture / 10), 10 ** (snr / 10)];
  const unread = (interferers: number): number => {
    let read = 0;
    for (let factor = 1, z = step; factor > EPSILON * read; z *= step) {
      read += factor * Math.exp(-(z - 1) / power - interferers * (1 - 1 / z));
      factor *= ((1 - damage) * interferers) / z;
    }
    return Math.max(0, 1 - read);
  };
  return scaledSlot(2, unread);
}

export function slotModelOf(channel: ChannelModel, damage: number = 0): SlotModel {
  switch (channel.model) {
    case "collision":
      return COLLISION_SLOT;
    case "mpr":
      return scaledSlot(channel.mpr, (interferers) => poissonTail(interferers, channel.mpr));
    case "rayleigh":
      return rayleighSlot(channel.capture, channel.snr, damage);
    case null:
      throw new InputError(`there is no analysis of this channel, as ${channel.reason}: use csa simulate`);
  }
}
