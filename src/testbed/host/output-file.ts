// Writes output files atomically: a file is complete or absent, even after a power failure.

import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { attempt } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";

const writing = (path: string, write: () => void): void => attempt(`write ${quoted(path)}`, write);

/** Refuses, before any long work, a path that cannot be written or that is one of the `inputs`. */
export function checkOutputPath(path: string, inputs: readonly string[] = []): void {
  writing(path, () => {
    if (path === "") throw new Error("the name is empty");
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error("it is a directory");
    if (/[/\\]$/.test(path)) throw new Error("it names a directory");
    if (existing) fs.accessSync(path, fs.constants.W_OK);
    // The temporary file is created in the same directory.
    if (!existing || existing.isFile())
      fs.accessSync(dirname(existing ? fs.realpathSync(path) : path), fs.constants.W_OK);
  });
  refuseOverwriting(path, inputs);
}

/** Refuses a path that is one of `inputs`, under whatever name. */
export function refuseOverwriting(path: string, inputs: readonly string[]): void {
  writing(path, () => {
    const isFile = fs.statSync(path, { throwIfNoEntry: false })?.isFile();
    if (isFile && inputs.map(fileIdentity).includes(fileIdentity(path)))
      throw new Error("it is an input file");
  });
}

/** Equal for all the names of one file, whether it exists yet or not. */
export function fileIdentity(path: string): string {
  if (!fs.existsSync(dirname(path))) return path;
  if (!fs.existsSync(path)) return join(fs.realpathSync(dirname(path)), basename(path));
  const { dev, ino } = fs.statSync(path);
  return `${dev}:${ino}`;
}

/** Flushes a directory's new entries to the disk. */
function syncDirectory(directory: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(directory, "r");
    fs.fsyncSync(descriptor);
  } catch {
    // Windows cannot do this. A power failure may then restore the old file, which is also complete.
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

/** A file that is written in pieces to a temporary file, the draft, and renamed when it is complete. */
export class OutputFile {
  private descriptor: number | undefined;
  private draft: string | undefined;
  private target: string;

  constructor(private readonly path: string) {
    this.target = path;
    writing(path, () => {
      const existing = fs.statSync(path, { throwIfNoEntry: false });
      // A rename would replace a pipe or a device, or a link instead of the file that it names.
      if (existing?.isFile()) this.target = fs.realpathSync(path);
      if (!existing || existing.isFile()) this.draft = `${this.target}.${process.pid}.part`;
      this.descriptor = fs.openSync(this.draft ?? path, "w", existing?.mode);
    });
  }

  write(content: string | Uint8Array): void {
    writing(this.path, () => fs.writeFileSync(this.descriptor as number, content));
  }

  finish(): void {
    writing(this.path, () => {
      if (!this.draft) return this.close();
      // The rename could otherwise reach the disk before the contents do.
      fs.fsyncSync(this.descriptor as number);
      this.close();
      fs.renameSync(this.draft, this.target);
      syncDirectory(dirname(this.target));
    });
  }

  /** Removes an unfinished draft. Always call it last, also after an error. */
  cleanUp(): void {
    this.close();
    if (this.draft) fs.rmSync(this.draft, { force: true });
  }

  private close(): void {
    const { descriptor } = this;
    this.descriptor = undefined;
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}

export function writeOutputFile(path: string, content: string | Uint8Array): void {
  const file = new OutputFile(path);
  try {
    file.write(content);
    file.finish();
  } finally {
    file.cleanUp();
  }
}

/** Removes the drafts of `path` that killed processes left behind. */
export function removeDrafts(path: string): void {
  writing(path, () => {
    for (const name of fs.readdirSync(dirname(path)))
      if (/^(.*)\.\d+\.part$/s.exec(name)?.[1] === basename(path))
        fs.rmSync(join(dirname(path), name), { force: true });
  });
}
