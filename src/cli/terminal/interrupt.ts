import { printNote } from "./output.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm passes a terminal's Ctrl-C on to its child, which so gets it twice. */
const REPEAT_MS = 500;
const EXIT_INTERRUPTED = 130;

/** Aborts on Ctrl-C or SIGTERM, so that a command can print what it has. A second Ctrl-C ends it at once. */
export function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of SIGNALS) {
    process.on(name, () => {
      firstAt ??= performance.now();
      if (performance.now() - firstAt > REPEAT_MS) process.exit(EXIT_INTERRUPTED);
      controller.abort();
    });
  }
  return controller.signal;
}

export function noteInterruption(outcome: string = "the result has only the frames done so far"): void {
  printNote(`interrupted: ${outcome}`);
  process.exitCode = EXIT_INTERRUPTED;
}
