// Logs go to stderr: readable on a terminal, and JSON otherwise. Each line is written before the call
// returns, so the last one survives any exit.
import { type DestinationStream, destination, pino } from "pino";
import { plural, printable } from "../../model/common/text.js";
import type { Debug, LogFields, Notify } from "../wire/peer.js";

export const LOG_LEVELS = ["debug", "info", "warn", "silent"] as const;
type LogLevel = (typeof LOG_LEVELS)[number];

const MAX_LINE_LENGTH = 400;
const MAX_LINES_A_MINUTE = 200;
const MINUTE_MS = 60_000;
const MAX_UNWRITTEN_BYTES = 2 ** 16;
const STDERR = 2;

export interface Log {
  readonly notify: Notify;
  /** For an address that the user needs. It is logged as `info` at every log level. */
  readonly announce: Debug;
  /** Present only at the level `debug`, so that `debug?.(…)` computes nothing at the other levels. */
  readonly debug?: Debug;
}

async function terminalStream(showsFields: boolean): Promise<DestinationStream> {
  const { prettyFactory } = await import("pino-pretty");
  const pretty = prettyFactory({
    colorize: process.stderr.hasColors(),
    ignore: "pid,node",
    hideObject: !showsFields,
    singleLine: true,
    translateTime: "SYS:HH:MM:ss",
  });
  // Clear the line, as it may show a progress bar, which redraws itself below. The bar restores the saved cursor
  // position when it ends, so save the position again, or the result would be printed over the log.
  return { write: (line) => void process.stderr.write(`\r\x1b[K${pretty(line)}\x1b7`) };
}

function jsonStream(): DestinationStream {
  // A failed write to the log must not stop the run. pino keeps such lines for later, and writes
  // nothing more once it has `maxLength` of them, so a new stream then takes over.
  const open = (): DestinationStream =>
    destination({ dest: STDERR, sync: true, maxLength: MAX_UNWRITTEN_BYTES })
      .on("error", () => {})
      .on("drop", () => {
        stream = open();
      });
  let stream = open();
  return { write: (line) => stream.write(line) };
}

/** A field may contain a peer's text, so it is truncated and escaped like the message. */
function printableFields(fields: LogFields): LogFields {
  const shown = { ...fields };
  for (const [name, value] of Object.entries(fields))
    if (typeof value === "string") shown[name] = printable(value, MAX_LINE_LENGTH);
  return shown;
}

/** Passes on a limited number of lines a minute, so that no peer can fill a disk through the log. */
function rateLimited(write: Notify): Notify {
  let minute = { start: Number.NEGATIVE_INFINITY, lines: 0 };
  return (level, message, fields) => {
    if (performance.now() - minute.start > MINUTE_MS) {
      const lines = minute.lines - MAX_LINES_A_MINUTE;
      if (lines > 0) write("warn", `left out ${plural(lines, "log line")}`, { event: "log-resumed", lines });
      minute = { start: performance.now(), lines: 0 };
    }
    if (++minute.lines <= MAX_LINES_A_MINUTE) write(level, message, fields);
    if (minute.lines === MAX_LINES_A_MINUTE)
      write("warn", "too many log lines: further lines in this minute are counted but not printed", {
        event: "log-limited",
      });
  };
}

/**
 * `node` names the process in each JSON line, unless the fields of a line passed on from another process do.
 * Debug lines are neither limited nor counted towards the limit.
 * @internal
 */
export function logTo(stream: DestinationStream, node: string, level: LogLevel): Log {
  const logger = pino({ level, base: null }, stream);
  const always = pino({ base: null }, stream);
  const origin = { pid: process.pid, node };
  const write = (severity: Exclude<LogLevel, "silent">, message: string, fields: LogFields = {}): void =>
    logger[severity](printableFields({ ...origin, ...fields }), "%s", printable(message, MAX_LINE_LENGTH));
  const writeLimited = rateLimited(write);
  return {
    notify(severity: "info" | "warn", message: string, fields?: LogFields): void {
      if (logger.isLevelEnabled(severity)) writeLimited(severity, message, fields);
    },
    announce: (message, fields) => always.info({ ...origin, ...fields }, "%s", message),
    debug: level === "debug" ? (message, fields) => write("debug", message, fields) : undefined,
  };
}

export async function openLog(node: string, level: LogLevel): Promise<Log> {
  return logTo(process.stderr.isTTY ? await terminalStream(level === "debug") : jsonStream(), node, level);
}
