// The modes that follow from a scenario's keys.

import { milliseconds } from "./common/numbers.js";
import type { Scenario } from "./scenario.js";

const DEFAULT_MEMORY = 5;

/** Whether each burst has its own window, which continues into the next frame. */
export function slides({ framing }: Pick<Scenario, "framing">): boolean {
  return framing !== "sync";
}

export function memoryOf({ memory }: Scenario): number {
  return memory ?? DEFAULT_MEMORY;
}

/** The frames that must pass after a frame until its result is final: one for its bursts' windows, and then the memory. */
export function settlingFrames(scenario: Scenario): number {
  return slides(scenario) ? 1 + memoryOf(scenario) : 0;
}

/** Whether segments have powers, and are read by their SINR. */
export function hasPowers({ capture, errorCurve }: Scenario): boolean {
  return capture !== null || errorCurve !== null;
}

/** Whether the channel is different from the paper's collision channel. */
export function hasRadio(scenario: Scenario): boolean {
  return hasPowers(scenario) || scenario.mpr > 1 || scenario.rule !== null;
}

export function hasRetries({ retries, classes }: Scenario): boolean {
  return retries > 0 || classes.some((each) => (each.retries ?? 0) > 0);
}

/** Whether classes differ in their traffic, and so have arrival counts of their own. */
export function hasClassTraffic({ classes }: Scenario): boolean {
  return classes.some(({ activation, retries }) => activation !== undefined || retries !== undefined);
}

/** Whether beacons change what is sent, by their acknowledgements or their access probability. */
export function hasFeedback(scenario: Scenario): boolean {
  return hasRetries(scenario) || scenario.loadControl || scenario.policy !== null;
}

/** True if bursts may wait at their users. */
export function hasQueues(scenario: Scenario): boolean {
  return (
    scenario.traffic === "poisson" ||
    scenario.trace !== null ||
    scenario.terminals > 0 ||
    hasFeedback(scenario)
  );
}

/** Whether things change during the run, so that it has no steady state. */
export function hasTimeline({ events, trace, terminals }: Scenario): boolean {
  return events.length > 0 || trace !== null || terminals > 0;
}

/** Whether no burst can arrive once the events and the trace are over. */
export function endsIdle({ events, load, terminals, trace }: Scenario): boolean {
  if (terminals > 0 && !trace) return false;
  return (events.findLast((event) => event.load !== undefined)?.load ?? load?.[0]) === 0;
}

/** Whether the run has no number of frames, and ends when its arrivals are over. */
export function endsByItself(scenario: Scenario): boolean {
  return scenario.frames === null && hasTimeline(scenario) && (scenario.trace !== null || endsIdle(scenario));
}

/** Frame f begins at f times this, under any clock. */
export function frameMsOf({ slots, carriers, slotTime }: Scenario): number {
  return (slots / carriers) * milliseconds(slotTime);
}

export function decodesSlots(scenario: Scenario): boolean {
  return scenario.decoding === "slot" || slides(scenario);
}

/** Whether the receiver takes files, so that the run lasts until they have arrived. */
export function carriesFiles({ send, deliver }: Scenario): boolean {
  return send.length > 0 || deliver !== null;
}

/** Whether users must count their bursts for their seeds, because the count can differ from the frame's number. */
export function countsBursts(scenario: Scenario): boolean {
  const { seedPolicy, traffic, script } = scenario;
  const sendsAlways = traffic === "fixed" && !script && !hasQueues(scenario) && !hasTimeline(scenario);
  return seedPolicy === "counter" && !sendsAlways;
}

/** True if what happens in one frame changes others: through queues, shared slots, or conditions that last or change. */
export function hasDependentFrames(scenario: Scenario): boolean {
  const { traffic, fadeSlots, age } = scenario;
  const remembers = traffic === "periodic" || fadeSlots !== null || age || countsBursts(scenario);
  return hasQueues(scenario) || slides(scenario) || hasTimeline(scenario) || remembers;
}

/**
 * The frames from a burst to its acknowledgement, where acknowledgements change what is sent. It follows from the
 * scenario alone, so that both clocks and the simulator give one result.
 */
export function feedbackDelayOf(scenario: Scenario): number {
  return scenario.feedbackDelay ?? 2 + settlingFrames(scenario);
}
