import { expect, test } from "vitest";
import { flatten, unflatten } from "../../src/pages/viewer/messages.js";
import { listedFrames, RunLog, tellingFrames } from "../../src/pages/viewer/run-log.js";
import { joinSpans } from "../../src/pages/viewer/timeline.js";
import { modelOf } from "../support/model.js";
import { recordingOf, summaryOf } from "./frames.js";

const SMALL = { scheme: "crdsa", slots: 12, users: 4 };
const range = (first, count) => Array.from({ length: count }, (_, index) => first + index);

/** Every hundredth frame loses a burst. */
function play(log, model, frames, isAlwaysRecorded = false) {
  const recording = recordingOf(model);
  for (let frame = 0; frame < frames; frame++) {
    const summary = summaryOf({ frame, offered: 4, delivered: frame % 100 === 99 ? 3 : 4 });
    log.frameClosed(summary, isAlwaysRecorded || log.wantsRecording(frame) ? recording : null);
  }
  return log.overview(false);
}

test("a long run keeps its first frames and some lossy ones, and its totals stay exact", () => {
  const model = modelOf(SMALL);
  const log = new RunLog(model, tellingFrames(model));
  const { frames, spans } = play(log, model, 50_000);
  expect(frames.map(({ frame }) => frame)).toEqual([
    ...range(0, 10),
    ...range(1, 10).map((n) => 100 * n - 1),
  ]);
  expect(log.wantsRecording(50_000)).toBe(false);
  expect(spans.length).toBeLessThanOrEqual(200);
  expect(spans.reduce(joinSpans)).toMatchObject({ frames: 50_000, offered: 200_000, delivered: 199_500 });
});

test("a live log also keeps the newest frames", () => {
  const model = modelOf(SMALL);
  const { frames } = play(new RunLog(model, listedFrames(model, [5]), 2), model, 50, true);
  expect(frames.map(({ frame }) => frame)).toEqual([5, 48, 49]);
});

test("frames too large to step through are not recorded, and cannot be asked for", () => {
  const model = modelOf({ slots: 100_000 });
  expect(tellingFrames(model).wants(0)).toBe(false);
  expect(() => listedFrames(model, [0])).toThrow(/the limit is 16/);
});

test("a page that is handed in names no directory", () => {
  const model = modelOf({ ...SMALL, send: ["/home/student/lab/notes.txt"] });
  const { settings } = new RunLog(model, tellingFrames(model)).overview(false);
  expect(settings).toContainEqual(["send", "notes.txt"]);
});

test("a recording reaches the viewer's thread unchanged", () => {
  const model = modelOf({ ...SMALL, erasure: 0.5 });
  const recording = { ...recordingOf(model), jammed: [{ slot: 3, user: 1 }] };
  recording.landed[1].isDamaged = true;
  expect(Math.min(recording.landed.length, recording.erased.length)).toBeGreaterThan(0);
  expect(unflatten(flatten(recording, model.layout.bytes), model.layout.bytes)).toEqual(recording);
});
