// What the library's functions share in their last argument.
import { InputError, type Note } from "../../model/common/errors.js";
import { quoted, suggestion } from "../../model/common/text.js";

export interface WarningOptions {
  /**
   * Gets each warning about the scenario: a key that is left out, or a value that may have been meant
   * otherwise. By default they go to `process.emitWarning`.
   */
  readonly onWarning?: (message: string) => void;
}

/** Refuses any option but `onWarning` and the function's `own`, and returns where warnings go. */
export function checkOptions<Options extends WarningOptions>(
  options: Options,
  own: readonly (keyof Options & string)[],
): Note {
  const known = [...own, "onWarning"];
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new InputError(`unknown option ${quoted(unknown)}${suggestion(unknown, known)}`);
  return options.onWarning ?? ((message: string): void => process.emitWarning(message, "CsaWarning"));
}
