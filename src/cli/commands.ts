// The commands, and the layout of --help.
import { type Command, Help, type HelpConfiguration, type Option } from "commander";

/** Each command's summary, under its heading in --help. `commands/NAME.ts` exports its `define(command)`. */
export const COMMAND_GROUPS: Record<string, Record<string, string>> = {
  "Start here:": {
    run: "start a receiver and transmitter processes, and measure",
    simulate: "measure on the graph alone, without sockets",
    report: "write the viewer as one HTML file, or a frame's steps as text",
    playground: "write a page on which students build a frame and decode it",
  },
  "Theory and figures:": {
    analyze: "work out a scheme's threshold, bounds and error floor",
    optimize: "find the best scheme for a rate, or for your frame",
    plot: "draw results or density evolution as SVG",
    merge: "join the shards of a simulation",
  },
  "A testbed on several hosts:": {
    receiver: "run a receiver that transmitters join",
    transmitter: "run a transmitter that joins a receiver",
    replay: "decode a capture again",
  },
  "Formats, and programs of your own:": {
    header: "judge a header and seed format",
    vectors: "print test vectors for a format",
    conform: "examine someone else's transmitter or decoder",
    inspect: "explain a capture or a datagram field by field",
    slots: "expand a seed into a burst's slots",
    dissector: "print a Wireshark dissector for a format",
  },
};

export const COMMANDS: Record<string, string> = Object.assign({}, ...Object.values(COMMAND_GROUPS));

// The order of --help: what a newcomer needs comes first, and each further subject has a heading of its own.

const FIRST_GROUPS = ["Frames:", "Options:"];
/** In these commands the format is the subject. */
const FORMAT_COMMANDS = ["header", "vectors", "inspect", "dissector"];

export const ROOT_EXAMPLES = `
Try:
  csa run                      ten frames between real processes
  csa simulate --load 0.8      the same link, measured in a moment
  csa run --help               a command's flags, the usual ones first`;

export function helpFor(name: string): HelpConfiguration {
  const first = FORMAT_COMMANDS.includes(name) ? ["Options:", "Segment format:", "Frames:"] : FIRST_GROUPS;
  const rank = ([heading]: [string, unknown]): number =>
    first.includes(heading) ? first.indexOf(heading) : first.length;
  return {
    groupItems: <Item extends Command | Option>(
      all: Item[],
      visible: Item[],
      groupOf: (item: Item) => string,
    ) => new Map([...new Help().groupItems(all, visible, groupOf)].sort((a, b) => rank(a) - rank(b))),
  };
}
