// All that the viewer keeps of a run. Frames are traced only when asked for, so watching costs little.

import { basename } from "node:path";
import type { Course, EventSpan } from "../../experiment/charts/course.js";
import { eventSpans } from "../../experiment/charts/course.js";
import { KEY_NAMES, KEYS } from "../../experiment/scenario/keys.js";
import type { TerminalTable } from "../../experiment/summary/terminal-table.js";
import { InputError } from "../../model/common/errors.js";
import { present } from "../../model/common/lists.js";
import { milliseconds } from "../../model/common/numbers.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { type Model, segmentsInFrame } from "../../model/model.js";
import { hasTimeline, slides } from "../../model/modes.js";
import type { Scenario, ScenarioEvent } from "../../model/scenario.js";
import { HistoryRecorder } from "../../model/timeline/history.js";
import type { FrameRecording, FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "../steps/trace.js";
import { traceFrame } from "../steps/tracer.js";
import { type Span, Timeline, type TransmitterTotal } from "./timeline.js";

// Which of a run's frames can be stepped through. Charts cover every frame, but steps take room.

const MAX_QUOTA = 10;
const QUOTA_BYTES = 5 * 2 ** 20;
const MAX_TRACE_BYTES = 16 * 2 ** 20;
const MAX_LISTED_BYTES = 128 * 2 ** 20;
/** What a trace spends on each slot and segment besides its bytes. */
const ITEM_BYTES = 80;
const BASE64_GROWTH = 4 / 3;

export interface FrameChoice {
  /** Asked as a frame opens: whether it may be kept. */
  wants(frame: number): boolean;
  /** Asked once as a recorded frame closes. */
  keeps(summary: FrameSummary): boolean;
}

function traceBytes(model: Model): number {
  // Where frames overlap, a trace holds the tail's slots too, with the neighbours' segments.
  const frames = slides(model.scenario) ? 2 : 1;
  return frames * (model.slots + segmentsInFrame(model)) * (ITEM_BYTES + BASE64_GROWTH * model.layout.bytes);
}

/** How many frames of one kind to keep: fewer if they are large, and none if they are too large to step through. */
export function quotaFor(model: Model): number {
  const bytes = traceBytes(model);
  return bytes > MAX_TRACE_BYTES ? 0 : Math.max(1, Math.min(MAX_QUOTA, Math.floor(QUOTA_BYTES / bytes)));
}

/** Exactly these frames. */
export function listedFrames(model: Model, frames: readonly number[]): FrameChoice {
  if (quotaFor(model) === 0) {
    const size = grouped(traceBytes(model) / 2 ** 20);
    throw new InputError(
      `a frame's steps would take ${size} MiB, and the limit is ${MAX_TRACE_BYTES / 2 ** 20}: use fewer slots or users, or shorter bursts`,
    );
  }
  const listed = new Set(frames);
  const most = Math.floor(MAX_LISTED_BYTES / traceBytes(model));
  if (listed.size > most) {
    throw new InputError(`at most ${plural(most, "frame")} of this size can be shown, not ${listed.size}`);
  }
  return { wants: (frame) => listed.has(frame), keeps: ({ frame }) => listed.has(frame) };
}

/** The first frames, spread over the loads, and as many again of the later ones that lost a burst. */
export function tellingFrames(model: Model): FrameChoice {
  const quota = quotaFor(model);
  const stride = Math.ceil(model.points.length / Math.max(1, quota));
  const share = Math.max(Math.min(1, quota), Math.floor(quota / model.points.length));
  const scripted = quota > 0 ? (model.scenario.script?.length ?? 0) : 0;
  const room = model.points.map((_, point) => (point % stride === 0 ? Math.max(share, scripted) : 0));
  let roomForLosses = quota;
  // Where things change, the frames with a loss are spread over the run.
  const length = model.scenario.frames ?? Math.max(model.timeline.end, model.trace?.frames ?? 0);
  let next = 0;
  const keepsLoss = (frame: number): boolean => {
    if (frame < next) return false;
    if (hasTimeline(model.scenario)) next = frame + length / Math.max(1, quota);
    return roomForLosses-- > 0;
  };
  return {
    wants: () => roomForLosses > 0 || room.some((left) => left > 0),
    keeps: ({ frame, point, offered, delivered }) =>
      room[point]-- > 0 || (delivered < offered && keepsLoss(frame)),
  };
}

/** What the page knows of a run, as plain JSON. */
export interface RunOverview {
  readonly scheme: string;
  readonly k: number;
  readonly slots: number;
  /** Null without a slot clock. */
  readonly slotMs: number | null;
  readonly settings: [key: string, value: string][];
  readonly isRunning: boolean;
  readonly isTooLargeForSteps: boolean;
  readonly spans: Span[];
  /** Only with events or a trace. */
  readonly course?: Course & { readonly events: EventSpan[] };
  readonly transmitters: TransmitterTotal[];
  readonly terminals?: TerminalTable;
  /** The frames that can be stepped through, in order. */
  readonly frames: Pick<FrameSummary, "frame" | "offered" | "delivered" | "disturbed">[];
}

const ALWAYS_SHOWN = ["scheme", "slots", "seed", "clock"];
const PATH_KEYS = ["send", "deliver", "generator"];

const MAX_LISTED_EVENTS = 5;

function describeEvents(events: readonly ScenarioEvent[]): string {
  const listed = events.slice(0, MAX_LISTED_EVENTS).map((event) =>
    Object.entries(event)
      .map((entry) => entry.join(" "))
      .join(", "),
  );
  const more = events.length - listed.length;
  return present(listed, more > 0 && `and ${grouped(more)} more`).join("; ");
}

/** The keys that were set. A page gets handed in, so it names files without their directories. */
function settingsOf(scenario: Scenario): RunOverview["settings"] {
  const isSet = (key: keyof Scenario): boolean =>
    scenario[key] !== null && String(scenario[key]) !== String(KEYS[key].initial);
  return KEY_NAMES.filter((key) => key !== "compare" && (ALWAYS_SHOWN.includes(key) || isSet(key))).map(
    (key) => {
      if (key === "script") return [key, "yes"];
      if (key === "events") return [key, describeEvents(scenario.events)];
      if (key === "trace" || key === "policy" || key === "rule")
        return [key, printable(scenario[key]?.name ?? "")];
      if (key === "errorCurve") return [key, plural(scenario.errorCurve?.length ?? 0, "point")];
      if (key === "classes") return [key, printable(scenario.classes.map(({ name }) => name).join(", "))];
      const values = [scenario[key]].flat().map(String);
      const shown = PATH_KEYS.includes(key) ? values.map((path) => basename(path)) : values;
      return [key, printable(shown.join(", "))];
    },
  );
}

export class RunLog implements FrameWatcher {
  terminals: TerminalTable | undefined;
  private readonly timeline = new Timeline();
  private readonly kept = new Map<number, [FrameSummary, FrameRecording]>();
  private readonly latest: number[] = [];
  private readonly recorder: HistoryRecorder;

  /** Beside the chosen frames it keeps the `latestCount` newest that it is given. */
  constructor(
    private readonly model: Model,
    private readonly choice: FrameChoice,
    private readonly latestCount: number = 0,
  ) {
    this.recorder = new HistoryRecorder(model.timeline);
  }

  wantsRecording(frame: number): boolean {
    return this.choice.wants(frame);
  }

  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
    this.timeline.add(summary);
    this.recorder.add(summary);
    if (!recording) return;
    this.kept.set(summary.frame, [summary, recording]);
    if (!this.choice.keeps(summary)) this.latest.push(summary.frame);
    for (const old of this.latest.splice(0, this.latest.length - this.latestCount)) this.kept.delete(old);
  }

  has(frame: number): boolean {
    return this.kept.has(frame);
  }

  /** Undefined if the frame is not kept. */
  trace(frame: number): FrameTrace | undefined {
    const kept = this.kept.get(frame);
    return kept && traceFrame(this.model, ...kept);
  }

  *traces(): Generator<FrameTrace> {
    for (const kept of this.kept.values()) yield traceFrame(this.model, ...kept);
  }

  overview(isRunning: boolean): RunOverview {
    const { scheme, slots, scenario, timeline } = this.model;
    const frames = sumOver(this.timeline.spans, (span) => span.frames);
    const events = eventSpans(timeline.events, timeline.frameMs, frames);
    return {
      scheme: scheme.name,
      k: scheme.k,
      slots,
      slotMs: scenario.clock === "realtime" ? milliseconds(scenario.slotTime) : null,
      settings: settingsOf(scenario),
      isRunning,
      isTooLargeForSteps: quotaFor(this.model) === 0,
      spans: this.timeline.spans,
      ...(hasTimeline(scenario) && {
        course: { history: this.recorder.history, frames, burstLoad: scheme.k / slots, events },
      }),
      transmitters: this.timeline.transmitters,
      terminals: this.terminals,
      frames: Array.from(this.kept.values(), ([{ frame, offered, delivered, disturbed }]) => ({
        frame,
        offered,
        delivered,
        disturbed,
      })),
    };
  }
}
