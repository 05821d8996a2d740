// The key `events`: how one is written, and whether a list fits its scenario.

import { InputError, type Note, within } from "../../model/common/errors.js";
import {
  formatDuration,
  milliseconds,
  parseDuration,
  parseInteger,
  tidy,
} from "../../model/common/numbers.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { MAX_EVENTS, MAX_FRAMES, MAX_LOAD, MAX_STORMS, MAX_USERS } from "../../model/limits.js";
import { endsIdle, frameMsOf, hasPowers } from "../../model/modes.js";
import type { Scenario, ScenarioEvent, Span } from "../../model/scenario.js";
import { CHANGING_KEYS, framesOf, Timeline } from "../../model/timeline/timeline.js";
import { between, entriesOf, integer, listOf, oneOf, origins, type Reader, text } from "../input/values.js";
import { DEFAULT_SNR } from "./conditions.js";
import type { KeyReaders } from "./sweep.js";

const EVENT_KEYS = ["at", "frame", "over", "outage", "storm", "shape", ...CHANGING_KEYS] as const;

/** A century. */
const LONGEST_MS = 3.2e12;

function originOf(event: unknown, position: number): string {
  return origins.get(event as object) ?? `event ${position + 1}`;
}

function readSpan(value: unknown): Span {
  const [, count] = /^(.*?) ?frames?$/i.exec(text(value).trim()) ?? [];
  if (count !== undefined) return `${parseInteger(count, 1, MAX_FRAMES)} frames`;
  if (/^[\d.]+$/.test(text(value).trim()))
    throw new InputError(`${quoted(value)} needs a unit: write ${value}s or ${value} frames`);
  return parseDuration(value, 0.001, LONGEST_MS);
}

const OWN_READERS: Partial<Record<keyof ScenarioEvent, Reader<unknown>>> = {
  at: (value) => parseDuration(/\d\.?$/.test(text(value).trim()) ? `${value}s` : value, 0, LONGEST_MS),
  frame: integer(0, MAX_FRAMES - 1),
  over: readSpan,
  outage: readSpan,
  storm: integer(1, MAX_USERS),
  shape: oneOf("beta", "uniform"),
  load: between(0, MAX_LOAD),
};

function readEvent(value: unknown, keys: KeyReaders, note?: Note): ScenarioEvent {
  const known = [...new Set([...EVENT_KEYS, ...Object.keys(keys)])] as (keyof ScenarioEvent)[];
  const event: ScenarioEvent = Object.fromEntries(
    entriesOf(value, known).map(([key, item]) => {
      if (!EVENT_KEYS.includes(key))
        throw new InputError(`${key} cannot change during a run; only ${CHANGING_KEYS.join(", ")} can`);
      return [key, within(key, () => (OWN_READERS[key] ?? keys[key].read)(item, note))];
    }),
  );
  const changes = CHANGING_KEYS.some((key) => key in event);
  if ("at" in event === "frame" in event)
    throw new InputError("give either at or frame, to say when it happens");
  if (!changes && !event.outage && !event.storm)
    throw new InputError(`nothing happens in it: give outage, storm, or one of ${CHANGING_KEYS.join(", ")}`);
  if (event.over && !changes && !event.storm)
    throw new InputError("over is for a ramp or a storm; an outage has its own length");
  if (event.shape && !event.storm) throw new InputError("shape needs storm");
  return event;
}

export function readEvents(value: unknown, keys: KeyReaders, note?: Note): ScenarioEvent[] {
  const events = listOf((item) => item, MAX_EVENTS)(value);
  return events.map((written, position) => {
    const origin = originOf(written, position);
    const event = within(origin, () => readEvent(written, keys, note));
    origins.set(event, origin);
    return event;
  });
}

/** Throws unless the event can follow those of the timeline. */
function checkEvent(event: ScenarioEvent, timeline: Timeline, scenario: Scenario): void {
  const { frameMs, events } = timeline;
  const timeOf = ({ at, frame }: ScenarioEvent): number =>
    frame === undefined ? milliseconds(at ?? "0ms") : frame * frameMs;
  const { first } = framesOf(event, frameMs);
  const before = events.at(-1);
  if (before && tidy(timeOf(event)) < tidy(timeOf(before)))
    throw new InputError(
      `it is at ${formatDuration(timeOf(event))}, before the event above it at ${formatDuration(timeOf(before))}: put the events in order`,
    );
  const frames = scenario.frames ?? MAX_FRAMES;
  if (first >= frames)
    throw new InputError(
      `it falls in frame ${grouped(first)}, past the end of the run's ${plural(frames, "frame")} of ${formatDuration(frameMs)}: raise --frames`,
    );
  if (event.snr !== undefined && !hasPowers(scenario))
    throw new InputError("snr needs --capture DB or --error-curve FILE");
  if (event.targetLoad !== undefined && !scenario.loadControl && !scenario.policy)
    throw new InputError("targetLoad needs --load-control");
  if (event.targetLoad !== undefined && event.over && timeline.at(first).targetLoad === 0)
    throw new InputError("a ramp of targetLoad needs a value to start from: give --target-load");
  if (scenario.script && changesTraffic(event))
    throw new InputError("a script lists every burst, so an event cannot set a load or a storm");
}

export function changesTraffic({ load, storm }: ScenarioEvent): boolean {
  return load !== undefined || storm !== undefined;
}

/** `load` is the load before the first event. */
export function timelineOf(scenario: Scenario, load: number): Timeline {
  const { erasure, slotErasure, bitErrorRate, snr, delay, jitter, targetLoad, events, fadeSlots } = scenario;
  const times = { delay: milliseconds(delay), jitter: milliseconds(jitter) };
  const channel = { erasure, slotErasure, bitErrorRate, snr: snr ?? DEFAULT_SNR };
  const initial = { load, ...channel, ...times, targetLoad: targetLoad ?? 0 };
  const timeline = new Timeline(initial, frameMsOf(scenario));
  for (const [position, event] of events.entries()) {
    within(originOf(event, position), () => checkEvent(event, timeline, scenario));
    timeline.add(event);
  }
  if (events.filter(({ storm }) => storm).length > MAX_STORMS)
    throw new InputError(`the events have more than the limit of ${grouped(MAX_STORMS)} storms`);
  const highest = events.reduce(
    (most, { slotErasure: own = 0 }) => (own < 1 ? Math.max(most, own) : most),
    slotErasure % 1,
  );
  const shortest = tidy(1 / (1 - highest));
  if (fadeSlots !== null && fadeSlots < shortest)
    throw new InputError(
      `--fade-slots must be at least ${shortest.toPrecision(3)} with a slot erasure of ${highest}: independent erasures already come in runs of that mean length`,
    );
  return timeline;
}

/** The default number of frames: null (until no burst is left) if the traffic ends, or else well past the last event. */
export function framesForEvents(scenario: Scenario, variants: readonly Scenario[]): number | null {
  if (scenario.frames === null || scenario.trace || endsIdle(scenario)) return null;
  const frameMs = Math.min(...variants.map(frameMsOf));
  const end = scenario.events.reduce(
    (last, event) => Math.max(last, ...Object.values(framesOf(event, frameMs))),
    0,
  );
  return Math.min(MAX_FRAMES, Math.max(scenario.frames, Math.ceil(1.5 * end) + 10));
}
