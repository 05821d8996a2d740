// The order of --help: what a newcomer needs comes first, and each further subject has a heading of its own.
import { type Command, Help, type HelpConfiguration, type Option } from "commander";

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
