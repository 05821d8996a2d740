// All that the viewer keeps of a run. Frames are traced only when asked for, so watching costs little.
// The charts cover every frame, but only some frames are kept to step through, as their recordings take memory.

import { randomUUID } from "node:crypto";
import { basename } from "node:path";
import { type Course, type EventSpan, eventSpans } from "../../experiment/charts/course.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { formatValue } from "../../experiment/scenario/header.js";
import { KEY_NAMES, KEYS } from "../../experiment/scenario/keys.js";
import { formatPercent } from "../../experiment/summary/table.js";
import { InputError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import { milliseconds } from "../../model/common/numbers.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import { type Model, segmentsInFrame } from "../../model/model.js";
import { hasTimeline, slides } from "../../model/modes.js";
import type { Scenario, ScenarioEvent } from "../../model/scenario.js";
import type { FrameRecording, FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import { worstTerminals } from "../../testbed/summary/live-notes.js";
import { formatRun } from "../../testbed/summary/run-summary.js";
import { listed } from "../narration/wording.js";
import type { FrameTrace } from "../steps/trace.js";
import { frameName, traceFrame } from "../steps/tracer.js";
import { type Span, Timeline } from "./timeline.js";

const MAX_QUOTA = 10;
const QUOTA_BYTES = 5 * 2 ** 20;
const MAX_TRACE_BYTES = 16 * 2 ** 20;
const MAX_LISTED_BYTES = 128 * 2 ** 20;
/** The size of each slot and segment in a trace, without its bytes. */
const ITEM_BYTES = 80;
const BASE64_GROWTH = 4 / 3;

interface FrameChoice {
  /** Asked as a frame opens: whether it may be kept. */
  wants(frame: number): boolean;
  /** Asked once as a recorded frame closes. */
  keeps(summary: FrameSummary): boolean;
}

function traceBytes(model: Model): number {
  // Where frames overlap, a trace contains the tail's slots too, with the neighbours' segments.
  const frames = slides(model.scenario) ? 2 : 1;
  return frames * (model.slots + segmentsInFrame(model)) * (ITEM_BYTES + BASE64_GROWTH * model.layout.bytes);
}

/** How many frames of one kind to keep: fewer if they are large, and none if they are too large to step through. */
export function quotaFor(model: Model): number {
  const bytes = traceBytes(model);
  return bytes > MAX_TRACE_BYTES ? 0 : Math.max(1, Math.min(MAX_QUOTA, Math.floor(QUOTA_BYTES / bytes)));
}

export function listedFrames(model: Model, frames: readonly number[]): FrameChoice {
  if (quotaFor(model) === 0) {
    const [size, limit] = [traceBytes(model), MAX_TRACE_BYTES].map((bytes) => grouped(bytes / 2 ** 20));
    throw new InputError(
      `a frame's steps would take ${size} MiB, and the limit is ${limit}: use fewer slots or users, or shorter bursts`,
    );
  }
  const chosen = new Set(frames);
  const most = Math.floor(MAX_LISTED_BYTES / traceBytes(model));
  if (chosen.size > most)
    throw new InputError(`at most ${plural(most, "frame")} of this size can be shown, not ${chosen.size}`);
  return { wants: (frame) => chosen.has(frame), keeps: ({ frame }) => chosen.has(frame) };
}

/** The first frames, and the same number of later ones that lost a burst. Both are spread over the loads. */
export function defaultFrames(model: Model): FrameChoice {
  const quota = quotaFor(model);
  const stride = Math.ceil(model.points.length / Math.max(1, quota));
  const share = Math.max(Math.min(1, quota), Math.floor(quota / model.points.length));
  const scripted = quota > 0 ? (model.scenario.script?.length ?? 0) : 0;
  const room = model.points.map((_, point) => (point % stride === 0 ? Math.max(share, scripted) : 0));
  let losses = 0;
  // With events or a trace, the frames with a loss are spread over the run.
  const length = model.scenario.frames ?? Math.max(model.timeline.end, model.trace?.frames ?? 0);
  let next = 0;
  const keepsLoss = (frame: number, point: number): boolean => {
    // A load may use the room that earlier loads left, but not that of later ones.
    if (frame < next || losses + 1 > (quota * (point + 1)) / model.points.length) return false;
    if (hasTimeline(model.scenario)) next = frame + length / Math.max(1, quota);
    losses++;
    return true;
  };
  return {
    wants: () => losses < quota || room.some((left) => left > 0),
    keeps: ({ frame, point, offered, delivered }) =>
      room[point]-- > 0 || (delivered < offered && keepsLoss(frame, point)),
  };
}

type FrameEntry = Pick<FrameSummary, "frame" | "offered" | "delivered" | "disturbed"> & { label: string };

/** What the page knows of a run, as plain JSON. */
export interface RunOverview {
  /** Distinguishes this run from a later one at the same address. */
  readonly id: string;
  readonly scheme: string;
  readonly k: number;
  readonly slots: number;
  /** Null without a slot clock. */
  readonly slotMs: number | null;
  readonly settings: [key: string, value: string][];
  readonly isRunning: boolean;
  readonly isTooLargeForSteps: boolean;
  /** The text that the terminal prints. The page computes none of its figures. */
  readonly result: string;
  /** The names of the transmitters that left and have not joined again. */
  readonly gone: string[];
  readonly closedFrames: number;
  readonly spans: Span[];
  /** Only with events or a trace. */
  readonly course?: Course & { readonly events: EventSpan[] };
  /** In the order of the spans' `lateness`. */
  readonly transmitters: Timeline["transmitters"];
  readonly terminals: ReturnType<typeof worstTerminals>;
  /** The frames that can be stepped through, in order. */
  readonly frames: FrameEntry[];
}

const ALWAYS_SHOWN = ["scheme", "slots", "seed", "clock"];
const PATH_KEYS = ["send", "deliver", "generator"];
const MAX_LISTED_TERMINALS = 50;

function describeEvent(event: ScenarioEvent): string {
  const fields = Object.entries(event).map((entry) => entry.join(" "));
  return `(${fields.join(", ")})`;
}

/** Students hand in saved pages, so files are named without their directories. */
function describeKey({ scenario, scheme, classes }: Model, key: keyof Scenario): string {
  if (key === "script") return "yes";
  // With classes, the key's own value is only their default.
  if (key === "scheme") return scheme.name;
  if (key === "events") return listed(scenario.events.map(describeEvent));
  if (key === "errorCurve") return plural(scenario.errorCurve?.length ?? 0, "point");
  if (key === "header" || key === "segmentCrc") return formatValue(scenario[key]);
  if (key === "classes")
    return classes
      .map((own) => `${own.name} (${formatPercent(own.share, 1)}, ${own.scheme.name})`)
      .join(", ");
  const values = [scenario[key]].flat().map((value) => String(Object(value).name ?? value));
  return values.map((value) => (PATH_KEYS.includes(key) ? basename(value) : value)).join(", ");
}

function settingsOf(model: Model): RunOverview["settings"] {
  const isSet = (key: keyof Scenario): boolean =>
    key !== "compare" && String(model.scenario[key] ?? KEYS[key].initial) !== String(KEYS[key].initial);
  const keys = KEY_NAMES.filter((key) => ALWAYS_SHOWN.includes(key) || isSet(key));
  return keys.map((key) => [key, printable(describeKey(model, key), 1000)]);
}

function resultText(result: RunResult, isReplay: boolean): string {
  const files = result.files.map((file) => ({ ...file, path: file.path && basename(file.path) }));
  const text = formatRun({ ...result, files }, isReplay, MAX_LISTED_TERMINALS);
  return result.failure === null ? text : `The run failed: ${printable(result.failure, 1000)}\n\n${text}`;
}

function entryOf(model: Model, summary: FrameSummary): FrameEntry {
  const { frame, offered, delivered, disturbed } = summary;
  const loss =
    delivered < offered ? `${grouped(offered - delivered)} of ${grouped(offered)} lost` : "no loss";
  const label = `${frameName(model, summary)}: ${loss}${disturbed ? ", disturbed" : ""}`;
  return { frame, offered, delivered, disturbed, label };
}

export class RunLog implements FrameWatcher {
  readonly id: string = randomUUID();
  result: RunResult | undefined;
  isReplay = false;
  private readonly timeline = new Timeline();
  private readonly kept = new Map<number, [FrameSummary, FrameRecording]>();
  private readonly latest: number[] = [];

  /** Besides the chosen frames, it keeps the newest `latestCount` recordings. */
  constructor(
    private readonly model: Model,
    private readonly choice: FrameChoice,
    private readonly latestCount: number = 0,
  ) {}

  wantsRecording(frame: number): boolean {
    return this.choice.wants(frame);
  }

  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
    this.timeline.add(summary);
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
    const { points = [], transmitters = [], terminals = [] } = this.result ?? {};
    const history = points[0]?.timeline;
    return {
      id: this.id,
      scheme: scheme.name,
      k: scheme.k,
      slots,
      slotMs: scenario.clock === "realtime" ? milliseconds(scenario.slotTime) : null,
      settings: settingsOf(this.model),
      isRunning,
      isTooLargeForSteps: quotaFor(this.model) === 0,
      result: this.result ? resultText(this.result, this.isReplay) : "",
      gone: transmitters.flatMap(({ name, joins, departures }) =>
        departures.length >= Math.max(1, joins) ? printable(name) : [],
      ),
      closedFrames: frames,
      spans: this.timeline.spans,
      course: history && { history, frames, burstLoad: scheme.k / slots, events },
      transmitters: this.timeline.transmitters.map((own) => ({ ...own, name: printable(own.name) })),
      terminals: worstTerminals(terminals, MAX_LISTED_TERMINALS),
      frames: Array.from(this.kept.values(), ([summary]) => entryOf(this.model, summary)),
    };
  }
}
