/** Each command's summary, in the order of --help. `commands/NAME.ts` exports its `define(command)`. */
export const COMMANDS: Record<string, string> = {
  slots: "expand a seed into a burst's slots",
};
