import { expect, test } from "vitest";
import { narrate } from "../../src/pages/narration/narration.js";
import { isUncoded, matrixOf } from "../../src/pages/narration/sums.js";
import { Playback } from "../../src/pages/steps/playback.js";
import { traceOf } from "./frames.js";

function told(trace) {
  const playback = new Playback(trace);
  return trace.steps.map((_, at) => narrate(playback, at).sentences.join(" ")).join("\n");
}

test("an MDS burst is shown with its weights over GF(256)", () => {
  const script = [{ slots: [0, 1, 2, 3] }, { slots: [2, 3, 4, 5] }];
  const trace = traceOf({ scheme: "mds(4,2)", slots: 6, script });
  expect(told(trace)).toContain("It rebuilds s2 = 03·s0 ⊕ 02·s1 and s3 = 02·s0 ⊕ 03·s1.");
  const [burst] = trace.bursts;
  expect(matrixOf(burst, 2).map(String)).toEqual(["1,0", "0,1", "3,2", "2,3"]);
  expect([0, 1, 2, 3].map((position) => isUncoded(burst, position, 2))).toEqual([true, true, false, false]);
});

test.each(["x^255", "mds(255,8)"])("no step of %s takes more than a few lines", (scheme) => {
  const steps = told(traceOf({ scheme, slots: 700, users: 6 }));
  expect(steps).toContain("Delivered: 6 of 6");
  expect(Math.max(...steps.split("\n").map(({ length }) => length))).toBeLessThan(500);
});
