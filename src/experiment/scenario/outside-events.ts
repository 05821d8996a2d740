// Events that are added during a run. The model is rebuilt with the event in its list, so the run continues exactly
// as if its scenario had contained the event from the start.

import { InputError } from "../../model/common/errors.js";
import { milliseconds } from "../../model/common/numbers.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_EVENTS } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { slides } from "../../model/modes.js";
import type { ScenarioEvent } from "../../model/scenario.js";
import type { Population } from "../../model/timeline/population.js";
import { fieldOf, origins } from "../input/values.js";
import { buildModel, idsOf, type UserIds, withoutDraws } from "./build-model.js";
import { KEYS } from "./keys.js";

/** The state and the limits of the run that receives an event. */
interface RunningLoad {
  /** The next frame to be announced. */
  readonly nextFrame: number;
  readonly mostUsers: number;
  hasFrame(index: number): boolean;
  /** Throws an InputError if the run's nodes cannot continue with the `changed` model. */
  check(changed: Model): void;
}

/** Adds an event to the model, and returns it with its frame. If it throws, nothing has changed. */
export function addOutsideEvent(model: Model, written: unknown, run: RunningLoad): ScenarioEvent {
  const { scenario, timeline, trace } = model;
  // Where frames overlap, the next frame's slots are filling already.
  const frame = run.nextFrame + Number(slides(scenario) && run.nextFrame > 0);
  if (!run.hasFrame(frame)) throw new InputError("the run's last frame has been announced");
  if (fieldOf(written, "at") !== undefined || fieldOf(written, "frame") !== undefined)
    throw new InputError("an event from outside takes effect at once, so leave out at and frame");
  if (typeof written !== "object" || written === null || Array.isArray(written))
    throw new InputError(`expected one event, such as {"erasure": 0.1}, not ${quoted(written)}`);
  const timed = { frame, ...written };
  origins.set(timed, "the event");
  const [event] = KEYS.events.read([timed]);
  if (event.jitter && scenario.clock === "lockstep" && !scenario.strict)
    throw new InputError("jitter has no effect, as lockstep has no slot clock without --strict");
  const later = timeline.events.findIndex(
    (each) => (each.frame ?? milliseconds(each.at ?? "0ms") / timeline.frameMs) > frame,
  );
  const events = timeline.events.toSpliced(later < 0 ? timeline.events.length : later, 0, event);
  if (events.length > MAX_EVENTS)
    throw new InputError(`the run has reached the limit of ${grouped(MAX_EVENTS)} events`);
  const changed = buildModel(withoutDraws({ ...scenario, events }), { trace: trace && (() => trace) });
  const movesClasses = String(model.points[0].classEnds) !== String(changed.points[0].classEnds);
  const raisesLoad = changed.timeline.highest("load") > timeline.highest("load");
  if (movesClasses || (scenario.traffic === "open" && raisesLoad))
    throw new InputError(
      "it needs more users, and with classes or open traffic that would change the ids in use: list such an event in the scenario",
    );
  run.check(changed);
  if (changed.maxUsers > Math.max(model.maxUsers, run.mostUsers))
    throw new InputError(`an event from outside can raise the users to ${grouped(run.mostUsers)} at most`);
  adoptChanges(model, changed.timeline.events, idsOf(changed), changed.population);
  return event;
}

/** Changes the model in place, because every part of a receiver refers to it. */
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
