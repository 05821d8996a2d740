// The receiver's states, and every transition between them. receiver.ts raises the events.
//
//   gathering  Fewer transmitters have joined than the scenario asks for. There is no time limit.
//   deserted   All that had joined went before the run began. It waits for one, as long as its patience lasts.
//   running    Frames are open.
//   waiting    Frames or chunks of files remain, and no member can send them. It waits as when deserted.
//   stopping   The run is over. It repeats `stop` until the members have left, or for a second at most.
//   done       Nothing more will be sent, and the socket may be closed.
import type { Body } from "../wire/control.js";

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

/** Why the run ended, as `stop` tells it to the members. */
export type Ending = Omit<Body<"stop">, "frames">;

export class Lifecycle {
  /** The present state, and when it was entered. Only `raise` changes them. */
  state: ReceiverState = "gathering";
  since = 0;

  constructor(private readonly onChange: (state: ReceiverState) => void) {}

  get isOver(): boolean {
    return this.state === "stopping" || this.state === "done";
  }

  /** Moves to the state that the table gives. False, and no change, if the present state does not list the event. */
  raise(event: ReceiverEvent, now: number): boolean {
    const next = TRANSITIONS[this.state][event];
    if (next === undefined) return false;
    this.state = next;
    this.since = now;
    this.onChange(next);
    return true;
  }
}
