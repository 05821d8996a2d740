import fc from "fast-check";
import { expect, test } from "vitest";
import { Minstd, ModuleGenerator, TinyMt32 } from "../../src/model/format/generators.js";
import { Pointer } from "../../src/model/format/header.js";
import { drawColumns, keyedSeed, MAX_SLOTS, Pointers, pointerList } from "../../src/model/format/pointers.js";
import { modelOf } from "../support/model.js";
import { refusalOf } from "../support/refusal.js";

const uint32 = fc.nat(2 ** 32 - 1);

/** The rule as the protocol states it, in exact integers. */
function plainPlacement(generator, seed, frameSlots, n, k) {
  const below = (count) => Number((BigInt(generator.next()) * BigInt(count)) >> 32n);
  generator.seed(seed);
  const slots = new Set();
  while (slots.size < n) slots.add(below(frameSlots));
  const parity = (value) => value.toString(2).replaceAll("0", "").length % 2;
  const messages = Array.from({ length: 2 ** k - 1 }, (_, index) => index + 1);
  for (;;) {
    const columns = Array.from({ length: n }, () => 1 + below(2 ** k - 1));
    if (messages.every((message) => columns.filter((column) => parity(column & message)).length >= 2))
      return { slots: [...slots], columns };
  }
}

const placed = ({ slots, columns, length }) => ({
  slots: [...slots.subarray(0, length)],
  columns: [...columns.subarray(0, length)],
});

test.each([
  [1, 1000, [592, 228, 865, 555]],
  [0, 1000, [484, 723, 177]],
  [4294967295, 1000, [367, 396, 636, 520, 461, 508, 709, 373, 640, 387, 810, 114]],
  [42, 6, [5, 3, 0, 4, 1, 2]],
  [2026, 1048576, [640425, 15931, 700437]],
])("seed %d in %d slots points to %j", (seed, slots, list) => {
  expect(pointerList(seed, slots, list.length, new TinyMt32())).toEqual(list);
});

test("slots and random codes follow the plain rule", () => {
  const codes = fc.constantFrom([2, 1], [3, 2], [4, 2], [4, 3], [12, 2], [16, 8], [32, 8]);
  const frames = fc.oneof(fc.integer({ min: 32, max: 40 }), fc.integer({ min: 32, max: MAX_SLOTS }));
  fc.assert(
    fc.property(
      uint32,
      frames,
      codes,
      fc.constantFrom("tinymt32", "minstd"),
      (seed, slots, [n, k], generator) => {
        const pointers = new Pointers(modelOf({ scheme: `random(${n},${k})`, slots, users: 1, generator }));
        const pointer = Object.assign(new Pointer(), { seed });
        expect(pointers.expand(pointer)).toBe(true);
        expect(placed(pointer)).toEqual(
          plainPlacement(generator === "minstd" ? new Minstd() : new TinyMt32(), seed, slots, n, k),
        );
      },
    ),
    { numRuns: 200 },
  );
});

test("the six (3,2) codes of distance 2 are drawn equally often", () => {
  const [generator, columns, counts] = [new TinyMt32(), new Uint8Array(3), {}];
  for (let seed = 0; seed < 6000; seed++) {
    generator.seed(seed);
    drawColumns(generator, 2, 3, columns);
    counts[columns.join("")] = (counts[columns.join("")] ?? 0) + 1;
  }
  expect(Object.keys(counts)).toEqual(["123", "132", "213", "231", "312", "321"]);
  // Four standard deviations.
  for (const count of Object.values(counts)) expect(Math.abs(count - 1000)).toBeLessThan(116);
});

test("in every format, a receiver finds from the header what the user drew", () => {
  const formats = fc.record({
    scheme: fc.constantFrom("sa", "irsa-1/3", "csa-1/3", "csa-random-1/3"),
    slots: fc.integer({ min: 12, max: 5000 }),
    seedBits: fc.nat(32),
    pointers: fc.constantFrom("seed", "explicit"),
    encoding: fc.constantFrom("packed", "msgpack"),
    keyed: fc.boolean(),
  });
  fc.assert(
    fc.property(formats, fc.maxSafeNat(), uint32, fc.nat(2 ** 24 - 1), (keys, runSeed, frame, user) => {
      const model = modelOf(keys);
      const [sent, heard, bytes] = [new Pointer(), new Pointer(), new Uint8Array(model.header.bytes)];
      new Pointers(model, runSeed).inFrame(frame).draw(user, sent);
      model.header.encode(sent, bytes, 0);
      expect(model.header.decode(bytes, 0, heard) && new Pointers(model).inFrame(frame).expand(heard)).toBe(
        true,
      );
      expect([heard.user, heard.code, heard.seed, placed(heard)]).toEqual([
        user,
        sent.code,
        sent.seed,
        placed(sent),
      ]);
    }),
    { numRuns: 300 },
  );
});

test("keyed users with one seed field get different seeds, in each frame anew", () => {
  const seeds = [0, 1].flatMap((frame) =>
    Array.from({ length: 1000 }, (_, user) => keyedSeed(0, user, frame)),
  );
  expect(new Set(seeds).size).toBe(2000);
});

test.each([
  [0, [0, 5], true],
  [1, [0, 5], false],
  [0, [0, 6], false],
  [0, [2, 2], false],
])("code %d with listed slots %j points somewhere: %s", (code, slots, valid) => {
  const pointer = Object.assign(new Pointer(), { code });
  pointer.slots.set(slots);
  expect(new Pointers(modelOf({ scheme: "crdsa", slots: 6, pointers: "explicit" })).expand(pointer)).toBe(
    valid,
  );
});

test("a generator that repeats itself is refused, not waited for", async () => {
  const stuck = () => () => 7;
  expect(await refusalOf(() => pointerList(1, 10, 2, new ModuleGenerator(stuck)))).toContain(
    "repeats itself",
  );
  expect(await refusalOf(() => modelOf({}, stuck))).toContain("repeats itself");
  expect(drawColumns({ next: stuck() }, 2, 3, new Uint8Array(3))).toBe(false);
});
