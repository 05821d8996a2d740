// From the radio's keys to a reception rule.

import { multiPacketRule, type ReceptionRule } from "../../model/channel/reception-rule.js";
import { linear, SinrRule } from "../../model/channel/sinr-rule.js";
import { InputError } from "../../model/common/errors.js";
import { classOf } from "../../model/format/class-codes.js";
import type { LoadPoint } from "../../model/model.js";
import { hasPowers } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { classesOf } from "./classes.js";

export const DEFAULT_SNR = 20;

export function checkRadio(scenario: Scenario): void {
  const { capture, errorCurve, snr, powerSpread, powerRange, fading, residual, mpr, classes } = scenario;
  if (capture !== null && errorCurve !== null)
    throw new InputError("give --capture or --error-curve, not both");
  if (hasPowers(scenario)) {
    if (mpr === 1) return;
    throw new InputError("--mpr is a channel without powers, so it takes no --capture or --error-curve");
  }
  const powerKeys = {
    "--snr": snr !== null,
    "--power-spread": powerSpread > 0,
    "--power-range": powerRange > 0,
    "--fading": fading !== "none",
    "--residual": residual > 0,
    "a class's snr": classes.some((each) => each.snr !== undefined),
  };
  const [given] = Object.entries(powerKeys).find(([, isGiven]) => isGiven) ?? [];
  if (given) throw new InputError(`${given} needs --capture DB or --error-curve FILE`);
}

export function receptionRuleOf(scenario: Scenario, points: readonly LoadPoint[]): ReceptionRule {
  checkRadio(scenario);
  if (!hasPowers(scenario)) return multiPacketRule(scenario.mpr);
  const powers = classesOf(scenario).map(({ snr }) => linear(snr ?? DEFAULT_SNR));
  if (powers.length > 0)
    return new SinrRule(scenario, ({ point, user }) => powers[classOf(points[point].classEnds, user)]);
  const power = linear(scenario.snr ?? DEFAULT_SNR);
  return new SinrRule(scenario, () => power);
}
