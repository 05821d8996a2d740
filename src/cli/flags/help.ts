// --help shows a command's usual flags and examples. --help-all shows every flag, or those of one topic.
import { type Command, Help, Option } from "commander";

/** Each command's example and, if it has too many flags for one screen, those that --help shows. */
const SHORT_HELP: Record<string, [example: string, usual?: string]> = {
  run: ["--load 0.6 --frames 5", "scheme slots load frames transmitters clock view pcap json output"],
  simulate: ["--scheme crdsa --load 0.4:0.7:0.1", "scheme slots load frames seed target-loss csv output"],
  report: ["--slots 12 --load 0.5 --output frame.html", "scheme slots load frames seed show output"],
  plot: ["--load 0.5:0.9:0.1 --output throughput.svg", "scheme slots load chart against output"],
  analyze: ['--scheme "0.5x^2 + 0.28x^3 + 0.22x^8"', "scheme slots load target-loss json output"],
  optimize: ["--k 2 --rate 2/5", "k rate max-length slots target-loss time json output"],
  merge: ["shard-1.json shard-2.json"],
  receiver: ["--transmitters 1 --frames 5", "listen transmitters scheme slots load frames key-file output"],
  transmitter: ["--receiver 127.0.0.1:4747", "receiver name class send live-in key-file"],
  replay: ["run.pcap", "run scenario key-file json csv output"],
  inspect: ["run.pcap --type data --limit 1", "packet type frame limit brief check json"],
  dissector: ["--output csa.lua", "header user-bits code-bits seed-bits segment-crc output"],
  header: ["--seed-bits 24", "scheme slots header header-order segment-crc seed-bits keyed shortest"],
  vectors: ["--output vectors.h", "scheme slots header seed-bits format output"],
  conform: ["--encoder ./encoder --junit encoder.xml", "listen encoder decoder wait junit json"],
  slots: ["--seed 1 --slots 20 --length 4"],
  playground: ["--output playground.html"],
  labs: ["--students class.csv --output sheets"],
  class: ["--output rounds.csv"],
  completion: ["bash >> ~/.bashrc"],
};

/** These commands are about the segment format, so its flags come before those of frames. */
const FORMAT_COMMANDS = ["header", "vectors", "inspect", "dissector"];

export function examplesOf(...names: string[]): string {
  return ["\nTry:", ...names.map((name) => `${name} ${SHORT_HELP[name][0]}`)].join("\n  csa ");
}

function topicOf({ helpGroupHeading = "Options:" }: Option): string {
  return helpGroupHeading.toLowerCase().split(/[,:]/)[0].replaceAll(" ", "-");
}

export function addHelp(command: Command): Command {
  const name = command.name();
  const usual = SHORT_HELP[name][1]?.split(" ");
  const flags = command.options.filter(({ hidden }) => !hidden);
  const topics = [...new Set(flags.map(topicOf))];
  const all = new Option("--help-all [TOPIC]", "show all flags, or those of one topic");
  command.addOption(all.choices(topics).hideHelp(!usual));
  let shown = usual?.flatMap((each) => flags.filter((flag) => flag.name() === each)) ?? flags;
  command.on("option:help-all", (topic: string | null) => {
    const first = FORMAT_COMMANDS.includes(name) ? ["options", "segment-format"] : ["frames", "options"];
    const order = topic ? [topic] : [...new Set([...first, ...topics])];
    shown = order.flatMap((each) => flags.filter((flag) => topicOf(flag) === each));
    command.help();
  });
  // Flags are left out only when the help is printed, so that a mistyped flag is compared with all of them.
  return command.addHelpText("after", examplesOf(name)).on("beforeHelp", () => {
    const isAll = "helpAll" in command.opts();
    command.configureHelp({
      visibleOptions: () => (all.hidden ? shown : [...shown, all]),
      optionDescription: (flag) =>
        flag === all ? `${all.description}: ${topics.join(", ")}` : new Help().optionDescription(flag),
      groupItems: (_, items, groupOf) => new Help().groupItems([], items, isAll ? groupOf : () => "Options:"),
    });
  });
}
