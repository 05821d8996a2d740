import { expect, test } from "vitest";
import { csa, csaJson } from "../support/cli.js";

const inspected = async (args) => (await csaJson(`inspect --check ${args}`)).datagrams[0];
const field = ({ fields }, name) => fields.find((each) => each.name === name);

test.each(["--seed-bits 32", "--keyed --user-bits 8 --code-bits 2 --seed-bits 0 --segment-crc crc16"])(
  "with %s, a bare header, segment and record are explained",
  async (flags) => {
    const { frame, user, header, segments, slots } = (await csaJson(`vectors ${flags}`)).bursts[2];
    const record = slots[1].toString(16).padStart(8, "0") + segments[1];
    for (const [type, bytes] of Object.entries({ header, segment: segments[1], record })) {
      const found = await inspected(`${flags} --slots 40 --frame ${frame} ${bytes}`);
      expect(found).toMatchObject({ type, faults: [] });
      expect([field(found, "user").value, field(found, "slots").value]).toEqual([user, slots.join(" ")]);
      expect(field(found, "crc")?.note).toBe(type === "header" ? undefined : "correct");
    }
  },
);

test("a header that holds the magic by chance is read whole", async () => {
  expect(field(await inspected("0000070143534100"), "seed").value).toBe(0x43534100);
});

test("only --check makes a fault exit with 1", async () => {
  const datagram = "4353410100000001000000090000000200000000 00000361 ffffff010000000100b1c2a1a3";
  for (const [bytes, status] of [
    [`${datagram}f500845b`, 0],
    [`${datagram}f500845c`, 1],
    [`${datagram}f500845b --type beacon`, 1],
    ["ffffff010000000100b1c2a1a35b8400f5", 1],
    ["ffffffff00000001", 1],
    ["0102", 1],
  ]) {
    const runs = await Promise.all(
      ["", " --check"].map((flag) => csa(`inspect --burst-bytes 1 ${bytes}${flag}`)),
    );
    expect(
      runs.map((run) => run.status),
      bytes,
    ).toEqual([0, status]);
  }
});
