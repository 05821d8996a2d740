import type { LossTally } from "./loss-tally.js";

const Z_95 = 1.959964;

/** A 95% interval for the loss rate: Wilson's, on as many independent bursts as the frames are worth. */
export function lossInterval(tally: LossTally): [low: number, high: number] {
  const { frames, offered, lost } = tally;
  if (offered === 0) return [0, 1];
  const rate = lost / offered;
  const residual = tally.lostSquared - 2 * rate * tally.lostTimesOffered + rate * rate * tally.offeredSquared;
  const variance = (residual * frames) / (frames - 1) / offered ** 2;
  const worth = variance > 0 && frames > 1 ? Math.min(offered, (rate * (1 - rate)) / variance) : frames;
  const pull = Z_95 ** 2 / worth;
  const centre = (rate + pull / 2) / (1 + pull);
  const reach = Math.sqrt(pull * rate * (1 - rate) + pull ** 2 / 4) / (1 + pull);
  return [Math.min(rate, Math.max(0, centre - reach)), Math.max(rate, Math.min(1, centre + reach))];
}
