// Logs go to stderr: readable on a terminal, and JSON otherwise. Each line is written before the call
// returns, so the last one survives any exit.
import { destination, pino } from "pino";
import { plural, printable } from "../common/text.js";
import type { Notify } from "../protocol/peer.js";

export const LOG_LEVELS = ["info", "warn", "silent"] as const;
type LogLevel = (typeof LOG_LEVELS)[number];

const MAX_LINE_LENGTH = 400;
const MAX_LINES_A_MINUTE = 200;
const MINUTE_MS = 60_000;
const STDERR = 2;

async function terminalStream(): Promise<{ write(line: string): void }> {
  const { prettyFactory } = await import("pino-pretty");
  const pretty = prettyFactory({
    colorize: process.stderr.hasColors(),
    ignore: "pid,node",
    translateTime: "SYS:HH:MM:ss",
  });
  // A progress bar may be on the line; it draws itself again below. It ends by going back to the saved cursor
  // position, so that is saved anew, or the result would be printed over the log.
  return { write: (line) => void process.stderr.write(`\r\x1b[K${pretty(line)}\x1b7`) };
}

function jsonStream(): { write(line: string): void } {
  // A log that cannot be written must not cost the result.
  return destination({ dest: STDERR, sync: true }).on("error", () => {});
}

/** `node` names the process in each JSON line. */
export async function openLog(node: string, level: LogLevel): Promise<Notify> {
  const stream = process.stderr.isTTY ? await terminalStream() : jsonStream();
  const logger = pino({ level, base: { pid: process.pid, node } }, stream);
  let minute = { start: Number.NEGATIVE_INFINITY, lines: 0 };
  return (severity, message) => {
    if (!logger.isLevelEnabled(severity)) return;
    if (performance.now() - minute.start > MINUTE_MS) {
      const withheld = minute.lines - MAX_LINES_A_MINUTE;
      if (withheld > 0) logger.warn(`left out ${plural(withheld, "log line")}`);
      minute = { start: performance.now(), lines: 0 };
    }
    if (++minute.lines <= MAX_LINES_A_MINUTE) logger[severity]("%s", printable(message, MAX_LINE_LENGTH));
    if (minute.lines === MAX_LINES_A_MINUTE)
      logger.warn("too many log lines: the rest of this minute's are only counted");
  };
}
