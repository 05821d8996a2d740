import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csaJson, expectRefusal, ROOT } from "../support/cli.js";
import { FORMATS } from "./formats.js";

const committed = JSON.parse(readFileSync(join(ROOT, "docs/vectors.json"), "utf8"));
const withCrc = (text) => text + crc32(Buffer.from(text, "hex")).toString(16).padStart(8, "0");

test("the code gives the committed vectors of the default format", async () => {
  expect(await csaJson("vectors")).toEqual(committed);
});

test("the stored vectors of another format still follow from their own scenario", async () => {
  const sample = JSON.parse(readFileSync(join(ROOT, "test/samples/vectors-1.json"), "utf8"));
  expect(await csaJson(["vectors", saved(JSON.stringify(sample.scenario), "keys.json")])).toMatchObject(
    sample,
  );
});

test("the committed vectors hold TinyMT32's published outputs, and frames with and without loss", () => {
  expect(committed.generator[1].outputs.slice(0, 3)).toEqual([2545341989, 981918433, 3715302833]);
  const { slots } = committed.pointers.find(({ seed, frameSlots }) => seed === 1 && frameSlots === 1000);
  expect(slots.slice(0, 4)).toEqual([592, 228, 865, 555]);
  expect(committed.frames.map(({ expected }) => expected.lost.length > 0)).toEqual([false, true]);
});

test.each(FORMATS)(
  "with %s, each segment is its header, a sum of the burst's parts and a CRC",
  async (flags) => {
    const { layout, bursts, frames } = await csaJson(`vectors ${flags}`);
    for (const { message, burst, header, rows, segments, slots } of [...bursts, ...frames[0].bursts]) {
      const opening = `${(message.length / 2).toString(16).padStart(4, "0")}000000${message}`;
      expect(burst).toBe(withCrc(opening.padEnd(2 * layout.k * layout.payloadBytes - 8, "0")));
      const parts = burst
        .match(new RegExp(`.{${2 * layout.payloadBytes}}`, "g"))
        .map((part) => BigInt(`0x${part}`));
      const payload = (column) =>
        parts.reduce((sum, part, row) => (rows[row][column] === "1" ? sum ^ part : sum), 0n);
      expect(segments).toEqual(
        slots.map((_, column) =>
          withCrc(
            header +
              payload(column)
                .toString(16)
                .padStart(2 * layout.payloadBytes, "0"),
          ),
        ),
      );
    }
  },
);

test("whole frames deliver what a simulation of the same scenario does", async () => {
  const flags = "--slots 60 --load 0.8 --frames 12 --seed-bits 0 --keyed --seed 5";
  const { frames } = await csaJson(`vectors ${flags}`);
  const [{ offered, delivered }] = (await csaJson(`simulate ${flags}`)).points;
  expect(frames.flatMap(({ expected }) => expected.delivered).length).toBe(delivered);
  expect(frames.flatMap(({ expected }) => expected.lost).length).toBe(offered - delivered);
});

test("too many frames are refused", () => expectRefusal("vectors --frames 1e6", /lower --frames/));

test("cancelling every segment leaves each superposed slot empty", () => {
  for (const { bursts, superposed, expected } of committed.frames) {
    const left = new Map(superposed.map(({ slot, count, bytes }) => [slot, [count, BigInt(`0x${bytes}`)]]));
    for (const { slots, segments } of bursts)
      for (const [at, slot] of slots.entries()) {
        const [count, sum] = left.get(slot);
        left.set(slot, [count - 1, sum ^ BigInt(`0x${segments[at]}`)]);
      }
    expect([...left.values()]).toEqual(Array(expected.clean + expected.collided).fill([0, 0n]));
  }
});
