// Each script calls `csa completion SHELL -- WORDS` on Tab, and completes file names if that prints nothing.
import { Argument, Command, Help, type Option } from "commander";
import { KEYS, type ScenarioKey } from "../../experiment/scenario/keys.js";
import { PRESETS } from "../../model/codes/notation/presets.js";
import { BUILT_IN_GENERATORS } from "../../model/format/generators.js";
import { COMMANDS, defineCommand } from "../commands.js";
import { print } from "../terminal/output.js";

const SCRIPTS: Record<string, string> = {
  bash: `_csa() { COMPREPLY=($(csa completion bash -- "\${COMP_WORDS[@]:1:COMP_CWORD}")); }
complete -o default -F _csa csa`,
  zsh: `_csa() { compadd -- $(csa completion zsh -- "\${(@)words[2,CURRENT]}") || _files; }
compdef _csa csa`,
  fish: `complete -c csa -f -a '(set -l word (commandline -ct); csa completion fish -- (commandline -opc)[2..] "$word" |
  string match -r ".+"; or __fish_complete_path "$word")'`,
};

/** A flag's choices are those of its scenario key, or else its `<a|b>` or the list that begins its help. */
function choicesOf(flag: Option): readonly string[] {
  if (flag.long === "--scheme") return [...PRESETS.keys()];
  if (flag.long === "--generator") return BUILT_IN_GENERATORS;
  const key = KEYS[flag.attributeName() as ScenarioKey];
  if (key) return key.read.accepts?.choices ?? [];
  const list = /<(.*\|.*)>/.exec(flag.flags) ?? /^((\w+, ){2,}\w+( or \w+)?)/.exec(flag.description);
  return flag.argChoices ?? list?.[1].match(/\b(?!or\b)[a-z]\w*/g) ?? [];
}

async function candidates([name, ...earlier]: string[], word: string): Promise<readonly string[]> {
  if (!name) return [...Object.keys(COMMANDS), "help", "--help", "--version"];
  if (!Object.hasOwn(COMMANDS, name)) return name === "help" ? Object.keys(COMMANDS) : [];
  const command = await defineCommand(new Command(name));
  const [joined = "", long = earlier.at(-1)] = /^(--[^=]+)=/.exec(word) ?? [];
  const flag = command.options.find((each) => each.long === long && !each.isBoolean());
  if (flag) return choicesOf(flag).map((choice) => joined + choice);
  if (!word.startsWith("-")) return command.registeredArguments[0]?.argChoices ?? [];
  return new Help().visibleOptions(command).map((each) => `${each.long}`);
}

export function define(command: Command): void {
  command
    .addArgument(new Argument("<shell>", "the shell that you use").choices(Object.keys(SCRIPTS)))
    .argument("[words...]", "used by the script: the command line to complete")
    .action(async (shell: string, words: string[]) => {
      // Bash splits --flag=value into three words.
      const word = words.at(-1)?.replace(/^=$/, "");
      if (word === undefined) return print(SCRIPTS[shell]);
      const earlier = words.slice(0, -1).filter((each) => each !== "=");
      const found = await candidates(earlier, word);
      print(found.filter((each) => each.startsWith(word)).join("\n"));
    });
}
