import fc from "fast-check";
import { expect, test } from "vitest";
import { Erasures } from "../../src/model/channel/erasures.js";
import { Decoder } from "../../src/model/decoder/decoder.js";
import { appendCheck, CHECKSUMS } from "../../src/model/format/checksum.js";
import { plainFrame } from "../simulation/plain-frame.js";
import { channelWith, decode, messageOf, segmentsOf } from "../support/air.js";
import { modelOf } from "../support/model.js";

function byHand(scheme, slotLists, keys = {}) {
  const model = modelOf({ scheme, slots: 12, users: slotLists.length, pointers: "explicit", ...keys });
  return { model, bursts: slotLists.map((slots, user) => segmentsOf(model, user, { slots })) };
}

test("a burst short of rank k has the segments in its span cancelled at once", () => {
  // Columns 0 and 1 are equal, and so are 2 and 3. Each user's second half is freed by the other's first.
  const { model, bursts } = byHand("[1100,0011]", [
    [0, 1, 2, 3],
    [4, 2, 1, 3],
  ]);
  expect(decode(model, channelWith(model, bursts.flat()))).toMatchObject({ users: [0, 1], iterations: 2 });
});

test("a rebuilt segment that never arrived is not cancelled into a good slot", () => {
  const { model, bursts } = byHand("x^2", [
    [0, 1],
    [1, 2],
    [2, 3],
  ]);
  // User 0's segment in slot 1 is lost, and so is all else that could free user 1 there.
  const channel = channelWith(model, [bursts[0][0], bursts[1][0], bursts[2][0], bursts[1][1]]);
  expect(decode(model, channel)).toMatchObject({ users: [0, 1, 2], faults: [] });
  expect(channel.medium.census().idle).toBe(12);
});

test("a faulty parity segment with a valid CRC is reported, and no wrong bytes are delivered", () => {
  const { model, bursts } = byHand("spc(2)", [[0, 1, 2]]);
  const [information, , parity] = bursts[0];
  parity.segment.bytes[model.layout.headerBytes + 3] ^= 1;
  appendCheck(CHECKSUMS.crc32, parity.segment.view, 0, model.layout.bytes);
  expect(decode(model, channelWith(model, [information, parity]))).toMatchObject({
    users: [],
    discarded: [0],
  });
});

test.each([1, 2, 3])("%i parallel rounds free as many links of a chain", (maxIterations) => {
  const chain = [
    [0, 1],
    [1, 2],
    [2, 3],
    [3, 4],
    [4, 5],
    [4, 5],
  ];
  const { model, bursts } = byHand("x^2", chain, { maxIterations });
  const { users, iterations } = decode(model, channelWith(model, bursts.flat()));
  expect(users).toEqual([0, 1, 2].slice(0, maxIterations));
  expect(iterations).toBe(maxIterations);
});

test("a stopping set stays", () => {
  const { model, bursts } = byHand("x^2", [
    [0, 1],
    [1, 0],
    [1, 2],
  ]);
  const channel = channelWith(model, bursts.flat());
  expect(decode(model, channel).users).toEqual([2]);
  expect(channel.medium.census().collided).toBe(2);
});

test("a clean slot of no use is named, with the reason", () => {
  const { model, bursts } = byHand("x^2", [
    [0, 1],
    [2, 3],
    [7, 8],
  ]);
  const otherHeader = segmentsOf(model, 0, { slots: [4, 5] })[0];
  const unknownCode = bursts[2][0];
  unknownCode.segment.bytes[3] = 9;
  appendCheck(CHECKSUMS.crc32, unknownCode.segment.view, 0, model.layout.bytes);
  const channel = channelWith(model, [bursts[0][0], otherHeader, { ...bursts[1][0], slot: 6 }, unknownCode]);
  expect(decode(model, channel).faults).toEqual([
    { slot: 4, fault: "second-header" },
    { slot: 6, fault: "wrong-slot" },
    { slot: 7, fault: "unreadable" },
  ]);
});

test("a header that names a user beyond the last is unreadable", () => {
  const { model } = byHand("sa", [[0], [1]]);
  const segments = [1, 2].flatMap((user) => segmentsOf(model, user, { slots: [user] }));
  expect(decode(model, channelWith(model, segments))).toMatchObject({
    users: [1],
    faults: [{ slot: 2, fault: "unreadable" }],
  });
});

test("the decoder agrees with a slow, obvious one, and delivers each message as it was sent", () => {
  const scenarios = fc.record({
    scheme: fc.constantFrom(
      "sa",
      "crdsa",
      "irsa-1/3",
      "csa-1/3",
      "csa-random-2/5",
      "spc(4)",
      "random(9,3)",
      "random(32,8)",
    ),
    slots: fc.integer({ min: 32, max: 120 }),
    load: fc.constantFrom(0.3, 0.5, 0.7, 0.9),
    seed: fc.nat(),
    erasure: fc.constantFrom(0, 0.15),
    maxIterations: fc.constantFrom(1, 3, "unlimited"),
    burstBytes: fc.integer({ min: 12, max: 40 }),
  });
  const agrees = (keys, frame) => {
    const model = modelOf(keys);
    const erasures = new Erasures(model).inFrame(frame);
    const landed = Array.from({ length: model.maxUsers }, (_, user) =>
      segmentsOf(model, user, { frame }).filter(({ slot }) => !erasures.erases(user, slot)),
    );
    const { users, messages, discarded, faults } = decode(model, channelWith(model, landed.flat()), {
      frame,
    });
    expect(users.length).toBe(plainFrame(model, frame, model.maxUsers).delivered);
    expect(Object.values(messages)).toEqual(users.map(messageOf));
    expect([...discarded, ...faults]).toEqual([]);
  };
  fc.assert(fc.property(scenarios, fc.nat(1000), agrees), { numRuns: 150 });
});

test("a rule that gives up many segments at once may bring more bursts than slots", () => {
  const model = {
    ...modelOf({ scheme: "x^2", slots: 2, users: 300 }),
    receptionRule: { tolerance: () => 299 },
  };
  const segments = Array.from({ length: 300 }, (_, user) => segmentsOf(model, user));
  const { users, messages } = decode(model, channelWith(model, segments.flat()));
  expect(users).toHaveLength(300);
  expect(Object.values(messages)).toEqual(users.map(messageOf));
});

test("decoding as each slot lands and closes ends with the bursts of decoding the whole frame", () => {
  const agrees = (scheme, seed) => {
    const model = modelOf({ scheme, slots: 60, load: 0.8, seed });
    const segments = Array.from({ length: model.maxUsers }, (_, user) => segmentsOf(model, user)).flat();
    const whole = channelWith(model, segments);
    const channel = channelWith(model, []);
    const users = [];
    const decoder = new Decoder(model, model.maxUsers, { deliver: (user) => users.push(user) }).start(
      channel.wall,
      0,
    );
    for (let slot = 0; slot < model.slots; slot++) {
      for (const { segment } of segments.filter((each) => each.slot === slot))
        channel.land(slot, segment, model.header.userOf(segment));
      decoder.decodeUpTo(slot + 1);
    }
    expect(users.toSorted((a, b) => a - b)).toEqual(decode(model, whole).users);
    expect(channel.medium.census()).toEqual(whole.medium.census());
  };
  fc.assert(fc.property(fc.constantFrom("x^3", "csa-1/3", "csa-random-2/5"), fc.nat(), agrees));
});
