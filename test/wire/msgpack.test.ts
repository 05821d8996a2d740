import fc from "fast-check";
import { expect, test } from "vitest";
import { pack, unpackFirst } from "../../src/model/format/msgpack.js";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom(null, true, false, 0.5),
    fc.maxSafeInteger(),
    fc.integer({ min: -70_000, max: 70_000 }),
    fc.string({ unit: "grapheme", maxLength: 100, size: "max" }),
    fc.uint8Array({ maxLength: 300, size: "max" }).map((bytes) => Buffer.from(bytes)),
    fc.array(tie("value"), { maxLength: 20 }),
    fc.dictionary(fc.stringMatching(/^[a-z]{1,8}$/), tie("value"), { noNullPrototype: true }),
  ),
}));

test("a value reads back whatever follows it, and not when it is cut short", () => {
  fc.assert(
    fc.property(values, fc.uint8Array(), fc.nat(), (value, rest, cut) => {
      const bytes = pack(value);
      expect(unpackFirst(Buffer.concat([bytes, rest]))).toEqual(value);
      expect(unpackFirst(bytes.subarray(0, cut % bytes.length))).toBeUndefined();
    }),
    { numRuns: 300 },
  );
});

test("what is written is what the specification says", () => {
  expect(Buffer.from(pack({ a: [1, 2 ** 32 - 1, undefined], b: Uint8Array.of(7) }))).toEqual(
    hex("82 a161 93 01 ceffffffff c0 a162 c40107"),
  );
});

test.each([
  ["ca 3fc00000", 1.5],
  ["cc 80", 128],
  ["cf 0000010000000000", 2 ** 40],
  ["d0 80", -128],
  ["d3 ffffffffffffffff", -1],
  ["d9 01 61", "a"],
  ["da 0001 61", "a"],
  ["db 00000001 61", "a"],
  ["c5 0001 07", hex("07")],
  ["c6 00000001 07", hex("07")],
  ["dc 0001 01", [1]],
  ["dd 00000001 01", [1]],
  ["de 0001 a161 01", { a: 1 }],
  ["df 00000001 a161 01", { a: 1 }],
])("another library's %s is read", (bytes, value) => {
  expect(unpackFirst(hex(bytes))).toEqual(value);
});

test.each([
  ["an array of 4 billion", "dd ffffffff 01"],
  ["a map of 4 billion", "df ffffffff 01 01"],
  ["a string of 4 GB", "db ffffffff 61"],
  ["binary of 4 GB", "c6 ffffffff 00"],
  ["33 levels", `${"91".repeat(33)} 01`],
  ["60,000 levels", `${"91".repeat(60_000)} 01`],
  ["the unused type", "c1"],
  ["a list as a key", "81 90 01"],
  ["a record, which would redefine the integer 64", "92 d47240 91a161 01 40 02"],
  ["a regular expression", "d47800 92 a2612b a0"],
  ["an error", "d46500 91a161"],
  ["a set", "d47300 90"],
  ["a big integer", "c7 01 42 01"],
  ["a typed array", "c7 02 74 0101"],
  ["a timestamp in a map", "81 a161 d6ff00000001"],
])("%s is dropped, and leaves no trace", (_, bytes) => {
  expect(unpackFirst(hex(bytes))).toBeUndefined();
  expect(unpackFirst(hex("92 40 02"))).toEqual([64, 2]);
});

test("32 levels are read", () => {
  expect(unpackFirst(hex(`${"91".repeat(32)} 01`)).flat(32)).toEqual([1]);
});

test("a key cannot set a map's prototype", () => {
  const map = unpackFirst(Buffer.concat([hex("81"), pack("__proto__"), pack({ admitted: true })]));
  expect(Object.getPrototypeOf(map)).toBe(Object.prototype);
});

test("any bytes give plain data or nothing, and are left as they were", () => {
  const isPlain = (value) =>
    value === null ||
    ["number", "string", "boolean"].includes(typeof value) ||
    value instanceof Uint8Array ||
    ([Array.prototype, Object.prototype].includes(Object.getPrototypeOf(value)) &&
      Object.values(value).every(isPlain));
  fc.assert(
    fc.property(
      fc.array(fc.oneof(fc.nat(3), fc.integer({ min: 0x80, max: 0xdf })), { maxLength: 40, size: "max" }),
      (list) => {
        const bytes = Uint8Array.from(list);
        const value = unpackFirst(bytes);
        expect(value === undefined || isPlain(value)).toBe(true);
        expect(Object.values(bytes)).toEqual(list);
      },
    ),
    { numRuns: 3000 },
  );
});
