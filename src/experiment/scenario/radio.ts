// From the radio's keys to a reception rule.

import { multiPacketRule, type ReceptionRule } from "../../model/channel/reception-rule.js";
import { linear, SinrRule } from "../../model/channel/sinr-rule.js";
import { InputError } from "../../model/common/errors.js";
import { classOf } from "../../model/format/air-format.js";
import type { LoadPoint } from "../../model/model.js";
import { hasPowers, hasRadio } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { snrGain, type Timeline } from "../../model/timeline/timeline.js";
import { classesOf } from "./classes.js";

export const DEFAULT_SNR = 20;

export function checkRadio(scenario: Scenario): void {
  if (scenario.rule && hasRadio({ ...scenario, rule: null }))
    throw new InputError(
      "--rule takes the place of --capture, --error-curve and --mpr: give one or the other",
    );
  if (scenario.rule && scenario.loadControl && scenario.targetLoad === null)
    throw new InputError("the best load under your own --rule is not known: give --target-load");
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

/** An event's `snr` moves the power of every class by as many decibels. */
export function receptionRuleOf(
  scenario: Scenario,
  points: readonly LoadPoint[],
  timeline: Timeline,
): ReceptionRule {
  checkRadio(scenario);
  if (!hasPowers(scenario)) return multiPacketRule(scenario.mpr);
  const classes = classesOf(scenario);
  const powers = (classes.length > 0 ? classes : [scenario]).map(({ snr }) => linear(snr ?? DEFAULT_SNR));
  return new SinrRule(
    scenario,
    ({ point, frame, user }) => powers[classOf(points[point].classEnds, user)] * snrGain(timeline, frame),
  );
}
