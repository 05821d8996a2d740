import type { Scenario } from "../scenario/scenario.js";

/**
 * The frames from a burst to its acknowledgement, where acknowledgements change what is sent. It follows from the
 * scenario alone, so that both clocks and the simulator give one result.
 */
export function feedbackDelayOf({ feedbackDelay }: Scenario): number {
  return feedbackDelay ?? 2;
}
