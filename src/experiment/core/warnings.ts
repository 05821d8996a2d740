import { InputError, type Note } from "../../model/common/errors.js";

export interface WarningOption {
  /** Gets each warning: a key that is left out, or a value that may have been meant otherwise. */
  onWarning?: (message: string) => void;
}

/** By default warnings go to the console, which Node and browsers both have. */
export function warningsTo(onWarning: unknown): Note {
  if (onWarning === undefined) return (message) => console.warn(`csa-emulator: ${message}`);
  if (typeof onWarning === "function") return onWarning as Note;
  throw new InputError("onWarning must be a function");
}
