// What theory needs to know of a scenario's channel and decoder.

import type { Scheme } from "../../model/codes/scheme.js";
import { tidy } from "../../model/common/numbers.js";
import { printable } from "../../model/common/text.js";
import { HeaderCodec } from "../../model/format/header.js";
import { segmentLayout } from "../../model/format/segment.js";
import { hasPowers, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { Conditions } from "../../theory/density-evolution.js";
import type { FiniteFrame } from "../../theory/error-floor.js";
import { type ChannelModel, multiPacketChannel } from "../../theory/slot-models.js";
import { classesOf } from "./classes.js";
import { activationOf } from "./load-points.js";
import { DEFAULT_SNR } from "./radio.js";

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
  const { capture, fading, powerSpread, powerRange, residual, maxIterations, classes } = scenario;
  const groups = classes.length > 0 ? classesOf(scenario) : [scenario];
  const snrs = [...new Set(groups.map(({ snr }) => snr ?? DEFAULT_SNR))];
  const description = describePowers(scenario, snrs);
  const without = (reason: string): ChannelModel => ({ model: null, reason, description });
  if (capture === null) return without("it has an error curve");
  if (fading !== "rayleigh") return without("it has capture without Rayleigh fading");
  if (capture < 0) return without("its capture ratio is below 0 dB");
  if (powerSpread > 0 || powerRange > 0) return without("its bursts differ in mean power");
  if (snrs.length > 1) return without("its classes differ in SNR");
  if (residual > 0) return without("cancellation leaves a residual");
  // A round in theory includes every cancellation inside a slot, but a round of the decoder includes only one.
  if ((maxIterations ?? scheme.maxIterations) !== null)
    return without("it has capture with a limit on rounds");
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

/** Undefined with several carriers, on which bursts have fewer places to go than the floor counts. */
export function finiteFrameOf(scenario: Scenario, k: number): FiniteFrame | undefined {
  const { slots, traffic, carriers } = scenario;
  return carriers > 1 ? undefined : { slots, activation: traffic === "open" ? 0 : activationOf(scenario, k) };
}
