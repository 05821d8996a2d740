// The result's `live`, from what transmitters report and what the receiver counts itself.
import type { LiveCounts, LiveTotals } from "../../experiment/results/run-result.js";
import type { GatewayTotals } from "./gateway.js";

/** What the receiver's sockets towards `--live-out` count. */
export type ForwarderTotals = Pick<LiveTotals, "forwarded" | "unforwarded" | "unsent"> &
  Pick<LiveTotals["answers"], "strangers">;

export function noLiveCounts(): LiveCounts {
  return { taken: 0, overflowed: 0, abandoned: 0, answers: 0, orphaned: 0, unsent: 0, refused: 0 };
}

/** A replay has neither a gateway nor a forwarder. */
export function liveTotals(
  reported: LiveCounts,
  gateway?: GatewayTotals,
  forwarder?: ForwarderTotals,
): LiveTotals {
  const { taken, overflowed, abandoned } = reported;
  return {
    taken,
    overflowed,
    abandoned,
    ...(reported.refused > 0 && { refused: reported.refused }),
    forwarded: forwarder?.forwarded ?? 0,
    unforwarded: forwarder?.unforwarded ?? 0,
    unsent: forwarder?.unsent ?? 0,
    returned: reported.answers - reported.unsent,
    answers: {
      taken: gateway?.answers.taken ?? 0,
      overflowed: gateway?.answers.overflowed ?? 0,
      orphaned: (gateway?.answers.orphaned ?? 0) + reported.orphaned,
      unsent: reported.unsent,
      strangers: forwarder?.strangers ?? 0,
    },
    flows: gateway?.flows ?? { opened: 0, expired: 0, evicted: 0 },
    latencyMs: gateway?.latencyMs ?? null,
    latencyPartsMs: gateway?.latencyPartsMs ?? null,
    measured: gateway?.measured ?? 0,
  };
}
