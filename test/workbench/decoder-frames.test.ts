import { expect, test } from "vitest";
import { SMALL_FRAME, SMALL_SCHEMES, stagesOf } from "../../src/workbench/decoder-exam/stages.js";
import { modelOf } from "../support/model.js";

function framesOf(format, scheme) {
  const small = modelOf({ ...format, ...SMALL_FRAME, scheme });
  const stages = stagesOf(modelOf({ ...format, slots: 40, users: 2, frames: 1 }), small);
  return stages
    .filter(({ name }) => !name.startsWith("random"))
    .flatMap(({ frames }) => frames.map((make) => make(3)));
}

const delivered = (frames) => frames.map((frame) => frame?.decodable().length);

test.each([
  {},
  { pointers: "explicit" },
  { keyed: true, encoding: "msgpack" },
  { generator: "minstd" },
  { segmentCrc: "crc16", burstHeader: "lean", burstBytes: 1 },
])("the hand-made frames decode as they are meant to, with %j", (format) => {
  expect(delivered(framesOf(format, SMALL_SCHEMES.coded))).toEqual([1, 2, 2, 2, 2, 5, 2, 1, 1, 2, 2]);
  expect(delivered(framesOf(format, SMALL_SCHEMES.repeated))).toEqual([1, 2, 3, 5, 1, 1, 4, 4]);
});

test("a frame that the header cannot express is left out", () => {
  expect(
    delivered(framesOf({ pointers: "explicit", userBits: 1 }, SMALL_SCHEMES.repeated)).slice(0, 3),
  ).toEqual([1, 2, undefined]);
  expect(framesOf({ seedBits: 1 }, SMALL_SCHEMES.coded).filter(Boolean)).toEqual([]);
});
