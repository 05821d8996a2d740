const MAX_BACKOFF_FRAMES = 1024;

/** The frames that a burst waits after its `losses`-th loss. The window doubles with each loss. */
export function backoffFrames(firstWindow: number, losses: number, uniform: number): number {
  return Math.floor(uniform * Math.min(firstWindow * 2 ** (losses - 1), MAX_BACKOFF_FRAMES));
}
