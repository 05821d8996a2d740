// Generates the reference of the commands and their own flags from the definitions that --help uses.
import { Command, Help } from "commander";
import { COMMAND_GROUPS, defineCommand } from "#dist/cli/commands.js";
import { KEYS } from "#dist/experiment/scenario/keys.js";

const INTRODUCTION = `<!-- This page is generated from src/cli by \`npm run docs\`. Do not edit it. -->

# Commands

\`csa COMMAND --help\` shows the usual flags of a command, with an example. \`--help-all\` shows all its flags, and
\`--help-all radio\` shows one topic. A value in parentheses is the default.

Many commands also have a flag for each [scenario key](keys.md) that they use: the key \`slotTime\` is the flag
\`--slot-time\`. This page lists only the other flags.

To complete commands, flags and presets with the Tab key, add \`eval "$(csa completion bash)"\` to \`~/.bashrc\`.
For the other shells, replace \`bash\` with \`zsh\` (in \`~/.zshrc\`, after \`compinit\`) or with \`fish\` (in
\`~/.config/fish/config.fish\`).`;

/** Some commands have a flag of their own with the name of a key, such as `labs --seed`. */
function isKeyFlag(flag) {
  const key = KEYS[flag.attributeName()];
  return key !== undefined && flag.description.includes(key.help);
}

const row = (term, text) => `- \`${term}\`: ${text}`;

async function sectionOf(name) {
  const command = await defineCommand(new Command(name));
  const flags = command.options.filter(({ hidden, long }) => !hidden && long !== "--help-all");
  const rows = [
    ...command.registeredArguments.map((each) => row(each.name(), new Help().argumentDescription(each))),
    ...flags
      .filter((flag) => !isKeyFlag(flag))
      .map((flag) => row(flag.flags, new Help().optionDescription(flag))),
  ];
  return [
    `### csa ${name}`,
    `${command.description()}${flags.some(isKeyFlag) ? " It also accepts scenario keys as flags." : ""}`,
    rows.join("\n"),
  ].join("\n\n");
}

export default async function generate() {
  const parts = [INTRODUCTION];
  for (const [heading, commands] of Object.entries(COMMAND_GROUPS))
    parts.push(`## ${heading.slice(0, -1)}`, ...(await Promise.all(Object.keys(commands).map(sectionOf))));
  return { "docs/reference/commands.md": `${parts.join("\n\n")}\n` };
}
