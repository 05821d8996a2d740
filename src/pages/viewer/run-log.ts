// All that the viewer keeps of a run. Frames are traced only when asked for, so watching costs little.
import { basename } from "node:path";
import { KEY_NAMES, KEYS } from "../../experiment/scenario/keys.js";
import { milliseconds } from "../../model/common/numbers.js";
import { plural, printable } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import type { FrameRecording, FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import type { FrameTrace } from "../steps/trace.js";
import { traceFrame } from "../steps/tracer.js";
import { type FrameChoice, quotaFor } from "./frame-choice.js";
import { type Span, Timeline, type TransmitterTotal } from "./timeline.js";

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
  readonly transmitters: TransmitterTotal[];
  /** The frames that can be stepped through, in order. */
  readonly frames: Pick<FrameSummary, "frame" | "offered" | "delivered" | "disturbed">[];
}

const ALWAYS_SHOWN = ["scheme", "slots", "seed", "clock"];
const PATH_KEYS = ["send", "deliver", "generator"];

/** The keys that were set. A page gets handed in, so it names files without their directories. */
function settingsOf(scenario: Scenario): RunOverview["settings"] {
  const isSet = (key: keyof Scenario): boolean =>
    scenario[key] !== null && String(scenario[key]) !== String(KEYS[key].initial);
  return KEY_NAMES.filter((key) => key !== "compare" && (ALWAYS_SHOWN.includes(key) || isSet(key))).map(
    (key) => {
      if (key === "script") return [key, "yes"];
      if (key === "errorCurve") return [key, plural(scenario.errorCurve?.length ?? 0, "point")];
      if (key === "classes") return [key, printable(scenario.classes.map(({ name }) => name).join(", "))];
      const values = [scenario[key]].flat().map(String);
      const shown = PATH_KEYS.includes(key) ? values.map((path) => basename(path)) : values;
      return [key, printable(shown.join(", "))];
    },
  );
}

export class RunLog implements FrameWatcher {
  private readonly timeline = new Timeline();
  private readonly kept = new Map<number, [FrameSummary, FrameRecording]>();
  private readonly latest: number[] = [];

  /** Beside the chosen frames it keeps the `latestCount` newest that it is given. */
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
    const { scheme, slots, scenario } = this.model;
    return {
      scheme: scheme.name,
      k: scheme.k,
      slots,
      slotMs: scenario.clock === "realtime" ? milliseconds(scenario.slotTime) : null,
      settings: settingsOf(scenario),
      isRunning,
      isTooLargeForSteps: quotaFor(this.model) === 0,
      spans: this.timeline.spans,
      transmitters: this.timeline.transmitters,
      frames: Array.from(this.kept.values(), ([{ frame, offered, delivered, disturbed }]) => ({
        frame,
        offered,
        delivered,
        disturbed,
      })),
    };
  }
}
