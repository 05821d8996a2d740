import type { Command } from "commander";
import { InputError } from "../../model/common/errors.js";
import { reachable } from "../../testbed/host/address.js";
import { launchTestbed } from "../../testbed/nodes/launcher.js";
import { samePeer } from "../../testbed/wire/peer.js";
import { addNodeFlags, addressIn, addressOr, LIVE_OUT_FLAG } from "../flags/node-flags.js";
import { collect, type Flags } from "../flags/scenario-flags.js";
import { addReceivingFlags, receiveInTerminal } from "../tasks/receiving.js";

export function define(command: Command): void {
  addReceivingFlags(command);
  addNodeFlags(
    command,
    ["--listen <HOST:PORT>", "the receiver's address, open to other transmitters (a free loopback port)"],
    [
      "--live-in <HOST:PORT,...>",
      "accept application datagrams to send: one address per transmitter, or CLASS=ADDRESS for the terminals of a class",
      collect,
    ],
    LIVE_OUT_FLAG,
  ).action(async (_file: unknown, flags: Flags) => {
    const texts = ((flags.liveIn ?? []) as string[]).flatMap((list) => list.split(","));
    const terminalClasses = texts.map((text) => /^(.*)=/.exec(text)?.[1].trim());
    const liveIn = await Promise.all(
      texts.map((text) => addressOr({}, "liveIn", true, text.replace(/^.*=/, "").trim())),
    );
    const liveOut = await addressIn(flags, "liveOut", false);
    if (liveIn.length > 0 && !liveOut) throw new InputError("--live-in needs --live-out");
    if (liveOut && liveIn.some((address) => samePeer(reachable(address), liveOut)))
      throw new InputError("--live-in and --live-out are one address, so datagrams would loop forever");
    await receiveInTerminal(command, (model, options) =>
      launchTestbed(model, { ...options, liveIn, terminalClasses }),
    );
  });
}
