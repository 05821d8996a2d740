import { readdirSync, readFileSync } from "node:fs";
import { beforeEach, expect, test, vi } from "vitest";
import { deliverFile } from "../../src/testbed/host/files.ts";
import { writeOutputFile } from "../../src/testbed/host/output-file.ts";
import { scratch } from "../support/cli.js";
import { writeIn } from "../support/nodes.js";

const disk = vi.hoisted(() => ({ steps: [], failure: undefined }));

vi.mock("node:fs", async (original) => {
  const fs = await original();
  return {
    ...fs,
    fsyncSync(descriptor) {
      if (disk.failure) throw disk.failure;
      const stats = fs.fstatSync(descriptor);
      disk.steps.push(stats.isFile() ? `sync ${stats.size} bytes` : "sync the directory");
    },
    renameSync(from, to) {
      disk.steps.push("rename");
      fs.renameSync(from, to);
    },
    writeFileSync(file, content, options) {
      if (options?.flush) disk.steps.push(`sync ${content.length} bytes`);
      fs.writeFileSync(file, content, options);
    },
    linkSync(from, to) {
      disk.steps.push("link");
      fs.linkSync(from, to);
    },
  };
});

beforeEach(() => void Object.assign(disk, { steps: [], failure: undefined }));

test("a file is on the disk before it replaces the old one", () => {
  writeOutputFile(writeIn(scratch(), "result.json", "old"), "newer");
  expect(disk.steps).toEqual(["sync 5 bytes", "rename", "sync the directory"]);
});

test("a delivered file is on the disk before it has its name", () => {
  deliverFile(scratch(), { name: "a.txt", content: Buffer.from("abc") });
  expect(disk.steps).toEqual(["sync 3 bytes", "link"]);
});

test("the old file stays if the disk refuses the new one only when it is synced", () => {
  const directory = scratch();
  const path = writeIn(directory, "result.json", "old");
  disk.failure = Object.assign(new Error(), { code: "ENOSPC" });
  expect(() => writeOutputFile(path, "newer")).toThrow("the disk is full");
  expect([readFileSync(path, "utf8"), readdirSync(directory)]).toEqual(["old", ["result.json"]]);
});
