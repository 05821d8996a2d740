import { expect, test } from "vitest";
import { appendCrc, endsWithCrc } from "../../src/wire/crc32.js";
import { Memory, viewOf } from "../../src/wire/memory.js";
import { channelWith, segmentsOf } from "../support/air.js";
import { modelOf } from "../support/model.js";

const model = modelOf({ scheme: "sa", slots: 3, users: 40, pointers: "explicit" });
const inSlotOne = (user) => segmentsOf(model, user, { slots: [1] })[0];
const [first, second, third] = [0, 1, 2].map(inSlotOne);

function readFrom(channel, slot) {
  const target = new Memory(model.layout.bytes);
  const wasClean = channel.wall.read(slot, target);
  if (!wasClean) expect(target.bytes.some(Boolean)).toBe(false);
  return wasClean ? target.bytes : null;
}

test("only a clean slot gives bytes", () => {
  expect(readFrom(channelWith(model, [first]), 0)).toBeNull();
  expect(readFrom(channelWith(model, [first]), 1)).toEqual(first.segment.bytes);
  expect(readFrom(channelWith(model, [first, second]), 1)).toBeNull();
});

test("three segments add up to a valid CRC, and their slot is collided all the same", () => {
  const channel = channelWith(model, [first, second, third]);
  expect(endsWithCrc(viewOf(channel.superposition(1)), 0, model.layout.bytes)).toBe(true);
  expect(readFrom(channel, 1)).toBeNull();
  expect(channel.census()).toEqual({ idle: 2, clean: 0, collided: 1 });
});

test("cancelling all segments but one, in any order, leaves that one", () => {
  const segments = Array.from({ length: 40 }, (_, user) => inSlotOne(user));
  const channel = channelWith(model, segments);
  for (let step = 1; step < 40; step++) {
    expect(readFrom(channel, 1)).toBeNull();
    expect(channel.wall.cancel(1, segments[(7 * step) % 40].segment)).toBe(true);
  }
  expect(readFrom(channel, 1)).toEqual(segments[0].segment.bytes);
});

test("a segment that is not there, or no longer, cannot be cancelled", () => {
  const channel = channelWith(model, [first, second]);
  expect(channel.wall.cancel(1, third.segment)).toBe(false);
  expect(channel.wall.cancel(0, second.segment)).toBe(false);
  expect(channel.wall.cancel(1, second.segment)).toBe(true);
  expect(channel.wall.cancel(1, second.segment)).toBe(false);
  expect(readFrom(channel, 1)).toEqual(first.segment.bytes);
});

test("a segment with the same header and another payload is another segment", () => {
  const other = inSlotOne(0).segment;
  other.bytes[model.layout.headerBytes + 6] ^= 1;
  appendCrc(other.view, 0, model.layout.bytes);
  const channel = channelWith(model, [first]);
  expect(channel.wall.cancel(1, other)).toBe(false);
  expect(channel.land(1, other)).toBe(true);
});

test.each([0, 1, 2])(
  "damaged segment %i of three is never read, and interferes until it is cancelled",
  (damaged) => {
    for (const left of [0, 1, 2]) {
      const channel = channelWith(model, []);
      const segments = [first, second, third].map(({ segment }) => segment);
      for (const [at, segment] of segments.entries()) channel.land(1, segment, at === damaged);
      for (const segment of segments.toSpliced(left, 1)) {
        expect(readFrom(channel, 1)).toBeNull();
        expect(channel.wall.cancel(1, segment)).toBe(true);
      }
      expect(readFrom(channel, 1)).toEqual(left === damaged ? null : segments[left].bytes);
    }
  },
);

test("a second copy of a segment does not land", () => {
  const channel = channelWith(model, [first]);
  expect(channel.land(1, first.segment)).toBe(false);
  expect(readFrom(channel, 1)).toEqual(first.segment.bytes);
});

test("a jammed slot never comes clean", () => {
  const channel = channelWith(model, [first]);
  channel.jam(1);
  channel.wall.cancel(1, first.segment);
  expect(readFrom(channel, 1)).toBeNull();
  expect(channel.census().collided).toBe(1);
});

test("the wall has two openings and no more", () => {
  expect(Object.keys(channelWith(model, []).wall)).toEqual(["read", "cancel"]);
});
