import { hostname } from "node:os";
import type { Command } from "commander";
import { refuseBlanks } from "../../experiment/input/values.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { InputError } from "../../model/common/errors.js";
import { pick } from "../../model/common/lists.js";
import { milliseconds } from "../../model/common/numbers.js";
import { MAX_NAME_LENGTH } from "../../model/limits.js";
import { readFilesToSend } from "../../testbed/host/files.js";
import { runTransmitter } from "../../testbed/nodes/transmitter.js";
import { filePartsOf } from "../../testbed/transfer/file-source.js";
import { addNodeFlags, addressIn, addressOr, DEFAULT_ADDRESS, nodeSettings } from "../flags/node-flags.js";
import { collect, type Flags, layerOfFlags, readFlag } from "../flags/scenario-flags.js";

function shortName(name: unknown): string {
  if (String(name).length <= MAX_NAME_LENGTH) return String(name);
  throw new InputError(`it is longer than the limit of ${MAX_NAME_LENGTH} characters`);
}

export function define(command: Command): void {
  command
    .description("Run a transmitter. It gets the scenario from the receiver, and needs only its address.")
    .option("--receiver <HOST:PORT>", `the address of the receiver (${DEFAULT_ADDRESS})`)
    .option("--name <NAME>", "the name of this transmitter in the result (host name and process id)")
    .option("--class <NAME>", "run only the users of this class in the scenario")
    .option("--scheme <SCHEME>", "use the receiver's codes with different probabilities")
    .option("--send <FILE>", "send this file in the bursts; repeatable", collect)
    .option("--generator <FILE>", "your copy of the receiver's generator module, if it has one")
    .option("--policy <FILE>", "your copy of the run's policy")
    .option("--slot-rule <FILE>", "your copy of the run's slot rule")
    .option("--trace <FILE>", "your copy of the run's trace")
    .option("--clock-offset <TIME>", "add this offset to the clock; overrides the scenario")
    .option("--clock-drift <PPM>", "make the clock run faster by this much; overrides the scenario");
  addNodeFlags(command, ["--live-in <HOST:PORT>", "accept application datagrams to send here"]);
  command.action(async (flags: Flags) => {
    const layer = layerOfFlags(flags);
    const { send = [], clockOffset = [], clockDrift = [] } = layer;
    refuseBlanks({ class: flags.class }, flagOf);
    if (clockOffset.length > 1 || clockDrift.length > 1)
      throw new InputError("a transmitter has one clock: give one --clock-offset and one --clock-drift");
    await runTransmitter({
      name: readFlag(flags, "name", shortName) ?? `${hostname().slice(0, 40)}-${process.pid}`,
      className: readFlag(flags, "class", shortName)?.trim(),
      receiver: await addressOr(flags, "receiver", false, DEFAULT_ADDRESS),
      liveIn: await addressIn(flags, "liveIn", true),
      fileParts: filePartsOf(readFilesToSend(send)),
      ...pick(layer, ["generator", "scheme", "policy", "slotRule", "trace"]),
      clockError: { offsetMs: clockOffset.map(milliseconds).at(0), driftPpm: clockDrift.at(0) },
      ...(await nodeSettings("transmitter", flags)),
    });
  });
}
