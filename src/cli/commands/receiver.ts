import type { Command } from "commander";
import { InputError } from "../../model/common/errors.js";
import { ReceiverNode } from "../../testbed/nodes/receiver.js";
import { addNodeFlags, DEFAULT_ADDRESS, LIVE_OUT_FLAG } from "../flags/node-flags.js";
import type { Flags } from "../flags/scenario-flags.js";
import { addReceivingFlags, receiveInTerminal } from "../tasks/receiving.js";

export function define(command: Command): void {
  addReceivingFlags(command);
  command.options.find(({ long }) => long === "--send")?.hideHelp();
  addNodeFlags(
    command,
    ["--listen <HOST:PORT>", `the address that transmitters connect to (${DEFAULT_ADDRESS})`],
    LIVE_OUT_FLAG,
  ).action(async (_file: unknown, flags: Flags) => {
    if (flags.send) throw new InputError("a receiver sends no files: give --send to csa transmitter");
    await receiveInTerminal(command, async (model, options) => {
      const receiver = await ReceiverNode.start(model, options);
      const warning = "the scenario's files are not sent from here: give --send to csa transmitter";
      if (model.scenario.send.length > 0) options.notify("warn", warning, { event: "files-not-sent" });
      return { receiver, result: receiver.result };
    });
  });
}
