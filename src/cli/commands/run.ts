import type { Command } from "commander";
import { launchTestbed } from "../../../nodes/launcher.js";
import { InputError } from "../../common/errors.js";
import { samePeer } from "../../protocol/peer.js";
import { reachable } from "../../testbed/address.js";
import { addNodeFlags, addressIn, LIVE_IN_FLAG, LIVE_OUT_FLAG } from "../node-flags.js";
import { addReceivingFlags, receiveInTerminal } from "../receiving.js";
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
    const liveOut = await addressIn(flags, "liveOut", false);
    if (liveIn && !liveOut) throw new InputError("--live-in needs --live-out");
    if (liveIn && liveOut && samePeer(reachable(liveIn), liveOut))
      throw new InputError(
        "--live-in and --live-out are one address, so each datagram would circle for ever",
      );
    await receiveInTerminal("run", file, flags, "0", (model, options) =>
      launchTestbed(model, { ...options, liveIn }),
    );
  });
}
