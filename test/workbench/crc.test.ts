import { expect, test } from "vitest";
import { endsWithCheck } from "../../src/model/format/checksum.js";
import { Memory } from "../../src/model/format/memory.js";
import { makeBlank, segmentLayout } from "../../src/model/format/segment.js";
import { undetectedIn, weakAt } from "../../src/workbench/header/crc.js";

const withPoly = (poly, width = 8) => ({ width, poly, init: 0x55, refin: true, refout: true, xorout: 1 });
const layoutOf = (segmentCrc, bytes) => segmentLayout(1, 1, bytes, { segmentCrc, burstHeader: "lean" });

/** Flips every set of up to `most` bits of a real segment, and counts by their number the sets that pass and all sets. */
function tryAll(layout, most) {
  const segment = new Memory(layout.bytes);
  makeBlank(segment, 0, layout);
  const [passing, all] = [Array(most).fill(0), Array(most).fill(0)];
  const flipFrom = (first, flipped) => {
    for (let bit = first; flipped < most && bit < 8 * layout.bytes; bit++) {
      segment.bytes[bit >> 3] ^= 1 << (bit & 7);
      all[flipped]++;
      passing[flipped] += Number(endsWithCheck(layout.check, segment.view, 0, layout.bytes));
      flipFrom(bit + 1, flipped + 1);
      segment.bytes[bit >> 3] ^= 1 << (bit & 7);
    }
  };
  flipFrom(0, 0);
  return { passing, all };
}

test.each([
  "CRC-8/SMBUS",
  "CRC-8/DARC",
  "crc16",
  "none",
  withPoly(1),
  withPoly(0x8c),
  withPoly(0x80),
  withPoly(0x81, 32),
])("the share of errors that %j misses is what flipping the bits of a segment shows", (crc) => {
  const layout = layoutOf(crc, 2);
  const { passing, all } = tryAll(layout, 4);
  expect(undetectedIn(layout, 0.001).byFlippedBits.map((share, at) => Math.round(share * all[at]))).toEqual(
    passing,
  );
});

test("the chance at a bit error rate is the sum over the patterns that pass", () => {
  const layout = layoutOf("CRC-8/SMBUS", 1);
  const { passing } = tryAll(layout, 6);
  const exact = passing.reduce((sum, count, at) => sum + count * 0.02 ** (at + 1) * 0.98 ** (39 - at), 0);
  expect(undetectedIn(layout, 0.02).atBitErrorRate / exact).toBeCloseTo(1, 2);
  expect(undetectedIn(layoutOf("CRC-8/SMBUS", 40), 0.5).atBitErrorRate).toBeCloseTo(1 / 256, 8);
  expect(undetectedIn(layoutOf("none", 2), 0.001).atBitErrorRate).toBeCloseTo(1 - 0.999 ** 40, 12);
});

test("poor polynomials are weak, and the recommended ones are sound at every length", () => {
  const weakness = (crc, bytes) => weakAt(undetectedIn(layoutOf(crc, bytes), 0.001));
  expect(["CRC-8/DARC", withPoly(1, 16), withPoly(0x81, 32)].map((crc) => weakness(crc, 40))).toEqual([
    2, 2, 3,
  ]);
  for (const crc of ["none", "crc16", "crc32", "CRC-8/SMBUS", "CRC-8/AUTOSAR", "CRC-24/OPENPGP"])
    expect([1, 40, 1000, 65_535].map((bytes) => weakness(crc, bytes))).toEqual([0, 0, 0, 0]);
});
