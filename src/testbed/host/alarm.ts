// Wakes a state machine at its deadline. A timer alone is off by up to a millisecond, so the last stretch
// before a slot is slept with Atomics.wait, which is precise and does not busy-wait.

import { formatDuration } from "../../model/common/numbers.js";

/** The timer rings this long before a slot, and Atomics.wait sleeps the rest. */
const HANDOVER_MS = 2;
/** The longest that the event loop is blocked to send slot after slot. A turn of the loop costs more than a send. */
const LONGEST_BLOCK_MS = 8;
/** Node would ring a longer timer after 1 ms. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

interface Timed {
  readonly deadline: number;
  /** Equal to `deadline` when that must be met to the microsecond. */
  readonly slotDeadline?: number;
}

export class Alarm {
  private timer: NodeJS.Timeout | undefined;
  /** Infinity while the alarm is not set, and -Infinity while it is about to ring. */
  private ringsAt = Number.POSITIVE_INFINITY;
  private isStopped = false;

  constructor(
    private readonly machine: Timed,
    private readonly tick: (now: number) => void,
    /** True if the process has a socket whose datagrams must not wait for a long block. */
    private readonly readsOften: boolean = false,
  ) {}

  /** Call it whenever the deadline may have become earlier. If it became later, the alarm rings once without effect. */
  set(): void {
    if (this.isStopped || this.ringsAt === Number.NEGATIVE_INFINITY) return;
    const { deadline, slotDeadline = Number.POSITIVE_INFINITY } = this.machine;
    const ringsAt = Math.min(deadline, slotDeadline - HANDOVER_MS);
    if (ringsAt >= this.ringsAt) return;
    clearTimeout(this.timer);
    const waitMs = ringsAt - performance.now();
    this.ringsAt = waitMs > 0 ? ringsAt : Number.NEGATIVE_INFINITY;
    // An immediate runs after the sockets have been read.
    if (waitMs > 0) this.timer = setTimeout(this.ring, Math.min(Math.ceil(waitMs), LONGEST_TIMER_MS));
    else setImmediate(this.ring);
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.timer);
  }

  private readonly ring = (): void => {
    if (this.isStopped) return;
    this.ringsAt = Number.POSITIVE_INFINITY;
    const end = performance.now() + (this.readsOften ? HANDOVER_MS : LONGEST_BLOCK_MS);
    if (this.machine.deadline <= performance.now()) this.tick(performance.now());
    while (!this.isStopped) {
      const { slotDeadline = end } = this.machine;
      const now = performance.now();
      if (slotDeadline >= end || now >= end) break;
      if (slotDeadline > now) Atomics.wait(sleeper, 0, 0, slotDeadline - now);
      this.tick(performance.now());
    }
    this.set();
  };
}

// Finds out whether this host can wake a process often enough for a run's slots. Windows, for one, wakes
// sleepers on a tick of 15.6 ms unless some program has asked for a finer one.

const NAP_MS = 1;
const NAPS = 16;
/** A nap (a test sleep) that is at most this much too long shows that the timer is precise. */
const FINE_MS = 1;
/** On a coarse timer, most naps are within this factor of the shortest. On a busy host they scatter. */
const SAME_LENGTH = 1.25;

/** Sleeps as the alarm does, and returns the time that it took. */
function napFor(lengthMs: number): number {
  const start = performance.now();
  Atomics.wait(sleeper, 0, 0, lengthMs);
  return performance.now() - start;
}

/** The timer's step in milliseconds, or null if it is precise or the host is only busy. Blocks for 2 to 17 naps. */
export function coarseTimerStep(nap: (lengthMs: number) => number = napFor): number | null {
  // The first nap starts anywhere between two ticks, and the others start on one.
  nap(NAP_MS);
  const lengths: number[] = [];
  while (lengths.length < NAPS) {
    const length = nap(NAP_MS);
    if (length <= NAP_MS + FINE_MS) return null;
    lengths.push(length);
  }
  lengths.sort((a, b) => a - b);
  return lengths[(3 * NAPS) / 4] <= SAME_LENGTH * lengths[0] ? lengths[NAPS / 2] : null;
}

/** A warning if a segment that waits for the timer can miss the first half of its slot. */
export function timerWarning(stepMs: number | null, slotMs: number): string | undefined {
  if (stepMs === null || stepMs <= slotMs / 2) return undefined;
  return `this host's timer moves in steps of ${stepMs.toFixed(1)} ms, too coarse for slots of ${formatDuration(slotMs)}, so segments will leave late: use --clock lockstep, or --slot-time ${Math.ceil(2 * stepMs)}ms or more`;
}
