import { expect, test } from "vitest";
import { RESULT_FORMAT } from "../../src/experiment/results/result.js";
import { resultFileOf } from "../../src/experiment/simulation/shards/result-file.js";
import { MAX_BLOCKS } from "../../src/model/accounts/frame-series.js";
import { addTally, emptyTally, emptyTallyFor, tallyFrame } from "../../src/model/accounts/loss-tally.js";
import { modelOf } from "../support/model.js";

const model = modelOf({ retries: 1 });
const { scenario } = model;
const range = (from, to) => Array.from({ length: to - from }, (_, at) => from + at);

function tallyOf(indices) {
  const tally = emptyTallyFor(model);
  for (const index of indices) tallyFrame(tally, { offered: 50 + (index % 7), delivered: index % 41 }, index);
  return tally;
}

function storedAndRead(tally) {
  const document = {
    format: RESULT_FORMAT,
    scenario,
    points: [],
    shard: { index: 1, count: 1, tallies: [tally] },
  };
  return resultFileOf("a.json", JSON.parse(JSON.stringify(document))).shard.tallies[0];
}

test("a long run keeps few blocks, each of consecutive frames", () => {
  const { blockLength, blocks } = tallyOf(range(0, 100_000)).series;
  expect(blocks.length).toBeLessThanOrEqual(MAX_BLOCKS);
  const { frames, offered, lost } = tallyOf(range(3 * blockLength, 4 * blockLength));
  expect(blocks[3]).toEqual({ frames, offered, lost });
});

test("the order in which frames come changes nothing", () => {
  const frames = range(0, 1000);
  expect(tallyOf(frames.map((index) => (index * 377) % 1000))).toEqual(tallyOf(frames));
});

test.each([false, true])(
  "tallies of parts of a run add up to that of the whole (reversed: %s)",
  (isReversed) => {
    const parts = [range(0, 77), range(77, 300), range(300, 1000)].map(tallyOf);
    const total = emptyTally();
    for (const part of isReversed ? parts.toReversed() : parts) addTally(total, part);
    expect(total).toEqual(tallyOf(range(0, 1000)));
  },
);

test("a tally comes back whole from a shard, with a series or without", () => {
  const tally = tallyOf(range(200, 500));
  expect(storedAndRead(tally)).toStrictEqual(tally);
  expect(storedAndRead(emptyTally())).toStrictEqual(emptyTally());
  expect(storedAndRead(tallyOf([]))).toStrictEqual(tallyOf([]));
});

test.each([
  [{ blockLength: 3 }, /series: blockLength is not a power of two/],
  [{ blocks: [{ frames: 1, offered: 1, lost: 1 }] }, /do not add up to the tally's frames/],
  [{ blocks: Array(129).fill({ frames: 0, offered: 0, lost: 0 }) }, /more than 128 blocks/],
])("a damaged series is refused (%#)", (damage, message) => {
  const tally = tallyOf(range(0, 10));
  expect(() => storedAndRead({ ...tally, series: { ...tally.series, ...damage } })).toThrow(message);
});
