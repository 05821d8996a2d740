import { expect, test } from "vitest";
import { Channel } from "../../src/model/channel/channel.js";
import { COLLISION } from "../../src/model/channel/reception-rule.js";
import { CHECKSUMS } from "../../src/model/format/checksum.js";
import { Memory } from "../../src/model/format/memory.js";

function segmentOf(user) {
  const segment = new Memory(16);
  segment.view.setInt32(0, user);
  return segment;
}

test.each([
  [1025, true],
  [1026, false],
])("in a slot of %i segments, the last can be read once the others are cancelled: %s", (count, isRead) => {
  const channel = new Channel(1, { words: 2, bytes: 16, check: CHECKSUMS.crc32 }, COLLISION);
  for (let user = 1; user <= count; user++) channel.land(0, segmentOf(user), user);
  for (let user = 1; user < count; user++) channel.wall.cancel(0, segmentOf(user));
  expect(channel.wall.read(0, new Memory(16))).toBe(isRead);
});
