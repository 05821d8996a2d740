import { printNote } from "./output.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** npm forwards Ctrl-C to its child, which then gets it twice. A repeat within this time is ignored. */
const REPEAT_MS = 500;
const EXIT_INTERRUPTED = 130;

let controller: AbortController | undefined;
let firstAt: number | undefined;

function onSignal(): void {
  firstAt ??= performance.now();
  if (performance.now() - firstAt > REPEAT_MS) process.exit(EXIT_INTERRUPTED);
  controller?.abort();
}

/** Aborts on Ctrl-C or SIGTERM, so that a command can print a partial result. A second Ctrl-C exits at once. */
export function interruptSignal(): AbortSignal {
  if (!controller) for (const name of SIGNALS) process.on(name, onSignal);
  controller ??= new AbortController();
  return controller.signal;
}

export function noteInterruption(outcome: string = "the result has only the frames done so far"): void {
  printNote(`interrupted: ${outcome}`);
  process.exitCode = EXIT_INTERRUPTED;
}
