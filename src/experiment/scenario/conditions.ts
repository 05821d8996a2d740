// A scenario's channel: as a reception rule for the model, and as the conditions that theory needs.

import { multiPacketRule, type ReceptionRule } from "../../model/channel/reception-rule.js";
import { linear, SinrRule } from "../../model/channel/sinr-rule.js";
import type { Scheme } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { tidy } from "../../model/common/numbers.js";
import { printable } from "../../model/common/text.js";
import { classOf } from "../../model/format/air-format.js";
import { HeaderCodec } from "../../model/format/header.js";
import { segmentLayout } from "../../model/format/segment.js";
import type { LoadPoint } from "../../model/model.js";
import { hasPowers, hasRadio, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { snrGain, type Timeline } from "../../model/timeline/timeline.js";
import type { Conditions } from "../../theory/density-evolution.js";
import type { FiniteFrame } from "../../theory/error-floor.js";
import { type ChannelModel, multiPacketChannel } from "../../theory/slot-models.js";
import { classesOf } from "./classes.js";
import { activationOf } from "./load-points.js";

export const DEFAULT_SNR = 20;

/** The SNR of each class, or the one SNR of a scenario without classes. */
function snrsOf(scenario: Scenario): number[] {
  return (scenario.classes.length > 0 ? classesOf(scenario) : [scenario]).map(
    ({ snr }) => snr ?? DEFAULT_SNR,
  );
}

export function checkRadio(scenario: Scenario): void {
  if (scenario.rule && hasRadio({ ...scenario, rule: null }))
    throw new InputError("--rule replaces --capture, --error-curve and --mpr: give one or the other");
  if (scenario.rule && scenario.loadControl && scenario.targetLoad === null)
    throw new InputError("the best load under your own --rule is not known: give --target-load");
  const { capture, errorCurve, snr, powerSpread, powerRange, fading, residual, mpr, classes } = scenario;
  if (capture !== null && errorCurve !== null)
    throw new InputError("give --capture or --error-curve, not both");
  if (hasPowers(scenario) && mpr !== 1)
    throw new InputError(
      "--mpr is a channel without powers, so it cannot be combined with --capture or --error-curve",
    );
  if (hasPowers(scenario)) return;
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

/** An event's `snr` changes the power of every class by the same number of decibels. */
export function receptionRuleOf(
  scenario: Scenario,
  points: readonly LoadPoint[],
  timeline: Timeline,
): ReceptionRule {
  checkRadio(scenario);
  if (!hasPowers(scenario)) return multiPacketRule(scenario.mpr);
  const powers = snrsOf(scenario).map(linear);
  return new SinrRule(
    scenario,
    ({ point, frame, user }) => powers[classOf(points[point].classEnds, user)] * snrGain(timeline, frame),
  );
}

function describePowers(scenario: Scenario, snrs: readonly number[]): string {
  const { capture, fading, powerSpread, powerRange, residual } = scenario;
  const parts = [
    capture === null ? "error curve" : `capture at ${capture} dB`,
    `SNR ${snrs.length > 1 ? `${Math.min(...snrs)} to ${Math.max(...snrs)}` : snrs[0]} dB`,
    fading === "rayleigh" && "Rayleigh fading",
    powerSpread > 0 && `spread ${powerSpread} dB`,
    powerRange > 0 && `range ${powerRange} dB`,
    residual > 0 && `residual ${tidy(100 * residual)}%`,
  ];
  return parts.filter(Boolean).join(", ");
}

function channelModelOf(scenario: Scenario, scheme: Scheme): ChannelModel {
  if (slides(scenario)) {
    const channel = channelModelOf({ ...scenario, framing: "sync" }, scheme);
    const framing = `${scenario.framing} framing`;
    const description = channel.model === "collision" ? framing : `${framing}, ${channel.description}`;
    return { model: null, reason: "its frames are not synchronous", description };
  }
  if (scenario.rule) {
    const description = `the rule ${printable(scenario.rule.name)}`;
    return { model: null, reason: "it has a rule of your own", description };
  }
  if (!hasPowers(scenario)) return multiPacketChannel(scenario.mpr);
  const { capture, fading, powerSpread, powerRange, residual, maxIterations } = scenario;
  const snrs = [...new Set(snrsOf(scenario))];
  const description = describePowers(scenario, snrs);
  const without = (reason: string): ChannelModel => ({ model: null, reason, description });
  if (capture === null) return without("it has an error curve");
  if (fading !== "rayleigh") return without("it has the capture effect without Rayleigh fading");
  if (capture < 0) return without("its capture ratio is below 0 dB");
  if (powerSpread > 0 || powerRange > 0) return without("its bursts differ in mean power");
  if (snrs.length > 1) return without("its classes differ in SNR");
  if (residual > 0) return without("cancellation leaves a residual");
  // A round in theory includes every cancellation inside a slot, but a round of the decoder includes only one.
  if ((maxIterations ?? scheme.maxIterations) !== null)
    return without("it has the capture effect with a limit on iterations");
  return { model: "rayleigh", capture, snr: snrs[0], description };
}

export function theoryConditions(
  scenario: Scenario,
  scheme: Scheme,
): Required<Omit<Conditions, "bitErrorRate">> {
  const { erasure, slotErasure, maxIterations, bitErrorRate, slots, burstBytes } = scenario;
  const header = new HeaderCodec(scenario, scheme, slots);
  const { bytes } = segmentLayout(scheme.k, header.bytes, burstBytes, scenario);
  const damage = bitErrorRate > 0 ? -Math.expm1(8 * bytes * Math.log1p(-bitErrorRate)) : 0;
  return { channel: channelModelOf(scenario, scheme), erasure, slotErasure, damage, maxIterations };
}

/** Undefined with several carriers: bursts then have fewer choices of slots than the error floor assumes. */
export function finiteFrameOf(scenario: Scenario, k: number): FiniteFrame | undefined {
  const { slots, traffic, carriers } = scenario;
  return carriers > 1 ? undefined : { slots, activation: traffic === "open" ? 0 : activationOf(scenario, k) };
}
