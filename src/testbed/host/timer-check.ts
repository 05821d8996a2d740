// Finds out whether this host can wake a process often enough for a run's slots. Windows, for one, wakes
// sleepers on a tick of 15.6 ms unless some program has asked for a finer one.
import { formatDuration } from "../../model/common/numbers.js";

const NAP_MS = 1;
const NAPS = 16;
/** A nap that overruns by no more than this shows a fine timer. */
const FINE_MS = 1;
/** On a coarse timer, most naps are within this factor of the shortest. On a busy host they scatter. */
const SAME_LENGTH = 1.25;

/** Sleeps as the alarm does, and gives the time that it took. */
function napFor(lengthMs: number): number {
  const start = performance.now();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, lengthMs);
  return performance.now() - start;
}

/** The timer's step in milliseconds, or null if it is fine or the host is only busy. Blocks for 2 to 17 naps. */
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
