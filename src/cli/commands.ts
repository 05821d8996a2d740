// The list of commands, and how one of them is loaded.
import type { Command } from "commander";
import { addHelp } from "./flags/help.js";

/** Each command's summary, under its heading in --help. `commands/NAME.ts` exports its `define(command)`. */
export const COMMAND_GROUPS: Record<string, Record<string, string>> = {
  "Start here:": {
    run: "run a receiver and transmitters over UDP, and measure them",
    simulate: "measure throughput and loss quickly, without a network",
    report: "show how frames are decoded, as text or as an HTML page",
    plot: "plot results or density evolution as an SVG image",
  },
  "Design and analysis:": {
    analyze: "calculate the threshold, bounds and error floor of a scheme",
    optimize: "find the best scheme for a code rate or a frame size",
    merge: "combine the parts (shards) of a simulation into one result",
  },
  "A testbed on several hosts:": {
    receiver: "run a receiver that transmitters connect to",
    transmitter: "run a transmitter that connects to a receiver",
    replay: "decode a packet capture again",
    inspect: "explain a packet capture or a datagram, field by field",
    dissector: "generate a Wireshark dissector for a segment format",
  },
  "Your own header or implementation:": {
    header: "check whether a header format and its seed are safe to use",
    vectors: "generate test vectors for a segment format",
    conform: "test a transmitter, encoder or decoder against the protocol",
    slots: "print the slots that a seed selects for a burst",
  },
  "Teaching:": {
    playground: "write a web page where students build and decode a frame",
    labs: "write a worksheet for each student, or grade the answers",
    class: "run one shared channel for students with phones",
  },
  "Help:": { completion: "print a tab completion script for bash, zsh or fish" },
};

export const COMMANDS: Record<string, string> = Object.assign({}, ...Object.values(COMMAND_GROUPS));

/** Adds the flags, action and help of the command that has this name. */
export async function defineCommand(command: Command): Promise<Command> {
  command.description(`${COMMANDS[command.name()].replace(/^./, (first) => first.toUpperCase())}.`);
  (await import(`./commands/${command.name()}.js`)).define(command);
  return addHelp(command);
}
