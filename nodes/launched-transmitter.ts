// The entry of each transmitter process that `csa run` starts. It gets its orders, and gives its log, over
// the launcher's channel, and it ends when that closes, however the launcher ended.
import { causeOf } from "../src/common/errors.js";
import type { Notify } from "../src/protocol/peer.js";
import { isBuiltIn } from "../src/wire/generators.js";
import { runTransmitter, type TransmitterNodeOptions } from "./transmitter.js";

export interface Orders extends Omit<TransmitterNodeOptions, "notify" | "signal" | "generatorModule"> {
  readonly generator: string;
}

/** A log line, or the reason why it is about to end. */
export type Dispatch = [level: Parameters<Notify>[0] | "failure", message: string];

function tell(dispatch: Dispatch, then: () => void = () => {}): void {
  process.send?.(dispatch, then);
}

async function obey({ generator, ...options }: Orders): Promise<void> {
  const generatorModule = isBuiltIn(generator)
    ? undefined
    : await (await import("../src/scenario/load.js")).loadGeneratorModule(generator);
  await runTransmitter({ ...options, generatorModule, notify: (level, message) => tell([level, message]) });
}

if (!process.connected) process.exit();
process.on("disconnect", () => process.exit());
// A terminal's Ctrl-C reaches every process, and it is for the launcher to end the run.
process.on("SIGINT", () => {});
process.once("message", (orders: Orders) => {
  obey(orders).then(
    () => process.exit(),
    (error: unknown) => tell(["failure", causeOf(error)], () => process.exit(1)),
  );
});
