import fc from "fast-check";
import { expect, test } from "vitest";
import { Codec } from "../../src/core.js";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { appendCheck } from "../../src/model/format/checksum.js";
import { Pointer } from "../../src/model/format/header.js";
import { channelWith, decode, segmentsOf } from "../support/air.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { refusalOf } from "../support/refusal.js";

const DEVICE = "version:3=5,user:13,flags:4,code:4,seed:16";
const hex = (bytes) => Buffer.from(bytes).toString("hex");

test("fields are packed from the highest bit, or as one little-endian integer", () => {
  const field = fc
    .integer({ min: 1, max: 32 })
    .chain((bits) => fc.tuple(fc.constant(bits), fc.integer({ min: 0, max: 2 ** bits - 1 })));
  fc.assert(
    fc.property(fc.array(field, { minLength: 1, maxLength: 8 }), fc.boolean(), (fields, isLittle) => {
      const names = fields.map((_, at) => (at === fields.length >> 1 ? "user" : `f${at}`));
      const header = fields.map(([bits], at) => ({ name: names[at], bits }));
      const codec = modelOf({
        header,
        headerOrder: isLittle ? "little" : "big",
        scheme: "sa",
        users: 1,
        keyed: true,
      }).header;
      const digits = fields.map(([bits, value]) => value.toString(2).padStart(bits, "0"));
      const size = 8 * Math.ceil(digits.join("").length / 8);
      const all = isLittle
        ? digits.toReversed().join("").padStart(size, "0")
        : digits.join("").padEnd(size, "0");
      const bytes = Uint8Array.from(all.match(/.{8}/g), (byte) => Number.parseInt(byte, 2));
      if (isLittle) bytes.reverse();
      const values = fields.map(([, value]) => value);
      expect(codec.bytesOf(values)).toEqual(bytes);
      expect(codec.valuesOf(bytes)).toEqual(values);
    }),
  );
});

test("the default header is one description, with the same bytes", () => {
  const burst = { user: 7, message: Uint8Array.of(42) };
  const described = new Codec({ header: "user:24,code:8,seed:32", segmentCrc: "CRC-32/ISO-HDLC" });
  expect(described.encodeBurst(burst)).toEqual(new Codec().encodeBurst(burst));
});

test("the core writes and reads a device's header, and checks its constant", () => {
  const codec = new Codec({ header: `${DEVICE},index:8`, headerOrder: "little", scheme: "x^3" });
  const bytes = codec.encodeHeader({ user: 0x1abc, seed: 0x1234, index: 2 });
  expect(hex(bytes)).toBe("e5d500341202");
  expect(codec.decodeHeader(bytes)).toMatchObject({ user: 0x1abc, code: 0, seed: 0x1234, index: 2 });
  bytes[0] ^= 1;
  expect(() => codec.decodeHeader(bytes)).toThrow("not a header of this format");
  const segments = codec.encodeBurst({ user: 1, message: Uint8Array.of(1) });
  expect(segments.map((each) => codec.decodeSegment(each.bytes).header.index)).toEqual([0, 1, 2]);
});

/** Sets one field of a segment, as a device would. */
function withField({ header, layout }, placed, name, value) {
  const { bytes, view } = placed.segment;
  const place = header.fields.findIndex((field) => field.name === name);
  bytes.set(header.bytesOf(header.valuesOf(bytes).with(place, value)));
  appendCheck(layout.check, view, 0, layout.bytes);
  return placed;
}

const NUMBERED = {
  header: `${DEVICE},index:3`,
  scheme: "x^2",
  slots: 4,
  users: 2,
  pointers: "explicit",
  segmentCrc: "CRC-8",
};

test("a field that a device fills is part of the segment that is cancelled", () => {
  const model = modelOf(NUMBERED);
  const first = segmentsOf(model, 0, { slots: [0, 1] }).map((each) => withField(model, each, "flags", 9));
  const [second] = segmentsOf(model, 1, { slots: [1, 2] });
  expect(decode(model, channelWith(model, [...first, second]))).toMatchObject({ users: [0, 1], faults: [] });
});

test.each([
  ["index", 1, "wrong-slot"],
  ["index", 7, "wrong-slot"],
  ["version", 4, "unreadable"],
])("a segment with %s %i is not decoded", (name, value, fault) => {
  const model = modelOf(NUMBERED);
  const wrong = withField(model, segmentsOf(model, 0, { slots: [0, 1] })[0], name, value);
  expect(model.header.userOf(wrong.segment)).toBe(name === "version" ? -1 : 0);
  expect(model.header.decode(wrong.segment.bytes, 0, new Pointer())).toBe(name !== "version");
  const channel = channelWith(model, []);
  channel.land(0, wrong.segment, 0);
  expect(decode(model, channel)).toMatchObject({ users: [], faults: [{ slot: 0, fault }] });
});

test("a later width resizes its field, and the stored scenario reads back unchanged", () => {
  const scenario = resolveScenario([readLayer({ header: DEVICE }), readLayer({ seedBits: 20 })]);
  expect(scenario).toMatchObject({ userBits: 13, codeBits: 4, seedBits: 20 });
  expect(scenario.header.at(-1)).toEqual({ name: "seed", bits: 20 });
  expect(scenarioOf(JSON.parse(JSON.stringify(scenario)))).toEqual(scenario);
});

test("a name that is nearly a missing role gets a note", () => {
  const notes = [];
  readLayer({ header: "User:8,seed:16,indx:2,battery:4" }, String, (note) => notes.push(note));
  expect(notes).toEqual(["header: the field indx has no role, so it is only carried (did you mean index?)"]);
});

const wide = Array.from({ length: 8 }, (_, at) => `f${at}:32`).join();

test.each([
  [{ header: "user:8,seed:8,user:8" }, "the field user is repeated"],
  [{ header: "address:13,code:4,seed:16" }, "no field is named user"],
  [{ header: [{ name: "id", bits: 8, role: "sender" }] }, 'field "id": unknown role "sender"'],
  [{ header: [{ name: "user", bist: 8 }] }, 'field "user": unknown key "bist"'],
  [{ header: "version:3=8,user:13" }, 'field "version": the value 8 is too wide for 3 bits'],
  [{ header: "user:13=1" }, 'field "user": a field with a role cannot be a constant'],
  [{ header: "user:33" }, 'field "user": bits'],
  [{ header: "user" }, "write NAME:BITS"],
  [{ header: 'user:8,a"b:1' }, "a field needs a name of at most 32 letters"],
  [{ header: "user:8,start:4" }, 'field "start": the emulator adds this field itself'],
  [{ header: `user:8,${wide}` }, "the field f7 ends at bit 264, past the limit of 256 bits"],
  [
    { header: "user:13,seed:16" },
    'needs a field named code, as the scheme "csa-1/3" has 4 codes: add such a field of 2 bits',
  ],
  [{ header: "user:13,code:4" }, "needs a field named seed"],
  [{ header: "user:4,code:4,seed:16" }, "field user has 4 bits, which is too narrow for 375 users"],
  [{ header: `${DEVICE},index:1` }, "field index has 1 bit, which is too narrow"],
  [{ header: DEVICE, userBits: 24 }, "userBits is 24, and the header has 13 bits for user"],
  [{ header: DEVICE, encoding: "msgpack" }, "cannot be combined with --encoding msgpack"],
])("%j is refused", async (keys, cause) => {
  expect(await refusalOf(() => modelOf(keys))).toContain(cause);
});
