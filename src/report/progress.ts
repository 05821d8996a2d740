import { SingleBar } from "cli-progress";

export interface Progress {
  /** `note` is shown after the bar. */
  update(done: number, total: number, note?: string): void;
  stop(): void;
}

/** A bar with the time left, on stderr. It draws only on a terminal, and clears itself when stopped. */
export function startProgress(): Progress {
  if (!process.stderr.isTTY) return { update: () => {}, stop: () => {} };
  const bar = new SingleBar({
    stream: process.stderr,
    format: "{bar} {percentage}%  {eta_formatted} left  {note}",
    barsize: 28,
    barCompleteChar: "█",
    barIncompleteChar: "░",
    clearOnComplete: true,
    // Otherwise the terminal's line wrapping is turned off, and stays off if the process is killed.
    linewrap: true,
    etaBuffer: 200,
  });
  return {
    update(done: number, total: number, note: string = ""): void {
      if (!bar.isActive) bar.start(total, 0, { note });
      bar.setTotal(total);
      bar.update(done, { note });
    },
    stop: () => bar.stop(),
  };
}
