// Counts what a transmitter receives and cannot use. It logs the first drop of each kind, and the totals.

import { type Counts, count } from "../../experiment/results/segment-account.js";
import { sumOver } from "../../model/common/lists.js";
import { plural } from "../../model/common/text.js";
import { datagramFaults } from "../wire/datagram.js";
import type { Debug, LogFields, Notify } from "../wire/peer.js";

/** These point to a wrong setting or a faulty peer, so they are warnings. */
const FAULTS = {
  ...datagramFaults("transmitter"),
  "bad-beacon": "the beacon's users or clock do not fit the scenario",
  "bad-request": "a frame in real time is never sent again",
  "bad-answer": "it is not a fragment of an answer, or this transmitter has no live traffic",
  "bad-pong": "the pong answers a ping from the future",
} as const;

/** Healthy runs have these too, as a network may lose, repeat and reorder datagrams. */
const ROUTINE = {
  replayed: "it has come before",
  "other-session": "it does not belong to the present session",
  "other-join": "it does not answer the present join",
  "out-of-order": "the beacon's frame is closed, or an earlier beacon is still to come",
  "no-such-frame": "the request is for a frame that is not open",
} as const;

const EXPLANATIONS = { ...FAULTS, ...ROUTINE };
export type DropReason = keyof typeof EXPLANATIONS;

export class Drops {
  readonly byReason: Counts<DropReason> = {};

  constructor(private readonly log: { readonly notify: Notify; readonly debug?: Debug }) {}

  add(reason: DropReason, about?: LogFields): void {
    const fields = { event: "drop", reason, ...about };
    const message = `dropped a datagram: ${EXPLANATIONS[reason]}`;
    const level = reason in FAULTS ? "warn" : "info";
    if (this.byReason[reason]) this.log.debug?.(message, fields);
    else this.log.notify(level, `${message}; further cases are counted but not logged`, fields);
    count(this.byReason, reason);
  }

  logTotals(): void {
    const counts = Object.entries(this.byReason);
    if (counts.length === 0) return;
    const total = sumOver(counts, ([, drops]) => drops);
    const list = counts.map(([reason, drops]) => `${drops} ${reason}`).join(", ");
    const level = counts.some(([reason]) => reason in FAULTS) ? "warn" : "info";
    const fields = { event: "drop-totals", total, ...this.byReason };
    this.log.notify(level, `dropped ${plural(total, "datagram")} in all: ${list}`, fields);
  }
}
