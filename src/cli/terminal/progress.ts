import cliProgress, { type Options, type Params } from "cli-progress";

const { Format, SingleBar } = cliProgress;

interface Progress {
  /** `share` runs from 0 to 1. If it is null, the work has no known end and `note` stands alone. */
  update(share: number | null, note: string): void;
  stop(): void;
}

const STEPS = 100_000;
/** Before this, the pace so far says little. */
const SETTLING_MS = 500;

/** The library's own estimate shows as "NFs" or "LLs" while nothing moves. */
function formatLine(options: Options, { value, total }: Params, { note, leftMs }: Status): string {
  if (total === 0) return note;
  const left = leftMs === null ? "" : `${Format.TimeFormat(Math.ceil(leftMs / 1000), options, 1)} left  `;
  return `${Format.BarFormat(value / total, options)} ${Math.floor((100 * value) / total)}%  ${left}${note}`;
}

interface Status {
  readonly note: string;
  readonly leftMs: number | null;
}

/** A bar with the time left, on stderr. It draws only on a terminal, and clears itself when stopped. */
export function startProgress(): Progress {
  if (!process.stderr.isTTY) return { update: () => {}, stop: () => {} };
  const bar = new SingleBar({
    stream: process.stderr,
    format: formatLine,
    barsize: 28,
    barCompleteChar: "█",
    barIncompleteChar: "░",
    clearOnComplete: true,
    // Otherwise the terminal's line wrapping is turned off, and stays off if the process is killed.
    linewrap: true,
  });
  let first: { done: number; at: number } | undefined;
  return {
    update(share: number | null, note: string): void {
      const [done, total] = share === null ? [0, 0] : [Math.floor(share * STEPS), STEPS];
      first ??= { done, at: performance.now() };
      const elapsedMs = performance.now() - first.at;
      const hasPace = done > first.done && elapsedMs > SETTLING_MS;
      const status = { note, leftMs: hasPace ? (elapsedMs * (total - done)) / (done - first.done) : null };
      if (!bar.isActive) bar.start(total, done, status);
      bar.setTotal(total);
      bar.update(done, status);
    },
    stop: () => bar.stop(),
  };
}
