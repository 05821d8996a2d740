import { expect, test } from "vitest";
import { appendCheck, CHECKSUMS, endsWithCheck } from "../../src/model/format/checksum.js";
import { Memory, viewOf } from "../../src/model/format/memory.js";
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
  const sum = first.segment.bytes.map(
    (byte, at) => byte ^ second.segment.bytes[at] ^ third.segment.bytes[at],
  );
  expect(endsWithCheck(CHECKSUMS.crc32, viewOf(sum), 0, model.layout.bytes)).toBe(true);
  expect(readFrom(channel, 1)).toBeNull();
  expect(channel.medium.census()).toEqual({ idle: 2, clean: 0, collided: 1 });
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
  appendCheck(CHECKSUMS.crc32, other.view, 0, model.layout.bytes);
  const channel = channelWith(model, [first]);
  expect(channel.wall.cancel(1, other)).toBe(false);
  expect(channel.land(1, other, 0)).toBe(true);
});

test.each([0, 1, 2])(
  "damaged segment %i of three is never read, and interferes until it is cancelled",
  (damaged) => {
    for (const left of [0, 1, 2]) {
      const channel = channelWith(model, []);
      const segments = [first, second, third].map(({ segment }) => segment);
      for (const [at, segment] of segments.entries()) channel.land(1, segment, at, at === damaged);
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
  expect(channel.land(1, first.segment, 0)).toBe(false);
  expect(readFrom(channel, 1)).toEqual(first.segment.bytes);
});

test("a jammed slot never comes clean", () => {
  const channel = channelWith(model, [first]);
  channel.medium.jam(1, 0);
  channel.wall.cancel(1, first.segment);
  expect(readFrom(channel, 1)).toBeNull();
  expect(channel.medium.census().collided).toBe(1);
});

const under = (receptionRule, segments) => channelWith({ ...model, receptionRule }, segments);

test("a slot gives up each segment once, and several if the rule lets it", () => {
  const channel = under({ tolerance: () => 1 }, [first, second, third]);
  expect(readFrom(channel, 1)).toBeNull();
  channel.wall.cancel(1, second.segment);
  expect([0, 1, 2].map(() => readFrom(channel, 1))).toEqual([third.segment.bytes, first.segment.bytes, null]);
});

test.each([
  [0, true],
  [0.25, true],
  [0.26, false],
])(
  "a strong segment is read first, and with a residual of %f the weak one after it: %s",
  (residual, isRead) => {
    const rule = { power: ({ user }) => [1, 4][user], tolerance: (power) => power, residual };
    const channel = under(rule, [first, second]);
    expect([readFrom(channel, 1), readFrom(channel, 1)]).toEqual([second.segment.bytes, null]);
    channel.wall.cancel(1, second.segment);
    expect(readFrom(channel, 1)).toEqual(isRead ? first.segment.bytes : null);
  },
);

test("a slot's total power does not depend on the order of landing and cancelling", () => {
  const rule = { power: ({ user }) => 0.1 * 1.5 ** user, tolerance: () => 0, residual: 0.03 };
  const segments = Array.from({ length: 40 }, (_, user) => inSlotOne(user));
  const totals = [segments, segments.toReversed()].map((order) => {
    const channel = under(rule, order);
    for (const { segment } of order) channel.wall.cancel(1, segment);
    return channel.medium.totals[1];
  });
  expect(totals[0]).toBe(totals[1]);
  expect(totals[0] / (0.006 * 1.5 ** 40)).toBeCloseTo(1, 5);
});

test("the wall has two openings and no more", () => {
  expect(Object.keys(channelWith(model, []).wall)).toEqual(["read", "cancel"]);
});
