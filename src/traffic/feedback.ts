import { settlingFrames } from "../scenario/framing.js";
import type { Scenario } from "../scenario/scenario.js";

/**
 * The frames from a burst to its acknowledgement, where acknowledgements change what is sent. It follows from the
 * scenario alone, so that both clocks and the simulator give one result.
 */
export function feedbackDelayOf(scenario: Scenario): number {
  return scenario.feedbackDelay ?? 2 + settlingFrames(scenario);
}
