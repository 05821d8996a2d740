import { expect, test } from "vitest";
import { traceFrame } from "../../src/pages/steps/tracer.js";
import { modelOf } from "../support/model.js";
import { recordingOf, summaryOf } from "./frames.js";

function predicted(keys) {
  const model = modelOf({ scheme: "x^3", slots: 20, users: 20, ...keys });
  return traceFrame(model, summaryOf({ offered: 20 }), recordingOf(model)).predicted;
}

test("the predicted rounds are those of the frame's own channel, and there are none under capture", () => {
  expect(predicted({})[1]).toBeCloseTo((1 - Math.exp(-3)) ** 3, 12);
  expect(predicted({ mpr: 2 })[1]).toBeCloseTo((1 - 4 * Math.exp(-3)) ** 3, 12);
  expect(predicted({ capture: 3 })).toEqual([]);
  expect(predicted({ capture: 3, fading: "rayleigh" })).toEqual([]);
});
