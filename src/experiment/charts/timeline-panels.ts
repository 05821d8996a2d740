// Load, throughput and backlog against time, with the events marked. `csa plot` and the viewer both draw these panels.

import * as Plot from "@observablehq/plot";
import type { Course, EventSpan } from "./course.js";

export const EVENT_COLOURS: Record<EventSpan["kind"], string> = {
  ramp: "#dcedf9",
  storm: "#fde7c2",
  outage: "#d2d2d2",
  step: "#555555",
};
/** More steps than this are ticks along the top, since lines would hide the curves. */
const MAX_STEP_LINES = 24;

interface TimelinePanel {
  readonly x: Plot.ScaleOptions;
  readonly y: Plot.ScaleOptions;
  readonly marks: Plot.Markish[];
}

function eventMarks(spans: readonly EventSpan[]): Plot.Markish[] {
  const steps = spans.filter(({ kind }) => kind === "step");
  const bands = spans.filter(({ kind }) => kind !== "step");
  const fill = ({ kind }: EventSpan): string => EVENT_COLOURS[kind];
  const step = { x: "from", stroke: EVENT_COLOURS.step };
  return [
    Plot.rectX(bands, { x1: "from", x2: "to", fill, inset: -0.5, clip: true }),
    steps.length <= MAX_STEP_LINES
      ? Plot.ruleX(steps, { ...step, strokeDasharray: "3 3" })
      : Plot.vector(steps, { ...step, frameAnchor: "top", anchor: "end", length: 5, r: 0, strokeWidth: 1 }),
  ];
}

/** Time is in seconds and rates are for each slot, unless a course comes without its scenario. */
export function timelinePanels(
  courses: readonly (Course & { colour: string })[],
  spans: readonly EventSpan[],
): TimelinePanel[] {
  const isScaled = courses.every(({ burstLoad }) => burstLoad !== null);
  const timeOf = ({ history }: Course, frame: number): number =>
    isScaled ? (frame * history.frameMs) / 1000 : frame;
  const domain = [0, Math.max(...courses.map((course) => timeOf(course, course.frames)))];
  const panel = (name: "offered" | "delivered" | "backlog", label: string): TimelinePanel => ({
    x: { label: isScaled ? "Time in seconds" : "Frame", domain },
    y: { label, zero: true, nice: true, insetTop: 8, ticks: 4 },
    marks: [
      ...eventMarks(isScaled ? spans : []),
      ...courses.map((course) => {
        const { history, frames, burstLoad, colour } = course;
        const scale = isScaled ? (burstLoad ?? 1) : 1;
        const points = history[name].map((count, block) => {
          const first = block * history.blockFrames;
          const length = Math.min(history.blockFrames, frames - first);
          return [timeOf(course, first), name === "backlog" ? count : (scale * count) / length];
        });
        const end = [timeOf(course, frames), points.at(-1)?.[1]];
        return Plot.line([...points, end], { stroke: colour, strokeWidth: 1.25, curve: "step-after" });
      }),
    ],
  });
  return [
    panel("offered", isScaled ? "Load G" : "Bursts sent per frame"),
    panel("delivered", isScaled ? "Throughput S" : "Delivered per frame"),
    panel("backlog", "Backlog in bursts"),
  ];
}
