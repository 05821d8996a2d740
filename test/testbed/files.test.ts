import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { deliverFile, prepareDirectory } from "../../src/testbed/host/files.js";
import { scratch } from "../support/cli.js";

const content = Buffer.from("new");

test.each([
  ["../up.txt", "up.txt"],
  ["/a/b.txt", "b.txt"],
  ["..\\up.txt", ".._up.txt"],
  ["..", "unnamed"],
  ["", "unnamed"],
  ["a\0b\n\x1b\u202e.txt", "a_b___.txt"],
  [`${"é".repeat(200)}.txt`, `${"é".repeat(122)}.txt`],
])("the name %j stays in the directory", (name, written) => {
  const outer = scratch();
  prepareDirectory(join(outer, "inbox"));
  deliverFile(join(outer, "inbox"), { name, content });
  expect(readdirSync(outer, { recursive: true })).toEqual(["inbox", join("inbox", written)]);
});

test("no file is overwritten, and no link is followed", () => {
  const [inbox, elsewhere] = [scratch(), scratch()];
  const first = deliverFile(inbox, { name: "a.txt", content: Buffer.from("old") });
  symlinkSync(join(elsewhere, "target"), join(inbox, "a (2).txt"));
  expect(deliverFile(inbox, { name: "a.txt", content })).toBe(join(inbox, "a (3).txt"));
  expect(readFileSync(first, "utf8")).toBe("old");
  expect(readdirSync(elsewhere)).toEqual([]);
});

test("a file that cannot be written fails the run with the cause", () => {
  expect(() => deliverFile(join(scratch(), "gone"), { name: "a", content })).toThrow(
    /cannot write "a" .* no such file/,
  );
});
