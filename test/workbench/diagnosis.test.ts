import { expect, test } from "vitest";
import { CHECKSUMS } from "../../src/model/format/checksum.js";
import { checkTiming } from "../../src/workbench/conform/timing.js";
import { Checklist } from "../../src/workbench/diagnosis/checklist.js";
import { findCrcMistake } from "../../src/workbench/diagnosis/crc-mistakes.js";

/** Four frames of fifty slots of 20 ms. */
function timingWith(latenessOf) {
  const checklist = new Checklist();
  const segments = Array.from({ length: 200 }, (_, at) => {
    const [frame, slot] = [Math.floor(at / 50), at % 50];
    return { frame, slot, time: slot, latenessMs: 0.5 + latenessOf(slot, at) };
  });
  checkTiming(segments, 20, checklist);
  return checklist.checks.find(({ name }) => name === "timing");
}

test("a host that holds up half of the segments is named, and the transmitter passes", () => {
  const stalled = timingWith((_, at) => Math.max(0, 200 - 20 * (at % 20)));
  expect(stalled).toMatchObject({ status: "pass", note: expect.stringMatching(/^50% did.*busy host$/) });
  expect(timingWith(() => 0).note).toBe("100% did; the median came 500 µs after the start of its slot");
});

test.each([
  [/steadily late/, () => 20],
  [/steadily early/, () => -5],
  [/all at once/, (slot) => -20 * slot],
  [/all at once/, (slot) => 20 * (50 - slot)],
  [/about every 21 ms/, (slot) => slot],
  [/about every 10 ms/, (slot) => -10 * slot],
  [/scatter/, (_, at) => 20 + 25 * (at % 5)],
])("bad timing is told as %s", (cause, latenessOf) => {
  expect(timingWith(latenessOf).faults.map((fault) => fault.cause)).toEqual([expect.stringMatching(cause)]);
});

// Each algorithm's published value for "123456789".
test.each([
  ["2639f4cb", /little-endian/],
  ["340bc6d9", /final inversion/],
  ["e3069283", /CRC-32C/],
  ["fc891918", /BZIP2/],
  ["0376e6e7", /MPEG-2/],
  ["091e01de", /Adler-32/],
  ["12345678", /not zlib's/],
])("the checksum %s is traced to its cause", (checksum, cause) => {
  const ending = (digits) => Buffer.concat([Buffer.from("123456789"), Buffer.from(digits, "hex")]);
  expect(findCrcMistake(ending("cbf43926"), CHECKSUMS.crc32)).toBeNull();
  expect(findCrcMistake(ending(checksum), CHECKSUMS.crc32)).toMatchObject({
    expected: Buffer.from("cbf43926", "hex"),
    cause: expect.stringMatching(cause),
  });
});
