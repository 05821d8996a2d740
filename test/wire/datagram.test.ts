import fc from "fast-check";
import { expect, test } from "vitest";
import { viewOf } from "../../src/model/format/memory.js";
import {
  DATAGRAM_TYPES,
  decodeData,
  decodeEnvelope,
  encodeData,
  recordsPerDatagram,
  writeEnvelope,
} from "../../src/testbed/wire/datagram.js";

const uint32 = fc.nat(2 ** 32 - 1);
const memberships = fc.record({ run: uint32, transmitter: fc.nat(65_535) });
const SAMPLE = "435341 01 00 00 0002 0a0b0c0d 00000003 00000004 00000005 aabb";
const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

function decoded(datagram, segmentBytes) {
  const envelope = decodeEnvelope(datagram);
  return typeof envelope === "string" ? envelope : decodeData(envelope, segmentBytes);
}

test("a data datagram has the bytes that the protocol gives", () => {
  expect(encodeData({ run: 0x0a0b0c0d, transmitter: 2 }, 3, 4, hex("00000005 aabb"))).toEqual(hex(SAMPLE));
});

test("an envelope reads back", () => {
  fc.assert(
    fc.property(fc.constantFrom(...DATAGRAM_TYPES), memberships, fc.nat(9), (type, membership, at) => {
      const bytes = new Uint8Array(at + 12).fill(0xff);
      writeEnvelope(viewOf(bytes.subarray(at)), type, membership);
      expect(decodeEnvelope(bytes.subarray(at))).toMatchObject({ type, ...membership, authenticated: false });
    }),
  );
});

test("a data datagram reads back", () => {
  const counts = fc.integer({ min: 1, max: 40 });
  fc.assert(
    fc.property(
      memberships,
      uint32,
      uint32,
      counts,
      counts,
      (membership, frame, sequence, records, segmentBytes) => {
        const body = Buffer.from(Array.from({ length: records * (4 + segmentBytes) }, (_, at) => at + frame));
        const datagram = encodeData(membership, frame, sequence, body);
        expect(decoded(datagram, segmentBytes)).toMatchObject({ frame, sequence, records });
        expect(datagram.subarray(20).equals(body)).toBe(true);
      },
    ),
  );
});

test("a trailer is not taken for records", () => {
  const signed = hex(`${SAMPLE.replace("01 00 00", "01 00 01")} ${"ee".repeat(24)}`);
  expect(decoded(signed, 2).records).toBe(1);
});

test.each([
  ["too-short", ""],
  ["too-short", SAMPLE.slice(0, 27)],
  ["too-short", SAMPLE.replace("01 00 00", "01 00 01")],
  ["bad-magic", SAMPLE.replace("43", "63")],
  ["bad-version", SAMPLE.replace("01", "02")],
  ["unknown-type", SAMPLE.replace("01 00", "01 ff")],
  ["bad-size", `${SAMPLE} cc`],
  ["bad-size", SAMPLE.replace("00000005 aabb", "")],
])("dropped as %s: %s", (reason, bytes) => {
  expect(decoded(hex(bytes), 2)).toBe(reason);
});

test("any bytes are dropped for a reason, or hold whole records", () => {
  const openings = fc.constantFrom("", "435341", "43534101", "4353410100");
  const outcomes = new Set();
  fc.assert(
    fc.property(openings, fc.uint8Array({ maxLength: 80, size: "max" }), (opening, rest) => {
      const datagram = Buffer.concat([hex(opening), rest]);
      const data = decoded(datagram, 2);
      outcomes.add(typeof data === "string" ? data : "read");
      if (typeof data !== "string")
        expect(20 + data.records * 6 + (datagram[5] & 1) * 24).toBe(datagram.length);
    }),
    { numRuns: 2000 },
  );
  expect([...outcomes].sort()).toEqual([
    "bad-magic",
    "bad-size",
    "bad-version",
    "read",
    "too-short",
    "unknown-type",
  ]);
});

test("as many records as fit leave room for a trailer", () => {
  expect([49, 1424, 1425].map((segmentBytes) => recordsPerDatagram(1472, segmentBytes))).toEqual([26, 1, 0]);
});
