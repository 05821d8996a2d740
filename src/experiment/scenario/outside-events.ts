// Events that come while a run is under way. The model is built anew with the event in its list, so the run goes on
// just as it would if its scenario had had the event from the start.

import { InputError } from "../../model/common/errors.js";
import { milliseconds } from "../../model/common/numbers.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_EVENTS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import type { ScenarioEvent } from "../../model/scenario.js";
import type { Population } from "../../model/timeline/population.js";
import { fieldOf } from "../input/values.js";
import type { UserIds } from "./build-model.js";
import { buildModel } from "./build-model.js";
import { eventOrigins } from "./events.js";
import { KEYS } from "./keys.js";

/** The event as it is stored, and the model that has it. */
export function withEvent(model: Model, written: unknown, frame: number): [ScenarioEvent, Model] {
  const { scenario, timeline, trace } = model;
  if (fieldOf(written, "at") !== undefined || fieldOf(written, "frame") !== undefined)
    throw new InputError("an event from outside takes effect at once, so leave out at and frame");
  if (typeof written !== "object" || written === null || Array.isArray(written))
    throw new InputError(`expected one event, such as {"erasure": 0.1}, not ${quoted(written)}`);
  const timed = { frame, ...written };
  eventOrigins.set(timed, "the event");
  const [event] = KEYS.events.read([timed]);
  if (event.jitter && scenario.clock === "lockstep" && !scenario.strict)
    throw new InputError("jitter has no effect, as lockstep has no slot clock without --strict");
  const later = timeline.events.findIndex(
    (each) => (each.frame ?? milliseconds(each.at ?? "0ms") / timeline.frameMs) > frame,
  );
  const events = timeline.events.toSpliced(later < 0 ? timeline.events.length : later, 0, event);
  if (events.length > MAX_EVENTS)
    throw new InputError(`the run has reached the limit of ${grouped(MAX_EVENTS)} events`);
  // The generator has no part in what is checked here.
  const changed = buildModel({ ...scenario, events, generator: "tinymt32" }, undefined, {
    trace: trace && (() => trace),
  });
  const [before, after] = [model, changed].map(({ points }) => String(points[0].classEnds));
  if (
    before !== after ||
    (scenario.traffic === "open" && changed.timeline.highest("load") > timeline.highest("load"))
  )
    throw new InputError(
      "it needs more users, and with classes or open traffic that would change the ids in use: list such an event in the scenario",
    );
  return [event, changed];
}

/** Changes the model in place, as every part of a receiver holds it. */
export function adoptChanges(
  model: Model,
  events: readonly ScenarioEvent[],
  ids?: UserIds,
  population?: Population,
): void {
  model.timeline.replace(events);
  if (!ids) return;
  const points = [{ ...model.points[0], users: ids.users }];
  Object.assign(model, { points, maxUsers: ids.users, peakBursts: ids.peakBursts, population });
}
