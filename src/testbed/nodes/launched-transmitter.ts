// The entry of each transmitter process that `csa run` starts. Its options come from the launcher over Node's
// IPC channel, and its log goes back the same way. It exits when that channel closes, so it never outlives the launcher.
import { causeOf } from "../../model/common/errors.js";
import type { Debug, LogFields } from "../wire/peer.js";
import { runTransmitter, type TransmitterNodeOptions } from "./transmitter.js";

export interface LaunchedOptions extends Omit<TransmitterNodeOptions, "notify" | "debug"> {
  readonly name: string;
  /** The files of its modules, by digest. */
  readonly paths: [digest: string, path: string][];
  readonly wantsDebug: boolean;
}

/** A log line, or the failure with which the process is about to exit. */
export type LogLine = [level: "info" | "warn" | "debug" | "failure", message: string, fields?: LogFields];

function sendLine(line: LogLine, then: () => void = () => {}): void {
  process.send?.(line, then);
}

async function start({ paths, wantsDebug, ...options }: LaunchedOptions): Promise<void> {
  for (const [digest, path] of paths)
    (await import("../../experiment/scenario/modules.js")).inheritedPaths.set(digest, path);
  // Both ends log events such as `sent` and `state`, and these lines go into the receiver's log.
  const debug: Debug | undefined = wantsDebug
    ? (message, fields) => sendLine(["debug", message, { ...fields, node: "transmitter", pid: process.pid }])
    : undefined;
  await runTransmitter({
    ...options,
    debug,
    notify: (level, message, fields = {}) =>
      level === "warn" ? sendLine([level, message, fields]) : debug?.(message, fields),
  });
}

if (!process.connected) process.exit();
process.on("disconnect", () => process.exit());
// A terminal's Ctrl-C reaches every process, but only the launcher should end the run.
process.on("SIGINT", () => {});
process.once("message", (options: LaunchedOptions) => {
  start(options).then(
    () => process.exit(),
    (error: unknown) => sendLine(["failure", causeOf(error)], () => process.exit(1)),
  );
});
