import fc from "fast-check";
import { expect, test } from "vitest";
import { parseScheme } from "../../src/model/codes/notation/notation.js";
import { bitsFor, HeaderCodec, Pointer } from "../../src/model/format/header.js";
import { modelOf } from "../support/model.js";

const codecs = fc
  .record({
    userBits: fc.nat(32),
    codeBits: fc.nat(32),
    seedBits: fc.nat(32),
    pointers: fc.constantFrom("seed", "explicit"),
    encoding: fc.constantFrom("packed", "msgpack"),
    scheme: fc.constantFrom("sa", "x^32", "random(4,2)"),
    slots: fc.integer({ min: 1, max: 2 ** 21 }),
  })
  .map((format) => new HeaderCodec(format, parseScheme(format.scheme), format.slots));

const valuesOf = (codec, { user, code, seed, slots }) =>
  [user, code, seed, ...slots].slice(0, codec.fields.length);

function encoded(codec, [user, code, seed, ...slots]) {
  const pointer = Object.assign(new Pointer(), { user, code, seed, length: slots.length });
  pointer.slots.set(slots);
  const bytes = Buffer.alloc(codec.bytes + 2, 0xff);
  codec.encode(pointer, bytes, 1);
  expect([bytes[0], bytes.at(-1)]).toEqual([0xff, 0xff]);
  return bytes.subarray(1, -1);
}

const headers = codecs.chain((codec) =>
  fc.tuple(fc.constant(codec), fc.tuple(...codec.fields.map(({ bits }) => fc.nat(2 ** bits - 1)))),
);

test.each([
  [{}, [0x010203, 2, 0xdeadbeef], "01020302deadbeef"],
  [{ userBits: 9, codeBits: 2, seedBits: 12 }, [257, 1, 0xabc], "80b578"],
  [{ encoding: "msgpack" }, [1, 2, 300], "930102cd012c00000000000000"],
  [{ pointers: "explicit", scheme: "0.5x^2 + 0.5x^3", slots: 16 }, [1, 0, 0, 15, 1], "00000100f100"],
])("with %j, the fields %j are %s", (keys, values, hex) => {
  expect(encoded(modelOf(keys).header, values).toString("hex")).toBe(hex);
});

test("a width holds every value below its count", () => {
  expect([1, 2, 3, 256, 257, 2 ** 32].map(bitsFor)).toEqual([0, 1, 2, 8, 9, 32]);
});

test("a header reads back in every format", () => {
  fc.assert(
    fc.property(headers, ([codec, values]) => {
      const pointer = new Pointer();
      expect(codec.decode(Uint8Array.of(9, ...encoded(codec, values)), 1, pointer)).toBe(true);
      expect(valuesOf(codec, pointer)).toEqual(values);
    }),
    { numRuns: 500 },
  );
});

test("a packed header is its fields' bits in a row, padded with zeros", () => {
  const binary = (value, bits) => (bits ? value.toString(2).padStart(bits, "0") : "");
  fc.assert(
    fc.property(
      headers.filter(([codec]) => codec.format.encoding === "packed"),
      ([codec, values]) => {
        const bits = codec.fields.map((field, index) => binary(values[index], field.bits)).join("");
        const written = Array.from(encoded(codec, values), (byte) => binary(byte, 8)).join("");
        expect(written).toBe(bits.padEnd(8 * Math.ceil(bits.length / 8), "0"));
      },
    ),
  );
});

test("a damaged header is dropped, or gives fields that fit their widths", () => {
  const outcomes = new Set();
  fc.assert(
    fc.property(headers, fc.nat(), fc.nat(255), ([codec, values], at, byte) => {
      const [bytes, pointer] = [encoded(codec, values), new Pointer()];
      bytes[at % bytes.length] = byte;
      const decoded = codec.decode(bytes, 0, pointer);
      outcomes.add(decoded);
      const fits = (value, index) =>
        Number.isInteger(value) && value >= 0 && value < 2 ** codec.fields[index].bits;
      return !decoded || valuesOf(codec, pointer).every(fits);
    }),
    { numRuns: 1000 },
  );
  expect(outcomes.size).toBe(2);
});

test.each(["920102", "9401020304", "9301cd010003", "930102ff", "930102a0", "80", "930102ca3fc00000"])(
  "%s is no MessagePack header",
  (hex) => {
    const { header } = modelOf({ encoding: "msgpack" });
    expect(header.decode(Buffer.from(hex.padEnd(2 * header.bytes, "0"), "hex"), 0, new Pointer())).toBe(
      false,
    );
  },
);
