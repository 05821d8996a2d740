// The options that all functions of the library accept.
import { InputError, type Note, type WarningOptions } from "../../model/common/errors.js";
import { quoted, suggestion } from "../../model/common/text.js";

export const emitWarning: Note = (message) => process.emitWarning(message, "CsaWarning");

/** Refuses any option but `onWarning` and the function's `own`, and returns where warnings go. */
export function checkOptions<Options extends WarningOptions>(
  options: Options,
  own: readonly (keyof Options & string)[],
): Note {
  const known = [...own, "onWarning"];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new InputError(`unknown option ${quoted(unknown)}${suggestion(unknown, known)}`);
  return options.onWarning ?? emitWarning;
}
