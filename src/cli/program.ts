// Parses the command line, runs the command, and turns errors into exit codes.
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { causeOf, InputError, RunError } from "../model/common/errors.js";
import { quoted, suggestion } from "../model/common/text.js";
import { COMMAND_GROUPS, COMMANDS, defineCommand } from "./commands.js";
import { examplesOf } from "./flags/help.js";
import { refuseMissingValues } from "./flags/usage-mistakes.js";
import { printNote } from "./terminal/output.js";

const EXIT_FAILED = 1;
const EXIT_BAD_INPUT = 2;

function printUsageError(text: string): void {
  const line = text.replace(/^error: |\n$/g, "").replace("\n(D", " (d");
  printNote(line.replace(/^too many arguments.*/, "$& Put quotes around a value that has spaces."));
}

const program = new Command("csa")
  .description("Emulate Coded Slotted ALOHA with real processes and UDP datagrams.")
  .version(createRequire(import.meta.url)("../../../package.json").version)
  .helpOption("-h, --help", "show this help")
  .exitOverride()
  .hook("preSubcommand", ({ args }, command) => refuseMissingValues(command, args))
  .configureOutput({ outputError: printUsageError });

for (const [heading, commands] of Object.entries(COMMAND_GROUPS)) {
  program.commandsGroup(heading);
  for (const [name, summary] of Object.entries(commands)) program.command(name).summary(summary);
}
program.helpCommand("help [command]", "show the usual flags of a command, with examples");
program.addHelpText("after", examplesOf("run", "simulate"));

// EPIPE only means that a reader, such as `head`, has closed the pipe.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  printNote(`cannot write the output: ${causeOf(error)}`);
  process.exit(EXIT_FAILED);
});
// If the terminal closes, the result must still be written to its file.
process.stderr.on("error", () => {});

export async function runProgram(): Promise<void> {
  // Only a command that is named is loaded, which keeps start-up quick.
  const named = process.argv.slice(2, 4);
  for (const command of program.commands) if (named.includes(command.name())) await defineCommand(command);
  try {
    // Commander would print the general help, and not say why.
    const [first, topic = "help"] = named;
    if (first === "help" && topic !== "help" && !topic.startsWith("-") && !Object.hasOwn(COMMANDS, topic))
      throw new InputError(`unknown command ${quoted(topic)}${suggestion(topic, Object.keys(COMMANDS))}`);
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
    else if (error instanceof InputError || error instanceof RunError) {
      printNote(error.message);
      process.exitCode = error instanceof InputError ? EXIT_BAD_INPUT : EXIT_FAILED;
    } else throw error;
  }
}
