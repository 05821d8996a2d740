// The seam for traffic sources: which users get a new burst in this frame?
//
// Every choice is drawn from (run seed, frame, user), so it is the same whichever transmitter hosts the user.

import { Draws, Purpose } from "../common/draws.js";
import type { Model } from "../model.js";
import type { Scenario, ScriptedBurst } from "../scenario.js";

/** What a beacon tells the users of one transmitter. */
export interface FrameGrant {
  /** Which of the scenario's loads, and the frame's number within it. */
  readonly point: number;
  readonly index: number;
  readonly access: number;
  readonly firstUser: number;
  readonly users: number;
  /** With a script, these users' bursts. */
  readonly script?: readonly ScriptedBurst[];
}

/** With `ifIdle`, the burst arrives only if its user has no other to send. */
type Arrive = (user: number, ifIdle: boolean) => void;

/** Calls `arrive` for each new burst of the grant's users, in the order of their ids. */
export type TrafficSource = (grant: FrameGrant, arrive: Arrive) => void;

/** exp(−mean) is still far from underflow. */
const MAX_INVERTED_MEAN = 500;

/** A Poisson count from one uniform draw, by its cumulative distribution. `chanceOfNone` is exp(−mean). */
function poisson(mean: number, chanceOfNone: number, uniform: number): number {
  let count = 0;
  for (let term = chanceOfNone, sum = term; uniform >= sum && term > 0; sum += term) term *= mean / ++count;
  return count;
}

/** A Poisson count of any mean, as the sum of equal parts. Each part takes one uniform draw. */
function largePoisson(mean: number, uniformOf: (part: number) => number): number {
  const parts = Math.ceil(mean / MAX_INVERTED_MEAN);
  let count = 0;
  for (let part = 0; part < parts; part++)
    count += poisson(mean / parts, Math.exp(-mean / parts), uniformOf(part));
  return count;
}

/** Each user always has a burst to send. */
function fixedSource(): TrafficSource {
  return ({ firstUser, users }, arrive) => {
    for (let user = firstUser; user < firstUser + users; user++) arrive(user, true);
  };
}

function bernoulliSource({ scenario, activation }: Model): TrafficSource {
  const draws = new Draws(scenario.seed, Purpose.arrival);
  return ({ index, firstUser, users }, arrive) => {
    const end = firstUser + users;
    draws.inFrame(index);
    const next = (from: number): number => draws.firstWithin(0, activation, from, end);
    for (let user = next(firstUser); user < end; user = next(user + 1)) arrive(user, false);
  };
}

function poissonSource({ scenario, activation }: Model): TrafficSource {
  const draws = new Draws(scenario.seed, Purpose.arrival);
  const chanceOfNone = Math.exp(-activation);
  return ({ index, firstUser, users }, arrive) => {
    const end = firstUser + users;
    draws.inFrame(index);
    const next = (from: number): number => draws.firstWithin(chanceOfNone, 1, from, end);
    for (let user = next(firstUser); user < end; user = next(user + 1))
      for (let left = poisson(activation, chanceOfNone, draws.uniform(user)); left > 0; left--)
        arrive(user, false);
  };
}

/** Every transmitter draws the whole frame's count. The senders are spread evenly over the ids, and so over the hosts. */
function openSource({ scenario, slots, scheme, points }: Model): TrafficSource {
  const draws = new Draws(scenario.seed, Purpose.openTraffic);
  return ({ point, index, firstUser, users }, arrive) => {
    const { load, users: ids } = points[point];
    draws.inFrame(index);
    const bursts = Math.min(
      ids,
      largePoisson((load * slots) / scheme.k, (part) => draws.uniform(part + 1)),
    );
    const offset = Math.floor(draws.uniform(0) * ids);
    // Burst b goes to the user ⌊(b · ids + offset) / bursts⌋, worked out step by step, which saves the divisions.
    const [step, stepRest] = [Math.floor(ids / bursts) | 0, (ids % bursts) | 0];
    let [user, rest] = [Math.floor(offset / bursts) | 0, (offset % bursts) | 0];
    for (let burst = 0; burst < bursts; burst++) {
      if (user >= firstUser && user < firstUser + users) arrive(user, false);
      const carry = Number(rest + stepRest >= bursts);
      user += step + carry;
      rest += stepRest - carry * bursts;
    }
  };
}

const SOURCES: Record<Scenario["traffic"], (model: Model) => TrafficSource> = {
  fixed: fixedSource,
  bernoulli: bernoulliSource,
  poisson: poissonSource,
  open: openSource,
};

export function sourceOf(model: Model): TrafficSource {
  return SOURCES[model.scenario.traffic](model);
}
