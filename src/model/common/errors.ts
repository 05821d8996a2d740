/**
 * The caller's mistake. The message is one line that names the cause; the command exits with 2.
 *
 * @example
 * let isRefused = false;
 * try {
 *   parseScheme("0.5x^2");
 * } catch (error) {
 *   isRefused = error instanceof InputError;
 * }
 * isRefused; // true
 */
export class InputError extends Error {
  override name = "InputError";
}

/** A run or check that started from good input and did not succeed; the command exits with 1. */
export class RunError extends Error {
  override name = "RunError";
}

/** Receives a warning about input that was accepted, but may not mean what its author thinks. */
export type Note = (message: string) => void;

export interface WarningOptions {
  /** Gets each warning, such as an ignored key. The default is `process.emitWarning`, or the console in the core. */
  readonly onWarning?: (message: string) => void;
}

/** Passes `message` to `note`, if that is a function: `Array.map` passes an index as the second argument of a parser. */
export function tell(note: Note | undefined, message: string): void {
  if (typeof note === "function") note(message);
}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "no such file or directory",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a directory",
  ENOTDIR: "a part of the path is not a directory",
  EEXIST: "a file of that name is in the way",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  EADDRINUSE: "the port is already in use",
  EADDRNOTAVAIL: "this host has no such address",
  ENETUNREACH: "this host has no route to it",
  ENOTFOUND: "unknown host",
  EAI_AGAIN: "the host name could not be resolved",
};

/** What went wrong, in a few words and on one line. */
export function causeOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  return SYSTEM_CAUSES[(error as { code?: string }).code ?? ""] ?? error.message.split("\n")[0];
}

/** The error with `context` before its message, if it is an InputError. */
export function inContext(context: string, error: unknown): unknown {
  return error instanceof InputError ? new InputError(`${context}: ${error.message}`) : error;
}

/** Runs `read`, and puts `context` before the message of any InputError that it throws. */
export function within<T>(context: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw inContext(context, error);
  }
}

/** The result of `read`, or the InputError that it throws. Any other error is a bug or a failed run, and is thrown on. */
export function resultOrRefusal<T>(read: () => T): T | InputError {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
}

/** Runs `action`, and turns any failure into the InputError "cannot `what`: cause". */
export function attempt<T>(what: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw new InputError(`cannot ${what}: ${causeOf(error)}`);
  }
}
