import { expect, test } from "vitest";
import { emptyAccount } from "../../src/experiment/results/segment-account.js";
import { sumOver } from "../../src/model/common/lists.js";
import { formatSteps } from "../../src/pages/narration/text.js";
import { traceFrame } from "../../src/pages/steps/tracer.js";
import { flatten, unflatten } from "../../src/pages/viewer/messages.js";
import { defaultFrames, listedFrames, RunLog } from "../../src/pages/viewer/run-log.js";
import { modelOf } from "../support/model.js";
import { CHAIN, recordingOf, summaryOf } from "./frames.js";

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
  const log = new RunLog(model, defaultFrames(model));
  const { frames, spans } = play(log, model, 50_000);
  expect(frames.map(({ frame }) => frame)).toEqual([
    ...range(0, 10),
    ...range(1, 10).map((n) => 100 * n - 1),
  ]);
  expect(log.wantsRecording(50_000)).toBe(false);
  expect(spans.length).toBeLessThanOrEqual(200);
  const totals = ["frames", "offered", "delivered"].map((name) => sumOver(spans, (span) => span[name]));
  expect(totals).toEqual([50_000, 200_000, 199_500]);
});

test("in a sweep each load has room for lossy frames, and frames name their load", () => {
  const model = modelOf({ scheme: "crdsa", slots: 20, load: [0.5, 0.6, 0.7, 0.8, 0.9], frames: 30 });
  const log = new RunLog(model, defaultFrames(model));
  const recording = recordingOf(model);
  for (let frame = 0; frame < 150; frame++) {
    const delivered = frame % 30 < 10 ? 4 : 3;
    log.frameClosed(summaryOf({ frame, point: Math.floor(frame / 30), offered: 4, delivered }), recording);
  }
  const { frames } = log.overview(false);
  expect(frames.map(({ frame }) => frame)).toEqual(
    [0, 30, 60, 90, 120].flatMap((first) => [...range(first, 2), ...range(first + 10, 2)]),
  );
  expect(frames.at(-1).label).toBe("Frame 131, load 0.900: 1 of 4 lost");
  expect(formatSteps(log.trace(131))).toMatch(/^Frame 131, load 0.900\n/);
});

test("lateness stays with its transmitter when an earlier one leaves", () => {
  const model = modelOf(SMALL);
  const log = new RunLog(model, defaultFrames(model));
  const segments = { ...emptyAccount(), landed: 1 };
  const timed = (name, ms) => ({ name, segments, meanLatenessMs: ms, maxLatenessMs: ms });
  for (let frame = 0; frame < 300; frame++) {
    const transmitters = [...(frame === 0 ? [timed("a", 1)] : []), timed("b", 2 + frame)];
    log.frameClosed(summaryOf({ frame, transmitters }), null);
  }
  const { transmitters, spans } = JSON.parse(JSON.stringify(log.overview(true)));
  expect(transmitters).toEqual([
    { name: "a", segments },
    { name: "b", segments: { ...segments, landed: 300 } },
  ]);
  expect(spans.slice(0, 2).map(({ lateness }) => lateness)).toEqual([
    [
      { count: 1, sumMs: 1, maxMs: 1 },
      { count: 2, sumMs: 5, maxMs: 3 },
    ],
    [null, { count: 2, sumMs: 9, maxMs: 5 }],
  ]);
});

test("a disturbed frame does not blame its loss on a stopping set", () => {
  const model = modelOf(CHAIN);
  const summary = summaryOf({ offered: 4, delivered: 2, disturbed: true });
  const text = formatSteps(traceFrame(model, summary, recordingOf(model))).replace(/\s+/g, " ");
  expect(text).toMatch(
    /The frame was disturbed .* may not have caused this loss. Still blocked: users 2 and 3/,
  );
  expect(text).not.toContain("stopping set");
});

test("a live log also keeps the newest frames", () => {
  const model = modelOf(SMALL);
  const { frames } = play(new RunLog(model, listedFrames(model, [5]), 2), model, 50, true);
  expect(frames.map(({ frame }) => frame)).toEqual([5, 48, 49]);
});

test("frames too large to step through are not recorded, and cannot be asked for", () => {
  const model = modelOf({ slots: 100_000 });
  expect(defaultFrames(model).wants(0)).toBe(false);
  expect(() => listedFrames(model, [0])).toThrow(/the limit is 16/);
});

test("a page that is handed in names no directory", () => {
  const model = modelOf({ ...SMALL, send: ["/home/student/lab/notes.txt"] });
  const { settings } = new RunLog(model, defaultFrames(model)).overview(false);
  expect(settings).toContainEqual(["send", "notes.txt"]);
});

test("a recording reaches the viewer's thread unchanged", () => {
  const model = modelOf({ ...SMALL, erasure: 0.5 });
  const recording = { ...recordingOf(model), jammed: [{ slot: 3, user: 1 }] };
  recording.landed[1].isDamaged = true;
  recording.landed[0].neighbour = -1;
  expect(Math.min(recording.landed.length, recording.erased.length)).toBeGreaterThan(0);
  expect(unflatten(flatten(recording, model.layout.bytes), model.layout.bytes)).toEqual(recording);
});
