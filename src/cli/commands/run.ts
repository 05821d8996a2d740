import type { Command } from "commander";
import { launchTestbed } from "../../../nodes/launcher.js";
import { InputError } from "../../common/errors.js";
import { addNodeFlags, addressIn, LIVE_IN_FLAG, LIVE_OUT_FLAG } from "../node-flags.js";
import { addReceivingFlags, receiveInTerminal, receivingScenario } from "../receiving.js";
import type { Flags } from "../scenario-flags.js";

export function define(command: Command): void {
  addReceivingFlags(command);
  addNodeFlags(
    command,
    ["--listen <HOST:PORT>", "the receiver's address, where others may join too (a free port on loopback)"],
    LIVE_IN_FLAG,
    LIVE_OUT_FLAG,
  ).action(async (file: string | undefined, flags: Flags) => {
    const liveIn = await addressIn(flags, "liveIn", true);
    if (liveIn && flags.liveOut === undefined) throw new InputError("--live-in needs --live-out");
    await receiveInTerminal(await receivingScenario(file, flags), flags, "0", (model, options) =>
      launchTestbed(model, { ...options, liveIn }),
    );
  });
}
