// The receiver's states, every transition between them, and how a run ends.
//
//   gathering  Fewer transmitters have joined than the scenario asks for. There is no time limit.
//   deserted   All that had joined have left before the run began. It waits for another, for up to `--patience`.
//   running    Frames are open.
//   waiting    Frames or chunks of files remain, and no member can send them. It waits as when deserted.
//   stopping   The run is over. It repeats `stop` until the members have left, or for a second at most.
//   done       Nothing more will be sent, and the socket may be closed.
import { RunError } from "../../model/common/errors.js";
import type { Debug } from "../wire/peer.js";
import { longestRoundTripMs } from "./frames/path.js";
import type { Ending } from "./membership/member.js";
import type { Members } from "./membership/members.js";

/** `stop` is repeated until each member has left, for this long and a round trip at most. */
const STOPPING_MS = 1000;

type ReceiverState = "gathering" | "deserted" | "running" | "waiting" | "stopping" | "done";
type ReceiverEvent =
  "all-joined" | "one-joined" | "no-one-to-send" | "frame-opened" | "run-ended" | "all-left";

const TRANSITIONS: Record<ReceiverState, Partial<Record<ReceiverEvent, ReceiverState>>> = {
  gathering: { "all-joined": "running", "no-one-to-send": "deserted", "run-ended": "stopping" },
  deserted: { "one-joined": "gathering", "run-ended": "stopping" },
  running: { "no-one-to-send": "waiting", "run-ended": "stopping" },
  waiting: { "frame-opened": "running", "run-ended": "stopping" },
  stopping: { "all-left": "done" },
  done: {},
};

export class Lifecycle {
  /** The present state, and when it was entered. Only `raise` changes them. */
  state: ReceiverState = "gathering";
  since = 0;
  /** Why the run ended; null until it has. */
  ending: Ending | null = null;

  /** `limitHooks` runs work under the time limit for the user's modules. */
  constructor(
    private readonly members: Members,
    private readonly limitHooks: <Value>(work: () => Value) => Value,
    private readonly debug?: Debug,
  ) {}

  /** Moves to the state that the table gives. False, and no change, if the present state does not list the event. */
  raise(event: ReceiverEvent, now: number): boolean {
    const next = TRANSITIONS[this.state][event];
    if (next === undefined) return false;
    this.state = next;
    this.since = now;
    this.debug?.(`the receiver is ${next}`, { event: "state", state: next });
    return true;
  }

  stop(reason: Ending["reason"], detail: string, now: number): void {
    if (!this.raise("run-ended", now)) return;
    this.ending = { reason, detail };
    this.repeatStop(now);
  }

  repeatStop(now: number): void {
    const { present } = this.members;
    const isOverdue = now - this.since >= STOPPING_MS + longestRoundTripMs(present);
    if (present.length === 0 || isOverdue) this.raise("all-left", now);
    else for (const member of present) this.members.sendStop(member, this.ending as Ending);
  }

  /** Ends the run as failed if, in `work`, a user's module throws or hangs, or a file cannot be delivered. */
  guard<Value>(work: () => Value, now: number): Value | undefined {
    try {
      return this.limitHooks(work);
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      return void this.stop("failed", error.message, now);
    }
  }
}
