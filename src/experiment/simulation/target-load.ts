// The default target of load control: a little below the load with the highest throughput.

import { digestText, type LossTally } from "../../model/accounts/loss-tally.js";
import { pick, remembered } from "../../model/common/lists.js";
import { GraphSimulator } from "../../model/frames/graph-simulator.js";
import { MAX_LOAD } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { feedbackDelayOf, hasQueues, hasRadio, hasTimeline, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { LoadControl } from "../../model/traffic/load-control.js";
import type { AccessPolicy } from "../../model/traffic/policy.js";
import { accessHook } from "../../model/traffic/policy-hooks.js";
import { Evolution } from "../../theory/density-evolution.js";
import { type ArrivalCounts, arrivalsOf, type Point } from "../results/result.js";
import { buildModel } from "../scenario/build-model.js";
import { theoryConditions } from "../scenario/conditions.js";
import { treatmentOf } from "../scenario/for-command.js";
import { KEY_NAMES } from "../scenario/keys.js";

/** With m bursts in a frame, throughput collapses below the asymptotic peak, by a share of about this / √m. */
const FINITE_FRAME_MARGIN = 3.2;
const LOAD_STEP = 0.005;
const HIGHEST_LOAD = 2;

/** The search by simulation multiplies the load first by the coarse ratio, and then by the fine one. */
const COARSE_RATIO = 1.3;
const FINE_RATIO = 1.04;
const LOWEST_LOAD = 0.05;
const SLOTS_FOR_LOAD = 12_000;
const LONGEST_FRAME = 3000;
/** The estimate of the backlog is noisy, and a load above the peak costs more than one below. */
const SHARE_OF_PEAK = 0.97;
/** Another target is suggested only if its throughput is higher by this factor. */
const NOTABLE_GAIN = 1.05;
const SLOTS_FOR_ADVICE = 40_000;
const ADVICE_STEP = 1.08;

/** The load of the highest asymptotic throughput, less a margin for a finite frame. */
function byTheory({ scheme, slots, scenario }: Model): number {
  const evolution = new Evolution(scheme, theoryConditions({ ...scenario, framing: "sync" }, scheme));
  let best = { load: LOAD_STEP, throughput: 0 };
  for (let load = LOAD_STEP; load <= HIGHEST_LOAD; load += LOAD_STEP) {
    const throughput = load * (1 - evolution.loss(load));
    if (throughput > best.throughput) best = { load, throughput };
  }
  return best.load * Math.max(0.5, 1 - FINITE_FRAME_MARGIN / Math.sqrt(slots / scheme.k));
}

/** The same scheme and channel, with a fixed seed and with the Poisson arrivals that an access probability causes. */
function trialOf(scenario: Scenario): Scenario {
  return {
    ...scenario,
    ...{ users: null, seed: 0, script: null, decoding: null },
    ...{ framing: "sync", memory: null, carriers: 1 },
    ...{ traffic: "open", activation: null, retries: 0, loadControl: false, feedbackDelay: null },
    ...{ events: [], trace: null, policy: null, age: false },
    classes: scenario.classes.map(({ activation: _activation, retries: _retries, ...each }) => each),
    ...{ generator: "tinymt32", userBits: 32, seedBits: 32 },
    ...{ header: null, slotRule: null, seedPolicy: "random" },
  };
}

/** The bursts delivered per frame. */
function throughputAt(scenario: Scenario, load: number, slots: number, slotsInAll: number): number {
  const simulator = new GraphSimulator(buildModel({ ...trialOf(scenario), slots, load: [load] }), 0);
  const frames = Math.ceil(slotsInAll / slots);
  let delivered = 0;
  for (let index = 0; index < frames; index++) delivered += simulator.run(index).delivered;
  return delivered / frames;
}

/** The search takes about a second, and the scenarios of a sweep often need the same one. */
let lastSearch = { keys: "", target: 0 };

/** Most radio channels have no analysis, so a short simulation finds their peak. */
function bySimulation({ scenario }: Model): number {
  const trial = trialOf(scenario);
  const relevant = KEY_NAMES.filter((key) => treatmentOf("simulate", key, trial) !== "unaffected");
  const keys = JSON.stringify(pick(trial, relevant));
  if (keys === lastSearch.keys) return lastSearch.target;
  let best = { load: LOWEST_LOAD, throughput: 0 };
  const slots = Math.min(scenario.slots, LONGEST_FRAME);
  const tryLoad = (load: number): number => {
    const throughput = throughputAt(scenario, load, slots, SLOTS_FOR_LOAD);
    if (throughput > best.throughput) best = { load, throughput };
    return throughput;
  };
  for (let load = LOWEST_LOAD; load <= Math.min(MAX_LOAD, 4 * best.load); load *= COARSE_RATIO)
    if (tryLoad(load) < 0.5 * best.throughput) break;
  const highest = Math.min(MAX_LOAD, best.load * COARSE_RATIO);
  for (let load = best.load / COARSE_RATIO; load < highest; load *= FINE_RATIO) tryLoad(load);
  lastSearch = { keys, target: SHARE_OF_PEAK * best.load };
  return lastSearch.target;
}

const bestLoadOf = remembered((model: Model) => (hasRadio(model.scenario) ? bySimulation : byTheory)(model));

/** @internal */
export function targetLoadOf(model: Model): number {
  return model.scenario.targetLoad ?? bestLoadOf(model);
}

/** Searches from the target for the peak. Null if that gains little, or a short simulation cannot find it. */
export function betterTargetLoad(scenario: Scenario, targetLoad: number): number | null {
  const hasModule = scenario.policy || scenario.rule;
  if (scenario.slots > LONGEST_FRAME || slides(scenario) || hasTimeline(scenario) || hasModule) return null;
  const at = (load: number): { load: number; throughput: number } => ({
    load,
    throughput: load > MAX_LOAD ? 0 : throughputAt(scenario, load, scenario.slots, SLOTS_FOR_ADVICE),
  });
  const inUse = at(targetLoad);
  let best = inUse;
  for (const step of [ADVICE_STEP, 1 / ADVICE_STEP]) {
    // Far above the peak nothing is delivered, and the way down is flat.
    for (let next = at(best.load * step); next.load >= LOWEST_LOAD; next = at(next.load * step)) {
      if (next.throughput <= best.throughput && (step > 1 || best.throughput > 0)) break;
      best = next;
    }
    if (best !== inUse) break;
  }
  return best.throughput > NOTABLE_GAIN * inUse.throughput
    ? Number((SHARE_OF_PEAK * best.load).toPrecision(2))
    : null;
}

/** A point's field for load control, if that is on. */
export function targetField(model: Model): Pick<Point, "targetLoad"> {
  return model.scenario.loadControl ? { targetLoad: targetLoadOf(model) } : {};
}

export function accessPolicyFor(model: Model): AccessPolicy | null {
  const { scenario, policy } = model;
  // With a custom reception rule, the best load is unknown.
  const target = (): number => (scenario.rule ? (scenario.targetLoad ?? Number.NaN) : targetLoadOf(model));
  const own = policy && accessHook(model, policy, target);
  return own ?? (scenario.loadControl ? new LoadControl(model, target(), feedbackDelayOf(scenario)) : null);
}

/** A simulated point's fields for arrivals, the digest and load control. */
export function simulatedArrivals(model: Model, tally: LossTally): Partial<ArrivalCounts & Point> {
  if (hasQueues(model.scenario) && !tally.queues) return {};
  return {
    ...arrivalsOf(tally),
    ...(tally.digest !== undefined && { digest: digestText(tally.digest) }),
    ...targetField(model),
  };
}
