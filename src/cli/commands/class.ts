import { once } from "node:events";
import type { Command } from "commander";
import { integer } from "../../experiment/input/values.js";
import { causeOf } from "../../model/common/errors.js";
import { ClassServer } from "../../pages/class/server.js";
import { isLoopback, reachable } from "../../testbed/host/address.js";
import { writeOutputFile } from "../../testbed/host/output-file.js";
import { formatPeer } from "../../testbed/wire/peer.js";
import { addressOr, DEFAULT_ADDRESS } from "../flags/node-flags.js";
import { type Flags, readFlag } from "../flags/scenario-flags.js";
import { interruptSignal } from "../terminal/interrupt.js";
import { checkOutput, print, warn } from "../terminal/output.js";

async function teach(flags: Flags, command: Command): Promise<void> {
  checkOutput(command, "output", ["csv"]);
  const save = (csv: () => string): void => {
    try {
      if (flags.output !== undefined) writeOutputFile(String(flags.output), csv());
    } catch (error) {
      warn(`${causeOf(error)}; save the rounds from the projector's page`);
    }
  };
  const seed = readFlag(flags, "seed", integer(0, Number.MAX_SAFE_INTEGER)) ?? 1;
  const server = await ClassServer.start(await addressOr(flags, "listen", true, DEFAULT_ADDRESS), seed, save);
  const stopped = once(interruptSignal(), "abort");
  print(`Open this link on the projector, and keep it secret, as it controls the class:
  http://${formatPeer(reachable(server.local))}/#teacher=${server.teacherToken}
Students join at ${server.address} with the code ${server.code}. Press Ctrl-C to end the class.`);
  if (isLoopback(server.local)) print("Only this computer can join. For phones, use --listen 0.0.0.0:4747.");
  await stopped;
  await server.close();
}

export function define(command: Command): void {
  command
    .description("Run one shared channel for a class, with pages for the projector and students' phones.")
    .option(
      "--listen <HOST:PORT>",
      `the address that phones and transmitters connect to (${DEFAULT_ADDRESS})`,
    )
    .option("--output <FILE>", "save the results to this CSV file after each round")
    .option("--seed <SEED>", "the random seed for strategies and simulated users (1)")
    .action(teach);
}
