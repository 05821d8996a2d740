import { expect, test, vi } from "vitest";
import { Channel, Codec, simulate, slotsFromSeed } from "../../src/core.js";
import { simulate as simulateInNode } from "../../src/index.js";
import { refusalOf } from "../support/refusal.js";

const KEYS = { scheme: "x^2", slots: 10, burstBytes: 4 };
const message = Uint8Array.of(1, 2, 3);
const codec = new Codec(KEYS);
const [segment] = codec.encodeBurst({ user: 3, message });

test("a header has the bytes of the protocol", () => {
  const bytes = codec.encodeHeader({ user: 0x010203, code: 0, seed: 0xa0b0c0d0 });
  expect(bytes).toEqual(Uint8Array.of(1, 2, 3, 0, 0xa0, 0xb0, 0xc0, 0xd0));
  expect(codec.decodeHeader(bytes).slots).toEqual(slotsFromSeed({ seed: 0xa0b0c0d0, slots: 10, length: 2 }));
});

test.each([
  {},
  { keyed: true },
  { encoding: "msgpack" },
  { pointers: "explicit" },
  { seedBits: 9, userBits: 3 },
])("a decoded segment encodes to the same bytes: %j", (keys) => {
  const each = new Codec(keys);
  const segments = each.encodeBurst({ user: 7, message }, { frame: 4 });
  for (const { bytes } of segments) {
    const parts = each.decodeSegment(bytes, { frame: 4 });
    expect(parts.header).toMatchObject({ user: 7, slots: segments.map(({ slot }) => slot) });
    expect(each.encodeSegment(parts, { frame: 4 })).toEqual(bytes);
  }
});

test("a channel copies what it is given, drops a second copy, and can be decoded again", () => {
  const channel = new Channel(KEYS);
  expect(channel.decode().bursts).toEqual([]);
  const bytes = Buffer.from(segment.bytes);
  channel.add({ slot: segment.slot, bytes });
  channel.add({ slot: segment.slot, bytes });
  bytes.fill(0);
  const decoded = { bursts: [{ user: 3, message }], corrupt: [], faults: [], iterations: 1 };
  expect([channel.decode(), channel.decode()]).toEqual([decoded, decoded]);
});

test("a wrong payload and a wrong slot are reported, and not delivered", () => {
  const { header, payload } = codec.decodeSegment(segment.bytes);
  const slot = [0, 1, 2].find((each) => !header.slots.includes(each));
  const channel = new Channel(KEYS);
  channel.add({ slot: segment.slot, bytes: codec.encodeSegment({ header, payload: payload.fill(1) }) });
  channel.add({ slot, bytes: segment.bytes });
  expect(channel.decode()).toMatchObject({
    bursts: [],
    corrupt: [3],
    faults: [{ slot, fault: "wrong-slot" }],
  });
});

test.each([
  { compare: ["crdsa", "csa-1/3"], load: [0.6, 0.9], frames: 20, erasure: 0.05 },
  { scheme: "x^3", load: 0.7, stopAfter: 3 },
  { scheme: "x^3", load: 0.8, frames: 40, traffic: "poisson", retries: 3, loadControl: true },
])("simulate gives the points of the main entry: %j", async (keys) => {
  const scenario = { slots: 100, ...keys };
  expect((await simulateInNode(scenario, { threads: 1 })).points).toMatchObject(simulate(scenario).points);
});

test("warnings go to onWarning, or else to the console", () => {
  const [onWarning, warn] = [vi.fn(), vi.spyOn(console, "warn").mockImplementation(() => {})];
  simulate({ frames: 1, deliver: "here" }, { onWarning });
  simulate({ frames: 1, deliver: "there" });
  expect(onWarning.mock.calls).toEqual([["simulate leaves out deliver here"]]);
  expect(warn.mock.calls).toEqual([["csa-emulator: simulate leaves out deliver there"]]);
  warn.mockRestore();
});

test.each([
  [() => new Codec({ slotz: 3 }), 'unknown key "slotz" (did you mean slots?)'],
  [() => new Channel({ jitter: "1ms" }), "does not take jitter"],
  [() => new Channel({ load: 0.5 }), "does not take load"],
  [() => new Channel({}, { rules: {} }), 'unknown key "rules"'],
  [() => new Codec({ generator: "./mine.mjs" }), "the core loads no module"],
  [() => new Codec({ userBits: 2 }).encodeHeader({ user: 4 }), "user: "],
  [() => codec.encodeBurst({ message }), "user is missing"],
  [() => codec.encodeBurst({ user: 0, message: "hi" }), "message: expected a Uint8Array"],
  [() => codec.encodeBurst({ user: 0, message: new Uint8Array(5) }), "5 bytes, and burstBytes is 4"],
  [() => codec.encodeBurst({ user: 0, message, code: 1 }), "code: "],
  [() => codec.encodeBurst({ user: 0, message, slots: [1, 1] }), "need pointers: explicit"],
  [() => codec.encodeBurst({ user: 0, message }, { frame: -1 }), "frame: "],
  [() => codec.decodeHeader(new Uint8Array(7)), "expected 8 bytes, not 7"],
  [() => codec.decodeHeader(new Uint8Array(8).fill(1)), "a code or slots"],
  [() => codec.decodeSegment(segment.bytes.with(9, 255)), "CRC is wrong"],
  [() => new Channel(KEYS).add({ ...segment, slot: 10 }), "slot: "],
  [() => slotsFromSeed({ seed: 1, slots: 2, length: 3 }), "length: "],
  [() => simulate({ strict: true }), "simulate does not take strict"],
  [() => simulate({ frames: Number.POSITIVE_INFINITY }), "give a number of frames"],
  [() => simulate({ loadControl: true }, { rule: { tolerance: () => 1 } }), "targetLoad"],
])("bad input is refused by name (%#)", async (use, cause) => {
  expect(await refusalOf(use)).toContain(cause);
});
