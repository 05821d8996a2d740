import { crc32 as zlibCrc32 } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Burst } from "../../src/model/format/burst.js";
import { appendCheck, CHECKSUMS, endsWithCheck } from "../../src/model/format/checksum.js";
import { Pointer } from "../../src/model/format/header.js";
import { Memory, viewOf } from "../../src/model/format/memory.js";
import { Pointers } from "../../src/model/format/pointers.js";
import { combine, makeBlank, SegmentEncoder, segmentLayout } from "../../src/model/format/segment.js";
import { modelOf } from "../support/model.js";

const messages = fc.uint8Array({ maxLength: 100, size: "max" });

function withCrc(bytes) {
  const whole = Buffer.from([...bytes, 0, 0, 0, 0]);
  whole.writeUInt32BE(zlibCrc32(Uint8Array.from(bytes)), bytes.length);
  return whole;
}

function plainBurst(size, kind, age, message) {
  const padding = Array(size - 9 - message.length).fill(0);
  return withCrc([
    message.length >> 8,
    message.length & 255,
    kind,
    age >> 8,
    age & 255,
    ...message,
    ...padding,
  ]);
}

test("the CRC is zlib's, at any offset and length", () => {
  fc.assert(
    fc.property(fc.uint8Array(), messages, (before, bytes) => {
      const view = viewOf(Uint8Array.of(...before, ...bytes, 1, 2, 3, 4));
      expect(CHECKSUMS.crc32.of(view, before.length, before.length + bytes.length) >>> 0).toBe(
        zlibCrc32(bytes),
      );
      appendCheck(CHECKSUMS.crc32, view, before.length, bytes.length + 4);
      expect(Buffer.from(view.buffer, before.length)).toEqual(withCrc(bytes));
      expect(endsWithCheck(CHECKSUMS.crc32, view, before.length, bytes.length + 4)).toBe(true);
    }),
  );
});

test("a burst reads back with nothing of the one before, and any flipped bit shows", () => {
  fc.assert(
    fc.property(
      messages,
      fc.nat(7),
      fc.nat(255),
      fc.nat(100_000),
      fc.nat(),
      (message, spare, kind, age, bit) => {
        const burst = new Burst(message.length + spare + 9);
        burst.bytes.fill(0xff).subarray(burst.size).fill(0);
        burst.write(kind, age, message);
        const keptAge = Math.min(age, 65_535);
        expect(Buffer.from(burst.bytes.subarray(0, burst.size))).toEqual(
          plainBurst(burst.size, kind, keptAge, message),
        );
        expect([burst.isIntact(), burst.kind, burst.age, burst.message]).toEqual([
          true,
          kind,
          keptAge,
          message,
        ]);
        burst.bytes[(bit >>> 3) % burst.size] ^= 1 << (bit & 7);
        expect(burst.isIntact()).toBe(false);
      },
    ),
  );
});

test("a burst that claims more than it holds is not intact, though its CRC is right", () => {
  const burst = new Burst(12);
  burst.bytes.set(withCrc([0, 4, 0, 0, 0, 1, 2, 3]));
  expect(burst.isIntact()).toBe(false);
});

test("the encoder agrees with a plain one, burst after burst", () => {
  const formats = fc.record({
    scheme: fc.constantFrom("sa", "irsa-1/3", "csa-1/3", "spc(3)", "random(9,5)", "random(32,8)"),
    burstBytes: fc.integer({ min: 1, max: 100 }),
    seedBits: fc.nat(32),
    pointers: fc.constantFrom("seed", "explicit"),
    encoding: fc.constantFrom("packed", "msgpack"),
  });
  fc.assert(
    fc.property(formats, fc.array(messages, { minLength: 2, maxLength: 3 }), (keys, sent) => {
      const model = modelOf(keys);
      const { header, layout, scheme } = model;
      const payloadBytes = Math.ceil((keys.burstBytes + 9) / scheme.k);
      const [encoder, burst, pointer] = [
        new SegmentEncoder(model),
        new Burst(layout.burstSize),
        new Pointer(),
      ];
      for (const [user, whole] of sent.entries()) {
        const message = whole.subarray(0, keys.burstBytes);
        new Pointers(model).draw(user, pointer);
        burst.write(0, 0, message);
        encoder.load(pointer, burst);
        const headerBytes = new Uint8Array(header.bytes);
        header.encode(pointer, headerBytes, 0);
        for (const column of pointer.columns.subarray(0, pointer.length)) {
          const payload = new Uint8Array(payloadBytes);
          for (const [at, byte] of plainBurst(scheme.k * payloadBytes, 0, 0, message).entries()) {
            if ((column >> Math.floor(at / payloadBytes)) & 1) payload[at % payloadBytes] ^= byte;
          }
          const target = Buffer.alloc(layout.bytes + 2, 0xff);
          encoder.write(column, viewOf(target), 1);
          expect(target.toString("hex")).toBe(`ff${withCrc([...headerBytes, ...payload]).toString("hex")}ff`);
        }
      }
    }),
  );
});

test("a sum with weights other than 0 and 1 is taken in GF(256), and gets a CRC of its own", () => {
  const layout = segmentLayout(2, 1, 0);
  const parts = new Memory(3 * layout.words * 8);
  parts.bytes[0] = 7;
  makeBlank(parts, 0, layout);
  parts.bytes.set([0, 1, 0x80, 3], layout.words * 8);
  parts.bytes.set([0, 4, 4, 4], 2 * layout.words * 8);
  const target = new Memory(layout.bytes);
  combine(target, parts, 0, Uint8Array.of(2, 1), layout);
  expect(Buffer.from(target.bytes.subarray(0, layout.bytes))).toEqual(
    withCrc([7, 2 ^ 4, 0x1d ^ 4, 6 ^ 4, 0, 0]),
  );
});
