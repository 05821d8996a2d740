// Reads the files to send, and writes those that arrive. A delivered file stays inside its directory, overwrites
// nothing, and gets its name only when it is complete.

import { randomBytes } from "node:crypto";
import * as fs from "node:fs";
import { basename, extname, join } from "node:path";
import { attempt, causeOf, InputError, RunError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_FILE_BYTES, type NamedFile } from "../wire/file-stream.js";

const MAX_TOTAL_BYTES = 2 ** 30;
/** Leaves room for " (9999)" within the 255 bytes that file systems allow. */
const MAX_NAME_BYTES = 248;
const MAX_COPIES = 9999;
const UNSAFE =
  process.platform === "win32"
    ? /[\p{Cc}\u202a-\u202e\u2066-\u2069\\:*?"<>|]/gu
    : /[\p{Cc}\u202a-\u202e\u2066-\u2069\\]/gu;

const sending = <T>(path: string, read: () => T): T => attempt(`send ${quoted(path)}`, read);

function sizeOf(path: string): number {
  const stats = fs.statSync(path);
  const { size } = stats;
  if (!stats.isFile()) throw new Error(`it is ${stats.isDirectory() ? "a directory" : "not a regular file"}`);
  if (size <= MAX_FILE_BYTES) return size;
  throw new Error(`its ${grouped(size)} bytes are more than the limit of ${MAX_FILE_BYTES / 2 ** 20} MiB`);
}

export function readFilesToSend(paths: readonly string[]): NamedFile[] {
  const total = sumOver(paths, (path) => sending(path, () => sizeOf(path)));
  if (total > MAX_TOTAL_BYTES)
    throw new InputError(`the files have ${grouped(total)} bytes together, more than the limit of 1 GiB`);
  return paths.map((path) => ({ name: basename(path), content: sending(path, () => fs.readFileSync(path)) }));
}

export function prepareDirectory(directory: string): void {
  attempt(`deliver to ${quoted(directory)}`, () => {
    fs.mkdirSync(directory, { recursive: true });
    fs.accessSync(directory, fs.constants.W_OK);
  });
}

/** The last part of a peer's name, made safe to write, as a stem and an extension. */
function safeName(name: string): [stem: string, extension: string] {
  const last = name.slice(name.lastIndexOf("/") + 1).replace(UNSAFE, "_");
  const plain = /^[. ]*$/.test(last) ? "unnamed" : last;
  const extension = extname(plain).length <= 16 ? extname(plain) : "";
  const letters = [...plain.slice(0, plain.length - extension.length)].slice(0, MAX_NAME_BYTES);
  while (Buffer.byteLength(letters.join("") + extension) > MAX_NAME_BYTES) letters.pop();
  return [letters.join(""), extension];
}

/** Gives `temporary` the name `path`. Throws EEXIST if that name is taken. */
function claim(temporary: string, path: string): void {
  try {
    fs.linkSync(temporary, path);
  } catch {
    // FAT and some network file systems have no hard links: reserve the name, and then replace the reservation.
    fs.closeSync(fs.openSync(path, "wx"));
    fs.renameSync(temporary, path);
  }
}

/** Returns the path. If the name is taken, the file becomes "name (2).ext", and so on. */
export function deliverFile(directory: string, { name, content }: NamedFile): string {
  const [stem, extension] = safeName(name);
  const temporary = join(directory, `.csa-${randomBytes(8).toString("hex")}.part`);
  try {
    fs.writeFileSync(temporary, content, { flag: "wx", flush: true });
    for (let copy = 1; copy <= MAX_COPIES; copy++) {
      const path = join(directory, `${stem}${copy > 1 ? ` (${copy})` : ""}${extension}`);
      try {
        claim(temporary, path);
        return path;
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
      }
    }
    throw new Error(`${MAX_COPIES} files of that name are there already`);
  } catch (error) {
    throw new RunError(`cannot write ${quoted(name)} to ${quoted(directory)}: ${causeOf(error)}`);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
}
