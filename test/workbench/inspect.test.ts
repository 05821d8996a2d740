import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeControl } from "../../src/testbed/wire/control.js";
import { explainDatagram } from "../../src/workbench/inspect/explain.js";
import { parsePastedHex } from "../../src/workbench/inspect/pasted-hex.js";
import { read, SAMPLE, saved } from "../capture/files.js";
import { csa, csaJson, expectRefusal, ROOT } from "../support/cli.js";
import { modelOf } from "../support/model.js";

const { bursts } = JSON.parse(readFileSync(`${ROOT}/docs/vectors.json`, "utf8"));
const BURST = bursts[2];
const word = (value) => value.toString(16).padStart(8, "0");
const datagramWith = (slot, segment) =>
  `4353410100000001${word(9)}${word(7)}${word(0)}${word(slot)}${segment}`;
const DATAGRAM = datagramWith(BURST.slots[1], BURST.segments[1]);

const explained = (hex, keys = { slots: 40 }) =>
  explainDatagram(Buffer.from(hex, "hex"), { format: modelOf(keys), indexOf: (frame) => frame });

test("a pasted datagram is explained field by field", async () => {
  const { datagrams } = await csaJson(["inspect", ...DATAGRAM.match(/../g), "--slots", 40]);
  const [{ fields, ...rest }] = datagrams;
  expect(rest).toEqual({ type: "data", frame: 7, length: 73, faults: [] });
  expect(Object.fromEntries(fields.map(({ name, value }) => [name, value]))).toMatchObject({
    run: 9,
    slot: BURST.slots[1],
    user: BURST.user,
    code: BURST.code,
    seed: BURST.seed,
    slots: BURST.slots.join(" "),
  });
  expect(fields.find(({ name }) => name === "payload").note).toMatch(/^segment 1: /);
});

test.each([
  [/CRC in slot \d+ is wrong: it is left at zero/, `${DATAGRAM.slice(0, -8)}00000000`],
  [/slot 40 is not in a frame of 40/, datagramWith(40, BURST.segments[1])],
  [/not whole records of 53/, DATAGRAM.slice(0, -2)],
  [/another version/, DATAGRAM.replace("43534101", "43534102")],
  [/not a MessagePack map/, `4353410106000001${word(9)}c1`],
])("a fault is named: %s", (fault, hex) => {
  expect(explained(hex).faults[0]).toMatch(fault);
});

test("a capture's format comes from its welcome, and its fields cover every byte", async () => {
  const { datagrams } = await csaJson(["inspect", SAMPLE]);
  const captured = (await read(SAMPLE)).datagrams.map(({ bytes }) => bytes.toString("hex"));
  expect(datagrams.map(({ fields }) => fields.map(({ bytes }) => bytes ?? "").join(""))).toEqual(captured);
  expect(datagrams.flatMap(({ faults }) => faults)).toEqual([]);
  const { stdout } = await csa([
    "inspect",
    SAMPLE,
    ..."--brief --type beacon,report --frame 2 --limit 2".split(" "),
  ]);
  expect(stdout).toMatch(/^(packet \d+ .* > .* (beacon|report), frame 2, \d+ bytes\n){2}$/);
});

test("any bytes after a sound opening are explained, and never crash", () => {
  const formats = [{}, { encoding: "msgpack", pointers: "explicit" }].map((keys) =>
    modelOf({ ...keys, slots: 40 }),
  );
  const body = fc.oneof(
    fc.uint8Array(),
    ...formats.map(({ layout }) =>
      fc.uint8Array({ minLength: 12 + layout.bytes, maxLength: 12 + layout.bytes }),
    ),
  );
  fc.assert(
    fc.property(
      fc.constantFrom(...formats),
      fc.constantFrom(0, 0, 1, 5),
      fc.nat(1),
      body,
      (format, type, flags, rest) => {
        const datagram = Buffer.from([0x43, 0x53, 0x41, 1, type, flags, 0, 1, 0, 0, 0, 9, ...rest]);
        expect(explainDatagram(datagram, { format, indexOf: () => 0 }).faults).not.toEqual([]);
      },
    ),
    { numRuns: 1000 },
  );
});

test.each([
  ["a plain stream", "4353410100ff0a200102030405060708090a"],
  ["colons", "43:53:41:01:00:FF:0A:20:01:02:03:04:05:06:07:08:09:0A\r\n"],
  ["C", "{0x43, 0x53, 0x41, 0x1, 0x0, 0xff, 0xa, 0x20,\n 0x1, 0x2, 0x3, 0x4, 0x5, 0x6, 0x7, 0x8, 0x9, 0xa};"],
  ["Node", "<Buffer 43 53 41 01 00 ff 0a 20 01 02 03 04 05 06 07 08 09 0a>"],
  ["Python", String.raw`b'CSA\x01\x00\xff\n \x01\x02\x03\x04\x05\x06\x07\x08\t\n'`],
  ["xxd", "00000000: 4353 4101 00ff 0a20 0102 0304 0506 0708  CSA.... ........\n00000010: 090a    .."],
  [
    "hexdump -C",
    "00000000  43 53 41 01 00 ff 0a 20  01 02 03 04 05 06 07 08  |CSA.... ........|\n00000010  09 0a   |..|\n00000012",
  ],
  [
    "Wireshark",
    "0000   43 53 41 01 00 ff 0a 20 01 02 03 04 05 06 07 08   CSA.... ........\n0010   09 0a   ..",
  ],
  [
    "tcpdump -X, with headers",
    "12:00:00.1 IP a > b: UDP\n\t0x0000:  4500 002e 4353 4101 00ff 0a20 0102 0304  E...CSA.... ....\n\t0x0010:  0506 0708 090a     ......",
  ],
])("hex is read as pasted from %s", (_, text) => {
  expect(parsePastedHex(text).toString("hex")).toBe("4353410100ff0a200102030405060708090a");
});

test("hex in a UTF-16 file is read, and what is neither file nor hex is refused", async () => {
  const file = saved(Buffer.from(`\ufeff${DATAGRAM}\r\n`, "utf16le"));
  expect((await csa(["inspect", file, "--slots", 40, "--brief"])).stdout).toBe("data, frame 7, 73 bytes\n");
  await expectRefusal("inspect no-such.pcap", /"no-such.pcap" is not a file, nor a datagram in hex/);
  await expectRefusal("inspect 435", /odd number of hex digits/);
});

test.each([[["--json"]], [[]]])(
  "a peer's text cannot steer the terminal, with the flags %j",
  async (flags) => {
    const reason = "\u009b2J\u202e\u007f é";
    const leave = encodeControl({ run: 9, transmitter: 1 }, "leave", { reason });
    const { stdout } = await csa(["inspect", Buffer.from(leave).toString("hex"), ...flags]);
    expect(stdout).toContain("\\u009b2J\\u202e\\u007f é");
  },
);
