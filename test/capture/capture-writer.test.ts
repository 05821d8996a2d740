import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { CaptureWriter } from "../../src/testbed/capture/capture-writer.ts";
import { scratch, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { refusalOf } from "../support/refusal.js";
import { read, saved } from "./files.js";

// As on Windows, where a file that is opened for appending lacks the right to be truncated.
vi.mock("node:fs", async (original) => {
  const fs = await original();
  const appending = new Map();
  return {
    ...fs,
    openSync(path, flags) {
      const descriptor = fs.openSync(path, flags);
      appending.set(descriptor, /a/.test(flags) || (flags & fs.constants.O_APPEND) !== 0);
      return descriptor;
    },
    ftruncateSync(descriptor) {
      if (appending.get(descriptor)) throw new Error("EPERM: operation not permitted, ftruncate");
      fs.ftruncateSync(descriptor);
    },
  };
});

const DATAGRAM = Buffer.from("CSA\x01 of odd length..");
const at = (address, port = 40_000) => ({ address, port });

function written(path = saved("an older file, which is longer than nothing".repeat(99))) {
  const writer = new CaptureWriter(path);
  writer.write(at("127.0.0.1", 1), at("10.1.2.3"), DATAGRAM, 5.25);
  writer.write(at("fe80::1:ab%eth0"), at("::1"), DATAGRAM, 1005.250001);
  writer.write(at("::ffff:10.0.0.7"), at("::"), DATAGRAM, 2000);
  writer.close();
  return path;
}

test("what is written reads back, with its addresses and its times to the nanosecond", async () => {
  const { datagrams, warnings } = await read(written());
  expect(warnings).toEqual([]);
  expect(datagrams).toMatchObject([
    { source: "127.0.0.1:1", destination: "10.1.2.3:40000", bytes: DATAGRAM, time: 0 },
    { source: "[fe80::1:ab]:40000", destination: "[::1]:40000", time: expect.closeTo(1000.000001, 7) },
    { source: "10.0.0.7:40000", destination: "0.0.0.0:40000" },
  ]);
});

testWith("tshark")("tshark finds the checksums good", async () => {
  const options =
    "-o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -T fields -e ip.checksum.status -e udp.checksum.status";
  const { stdout } = await start("tshark", ["-r", written(), ...options.split(" ")]).exited;
  // 1 is "good", and 3 "not present".
  expect(stdout).toBe("1\t3\n\t1\n1\t3\n");
});

test("a run that never starts leaves no file, and spoils no older one", async () => {
  const [older, fresh] = [saved("older"), join(scratch(), "new.pcap")];
  for (const path of [older, fresh]) new CaptureWriter(path).close();
  expect([readFileSync(older, "utf8"), existsSync(fresh)]).toEqual(["older", false]);
  expect(await refusalOf(() => new CaptureWriter(join(fresh, "x.pcap")))).toMatch(/cannot write/);
});

test.runIf(existsSync("/dev/full"))("a full disk is reported when the capture is closed", () => {
  expect(() => written("/dev/full")).toThrow(/incomplete: the disk is full/);
});
