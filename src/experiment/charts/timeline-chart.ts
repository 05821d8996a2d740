// The timeline chart as a file, with a line for each point of each result.

import { groupsOf } from "../../model/common/lists.js";
import type { ScenarioEvent } from "../../model/scenario.js";
import { type Course, eventSpans } from "./course.js";
import { chart, figure, legend, penAt } from "./figure.js";
import { labelsOf } from "./series.js";
import { EVENT_COLOURS, timelinePanels } from "./timeline-panels.js";

const PANEL_HEIGHT = 220;

export interface NamedCourse extends Course {
  /** What may distinguish it from the others. The first is always shown. */
  readonly facts: readonly string[];
  readonly path: string;
  readonly events: readonly ScenarioEvent[];
}

export function timelineFigure(courses: readonly NamedCourse[]): string {
  const labels = labelsOf(courses, (_, at) => at === 0);
  const lines = courses.map((course, at) => ({ ...course, colour: penAt(at).colour, label: labels[at] }));
  const isScaled = courses.every(({ burstLoad }) => burstLoad !== null);
  const spans = (isScaled ? courses : []).flatMap(({ events, history, frames }) =>
    eventSpans(events, history.frameMs, frames),
  );
  const kinds = [...new Set(spans.map(({ kind }) => kind))].map((kind) => ({
    label: kind,
    colour: EVENT_COLOURS[kind],
    ...(kind === "step" ? { dashes: "3 3" } : { width: 12 }),
  }));
  const distinct = groupsOf(spans, (span) => JSON.stringify(span)).map(([span]) => span);
  return figure("Coded Slotted ALOHA: load, throughput and backlog against time", [
    ...timelinePanels(lines, distinct).map(({ x, y, marks }) => chart(x, y, marks, PANEL_HEIGHT)),
    legend([...lines, ...kinds]),
  ]);
}
