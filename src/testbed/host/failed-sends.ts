// Counts the datagrams that the operating system would not send, and logs the first of each kind.

import { type Counts, count } from "../../experiment/results/segment-account.js";
import { causeOf } from "../../model/common/errors.js";
import type { Notify } from "../wire/peer.js";

export class FailedSends {
  /** By the system's error code, such as ENETUNREACH. */
  readonly byCode: Counts<string> = {};
  total = 0;

  /** `destination` names where the datagrams go, for the log. */
  constructor(
    private readonly destination: string,
    private readonly notify: Notify,
  ) {}

  add(error: NodeJS.ErrnoException): void {
    const code = error.code ?? "unknown";
    if (!this.byCode[code]) {
      this.notify(
        "warn",
        `could not send a datagram to ${this.destination}: ${causeOf(error)}; more like it are only counted`,
        { event: "failed-send", reason: causeOf(error) },
      );
    }
    count(this.byCode, code);
    this.total++;
  }
}
