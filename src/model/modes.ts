// The modes that follow from a scenario's keys.

import type { Scenario } from "./scenario.js";

const DEFAULT_MEMORY = 5;

/** Whether each burst has a window of its own, which runs on into the next frame. */
export function slides({ framing }: Pick<Scenario, "framing">): boolean {
  return framing !== "sync";
}

export function memoryOf({ memory }: Scenario): number {
  return memory ?? DEFAULT_MEMORY;
}

/** The frames that must pass after a frame before its bursts' fate is known: their windows, and then the memory. */
export function settlingFrames(scenario: Scenario): number {
  return slides(scenario) ? 1 + memoryOf(scenario) : 0;
}

/** Whether segments have powers, and are read by their SINR. */
export function hasPowers({ capture, errorCurve }: Scenario): boolean {
  return capture !== null || errorCurve !== null;
}

/** Whether the channel is any other than the paper's collision channel. */
export function hasRadio(scenario: Scenario): boolean {
  return hasPowers(scenario) || scenario.mpr > 1;
}

/** True if bursts may wait at their users. */
export function hasQueues({ traffic, retries, loadControl }: Scenario): boolean {
  return traffic === "poisson" || retries > 0 || loadControl;
}

export function decodesSlots(scenario: Scenario): boolean {
  return scenario.decoding === "slot" || slides(scenario);
}

/** Whether the receiver takes files, so that the run lasts until they have arrived. */
export function carriesFiles({ send, deliver }: Scenario): boolean {
  return send.length > 0 || deliver !== null;
}

/** True if what happens in one frame changes others: through queues, or through the slots that they share. */
export function hasDependentFrames(scenario: Scenario): boolean {
  return hasQueues(scenario) || slides(scenario);
}

/**
 * The frames from a burst to its acknowledgement, where acknowledgements change what is sent. It follows from the
 * scenario alone, so that both clocks and the simulator give one result.
 */
export function feedbackDelayOf(scenario: Scenario): number {
  return scenario.feedbackDelay ?? 2 + settlingFrames(scenario);
}
