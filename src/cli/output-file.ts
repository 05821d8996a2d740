// Output files that appear whole or not at all.
import { accessSync, constants, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { causeOf, InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";

function writing(path: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw new InputError(`cannot write ${quoted(path)}: ${causeOf(error)}`);
  }
}

/** Refuses, before any long work, a path that cannot be written or that is one of the `inputs`. */
export function checkOutputPath(path: string, inputs: readonly string[] = []): void {
  writing(path, () => {
    if (path === "") throw new Error("the name is empty");
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error("it is a directory");
    accessSync(existing ? path : dirname(path), constants.W_OK);
    const isSameFile = (input: string): boolean => {
      const other = statSync(input, { throwIfNoEntry: false });
      return other?.ino === existing?.ino && other?.dev === existing?.dev;
    };
    if (existing?.isFile() && inputs.some(isSameFile)) throw new Error("it is an input file");
  });
}

export function writeOutputFile(path: string, content: string | Uint8Array): void {
  writing(path, () => {
    const existing = statSync(path, { throwIfNoEntry: false });
    // A rename would replace a pipe or a device, or a link instead of the file that it names.
    if (existing && !existing.isFile()) return writeFileSync(path, content);
    const target = existing ? realpathSync(path) : path;
    const draft = `${target}.${process.pid}.part`;
    try {
      writeFileSync(draft, content, { mode: existing?.mode });
      renameSync(draft, target);
    } finally {
      rmSync(draft, { force: true });
    }
  });
}
