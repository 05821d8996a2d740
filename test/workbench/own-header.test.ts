// The transmitter's exam with a header, CRC and seed policy of the user's own.
import { expect, test } from "vitest";
import { appendCheck, checksumOf } from "../../src/model/format/checksum.js";
import { viewOf } from "../../src/model/format/memory.js";
import { startCsa } from "../support/cli.js";
import { startListening, verdictOf } from "./examined.js";
import { sit } from "./virtual-exam.js";

const OWN = {
  header: "version:3=5,user:13,battery:3,index:3,code:2,seed:16",
  headerOrder: "little",
  segmentCrc: "CRC-16/KERMIT",
  frames: 3,
};

/** Changes one field of each segment, which then gets a correct CRC again. */
const changing =
  (name, change) =>
  (segment, { header, layout }) => {
    const [values, at] = [header.valuesOf(segment), header.fields.findIndex((field) => field.name === name)];
    segment.set(header.bytesOf(values.with(at, change(values[at]))));
    appendCheck(layout.check, viewOf(segment), 0, segment.length);
  };
const sealing = (crc, isLittle) => (segment) =>
  appendCheck(checksumOf(crc, isLittle), viewOf(segment), 0, segment.length);

test.each([
  ["any value in a free field", OWN, changing("battery", () => 6)],
  ["seeds that are the user", { ...OWN, seedPolicy: "user" }],
  ["seeds that count", { ...OWN, seedPolicy: "counter" }],
])("a transmitter passes with %s", async (_, keys, tamper) => {
  expect(await sit({ keys, tamper })).toMatchObject({ passed: true, causes: {} });
});

test.each([
  ["header", /constant/, changing("version", () => 4)],
  ["header", /has the index j/, changing("index", (index) => index + 1)],
  [
    "byte-order",
    /big-endian, and must be little-endian/,
    changing("seed", (seed) => (seed >> 8) | ((seed & 255) << 8)),
  ],
  ["byte-order", /big-endian, and must be little-endian/, sealing("CRC-16/KERMIT", false)],
  ["crc", /it is CRC-16\/XMODEM/, sealing("CRC-16/XMODEM", true)],
])("%s alone fails with %s", async (check, cause, tamper) => {
  expect((await sit({ keys: OWN, tamper })).causes).toEqual({ [check]: expect.stringMatching(cause) });
});

test.each([
  ["user", "counter"],
  ["counter", "user"],
  ["counter", "random"],
])("under the policy %s, %s seeds fail", async (judgedAs, seedPolicy) => {
  const { causes } = await sit({ keys: { ...OWN, seedPolicy }, judgedAs: { seedPolicy: judgedAs } });
  expect(causes).toEqual({ draws: `the run's seed policy is ${judgedAs}` });
});

test("a transmitter with the device's header and slot rule conforms over UDP", async () => {
  const rule = "--slot-rule config/slot-rules/lfsr.mjs";
  const conform = await startListening(`conform config/device-header.yaml --json --clock lockstep ${rule}`);
  startCsa(`transmitter --receiver ${conform.address} ${rule}`);
  expect(await verdictOf(conform)).toMatchObject({ status: 0, report: { passed: true } });
});
