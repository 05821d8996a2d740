// When a running simulation hands its result over to be stored.
import { setTimeout } from "node:timers/promises";

/** The pause doubles from the first to the longest, so that a job that is killed early keeps something too. */
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 2000;

/**
 * Calls `save` again and again while `work` is under way, if `progress` has changed meanwhile.
 * No call overlaps another, and none is under way when this returns.
 */
export async function withCheckpoints<T>(
  work: Promise<T>,
  progress: () => number,
  save: () => Promise<void>,
): Promise<T> {
  const ended = new AbortController();
  const wait = (ms: number): Promise<boolean> =>
    setTimeout(ms, true, { signal: ended.signal }).catch(() => false);
  const keepSaving = async (): Promise<void> => {
    let saved = progress();
    for (let ms = FIRST_PAUSE_MS; await wait(ms); ms = Math.min(2 * ms, LONGEST_PAUSE_MS)) {
      if (progress() === saved) continue;
      saved = progress();
      await save();
    }
  };
  const saving = keepSaving();
  try {
    return (await Promise.all([work.finally(() => ended.abort()), saving]))[0];
  } finally {
    await saving;
  }
}
