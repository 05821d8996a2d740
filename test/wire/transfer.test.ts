import { createHmac } from "node:crypto";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Burst, MESSAGE_AT } from "../../src/model/format/burst.js";
import { Memory } from "../../src/model/format/memory.js";
import { SeededMessages } from "../../src/model/format/seeded.js";
import { checkKey, ReplayWindow, sign } from "../../src/testbed/wire/authentication.js";
import { decodeEnvelope, encodeData } from "../../src/testbed/wire/datagram.js";
import { decodeFile, encodeFile } from "../../src/testbed/wire/file-stream.js";
import { decodeFragment, encodeFragment, MAX_FRAGMENTS } from "../../src/testbed/wire/fragment.js";

const KEY = Buffer.from("sixteen bytes or more");
const DATAGRAM = encodeData({ run: 7, transmitter: 1 }, 2, 3, new Uint8Array(20));

test("a fragment comes back as it went in", () => {
  const uint24 = fc.nat(MAX_FRAGMENTS - 1);
  fc.assert(
    fc.property(fc.nat(2 ** 32 - 1), uint24, uint24, fc.uint8Array({ minLength: 1 }), (id, a, b, data) => {
      const fragment = { id, index: Math.min(a, b), count: Math.max(a, b) + 1, data };
      const memory = new Memory(13 + data.length);
      const length = encodeFragment(fragment, memory, 3);
      expect(decodeFragment(memory.bytes.subarray(3, 3 + length), data.length)).toEqual(fragment);
    }),
  );
});

test("any bytes are a fragment that lies within its whole, or none", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 16, size: "max" }), fc.nat(6), (message, dataBytes) => {
      const fragment = decodeFragment(message, dataBytes);
      return fragment === null || (fragment.index < fragment.count && fragment.data.length <= dataBytes);
    }),
    { numRuns: 1000 },
  );
});

test("a file comes back as it went in, and not at all with a bit flipped", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), fc.uint8Array(), fc.nat(), (name, content, bit) => {
      const stream = encodeFile({ name, content });
      expect(decodeFile(stream)).toEqual({ name, content: Buffer.from(content) });
      stream[(bit >>> 3) % stream.length] ^= 1 << (bit & 7);
      expect(decodeFile(stream)).toBeNull();
    }),
  );
});

test.each([1, 6, 7, 64])("a seeded message of %i bytes matches until any byte changes", (length) => {
  const seeded = new SeededMessages(1, length).inFrame(2);
  const burst = new Burst(length + 9);
  seeded.write(3, 0, burst);
  expect([seeded.matches(3, burst), seeded.matches(4, burst)]).toEqual([true, false]);
  for (let at = MESSAGE_AT; at < MESSAGE_AT + length; at++) {
    burst.bytes[at] ^= 0x80;
    expect(seeded.matches(3, burst)).toBe(false);
    burst.bytes[at] ^= 0x80;
  }
});

test("the tag is HMAC-SHA-256 of all before it, and no byte can change unnoticed", () => {
  const signed = Buffer.from(sign(KEY, DATAGRAM, 5));
  const hmac = createHmac("sha256", KEY).update(signed.subarray(0, -16)).digest();
  expect(signed.subarray(-16)).toEqual(hmac.subarray(0, 16));
  expect(checkKey(KEY, decodeEnvelope(signed))).toBeUndefined();
  for (let at = 6; at < signed.length; at++) {
    expect(checkKey(KEY, decodeEnvelope(signed.with(at, signed[at] ^ 1)))).toBe("forged");
  }
});

test("both ends have a key, or neither", () => {
  expect(checkKey(KEY, decodeEnvelope(DATAGRAM))).toBe("no-key");
  expect(checkKey(undefined, decodeEnvelope(sign(KEY, DATAGRAM, 0)))).toBe("unexpected-key");
});

test("a counter passes once, in any order", () => {
  const window = new ReplayWindow();
  const admitted = [0, 2, 1, 2, 0, 4097, 1].map((counter) =>
    window.admits(decodeEnvelope(sign(KEY, DATAGRAM, counter))),
  );
  expect(admitted).toEqual([true, true, true, false, false, true, false]);
});
