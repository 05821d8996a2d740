// The seam for traffic sources: which users get a new burst in this frame?
//
// Every choice is drawn from (run seed, frame, user), so it is the same whichever transmitter hosts the user.

import { Draws, Purpose } from "../common/draws.js";
import type { LoadPoint, Model } from "../model.js";
import type { Scenario, ScriptedBurst } from "../scenario.js";
import type { Share, UserGroup } from "./user-groups.js";

/** What a beacon tells the users of one transmitter. */
export interface FrameGrant extends Share {
  /** The index of the scenario's load, and the frame's number within that load. */
  readonly point: number;
  readonly index: number;
  readonly access: number;
  /** With a script, these users' bursts. */
  readonly script?: readonly ScriptedBurst[];
}

/** With `ifIdle`, the burst arrives only if its user has no other to send. A `payload` stays with the burst. */
type Arrive = (user: number, ifIdle: boolean, payload?: object) => void;

/** Calls `arrive` for each new burst of the grant's users, in the order of their ids. */
export type TrafficSource = (grant: FrameGrant, arrive: Arrive) => void;

/** The same for one group. `first` and `end` bound those of its users that the grant covers. */
export type GroupSource = (
  group: UserGroup,
  frame: number,
  first: number,
  end: number,
  arrive: Arrive,
) => void;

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
const fixedSource: GroupSource = (_group, _frame, first, end, arrive) => {
  for (let user = first; user < end; user++) arrive(user, true);
};

function bernoulliSource({ scenario }: Model): GroupSource {
  const draws = new Draws(scenario.seed, Purpose.arrival);
  return ({ rate = 0 }, frame, first, end, arrive) => {
    const next = (from: number): number => draws.firstWithin(0, rate, from, end);
    draws.inFrame(frame);
    for (let user = next(first); user < end; user = next(user + 1)) arrive(user, false);
  };
}

function poissonSource({ scenario }: Model): GroupSource {
  const draws = new Draws(scenario.seed, Purpose.arrival);
  return ({ rate = 0 }, frame, first, end, arrive) => {
    const chanceOfNone = Math.exp(-rate);
    const next = (from: number): number => draws.firstWithin(chanceOfNone, 1, from, end);
    draws.inFrame(frame);
    for (let user = next(first); user < end; user = next(user + 1))
      for (let left = poisson(rate, chanceOfNone, draws.uniform(user)); left > 0; left--) arrive(user, false);
  };
}

/** Each user has a phase from 0 to 1, and each frame takes the next interval of phases, of length `rate`. */
function periodicSource({ scenario }: Model): GroupSource {
  const phases = new Draws(scenario.seed, Purpose.phase);
  return ({ rate = 0 }, frame, first, end, arrive) => {
    const [low, high] = [(frame * rate) % 1, ((frame + 1) * rate) % 1];
    const next = (from: number): number => phases.firstWithin(low, high > low ? high : high + 1, from, end);
    for (let user = next(first); user < end; user = next(user + 1)) arrive(user, false);
  };
}

/** Every transmitter draws the whole frame's count. The senders are spread evenly over the ids, and so over the hosts. */
function openSource({ scenario }: Model): GroupSource {
  const draws = new Draws(scenario.seed, Purpose.openTraffic);
  return ({ firstUser, users: ids, rate = 0 }, frame, first, end, arrive) => {
    draws.inFrame(frame);
    const wanted = largePoisson(rate, (part) => draws.uniform(firstUser + part + 1));
    const bursts = Math.min(ids, wanted);
    const offset = Math.floor(draws.uniform(firstUser) * ids);
    // Burst b goes to the user ⌊(b · ids + offset) / bursts⌋, computed incrementally to avoid divisions.
    const [step, stepRest] = [Math.floor(ids / bursts) | 0, (ids % bursts) | 0];
    let [user, rest] = [(firstUser + Math.floor(offset / bursts)) | 0, (offset % bursts) | 0];
    for (let burst = 0; burst < bursts; burst++) {
      if (user >= first && user < end) arrive(user, false);
      const carry = Number(rest + stepRest >= bursts);
      user += step + carry;
      rest += stepRest - carry * bursts;
    }
  };
}

/** The third lowest of six uniform draws follows Beta(3, 4). */
function betaDraw(draws: Draws, user: number): number {
  let [lowest, second, third] = [1, 1, 1];
  for (let part = 0; part < 6; part++) {
    const draw = draws.uniformAt(user, part);
    third = Math.min(third, Math.max(second, draw));
    second = Math.min(second, Math.max(lowest, draw));
    lowest = Math.min(lowest, draw);
  }
  return third;
}

/** Each user gets one burst. The users are sorted by frame once, so that a frame costs only its own arrivals. */
function stormSource({ scenario }: Model): GroupSource {
  const draws = new Draws(scenario.seed, Purpose.storm);
  const storms = new Map<number, Map<number, number[]>>();
  return ({ kind, firstUser, users, frame: start = 0, frames = 1 }, frame, first, end, arrive) => {
    const byFrame = storms.get(firstUser) ?? new Map<number, number[]>();
    for (let user = firstUser; !storms.has(firstUser) && user < firstUser + users; user++) {
      const at = start + Math.floor(frames * (kind === "beta" ? betaDraw(draws, user) : draws.uniform(user)));
      if (byFrame.get(at)?.push(user) === undefined) byFrame.set(at, [user]);
    }
    if (frame + 1 < start + frames) storms.set(firstUser, byFrame);
    else storms.delete(firstUser);
    for (const user of byFrame.get(frame) ?? []) if (user >= first && user < end) arrive(user, false);
  };
}

function traceSource({ trace }: Model): GroupSource {
  return ({ firstUser, offset = 0 }, frame, first, end, arrive) => {
    for (const number of trace?.usersIn(frame) ?? []) {
      const user = firstUser + number - offset;
      if (user >= first && user < end) arrive(user, false);
    }
  };
}

const BACKGROUNDS: Record<Scenario["traffic"], (model: Model) => GroupSource> = {
  fixed: () => fixedSource,
  bernoulli: bernoulliSource,
  poisson: poissonSource,
  periodic: periodicSource,
  open: openSource,
};

/** Without events or a trace, all users of a load have traffic all the time. */
function steadyGroups(
  { scenario, classes, activation, slots, scheme }: Model,
  { load, users, classEnds }: LoadPoint,
): UserGroup[] {
  const kind = "background";
  if (scenario.traffic === "open") return [{ kind, firstUser: 0, users, rate: (load * slots) / scheme.k }];
  if (classes.length === 0) return [{ kind, firstUser: 0, users, rate: activation }];
  return classes.map((each, at) => {
    const firstUser = classEnds[at - 1] ?? 0;
    return { kind, firstUser, users: classEnds[at] - firstUser, rate: each.activation };
  });
}

/** A transmitter with applications passes the source of its `terminals`, whose ids may lie outside its grant. */
export function sourceOf(model: Model, terminals: GroupSource = () => {}): TrafficSource {
  const storm = stormSource(model);
  const sources = {
    background: BACKGROUNDS[model.scenario.traffic](model),
    beta: storm,
    uniform: storm,
    trace: traceSource(model),
  };
  const steady = model.points.map((point) => steadyGroups(model, point));
  return ({ point, index, firstUser, users, groups = steady[point] }, arrive) => {
    for (const group of groups) {
      const first = Math.max(firstUser, group.firstUser);
      const end = Math.min(firstUser + users, group.firstUser + group.users);
      if (group.kind === "terminals")
        terminals(group, index, group.firstUser, group.firstUser + group.users, arrive);
      else if (first < end) sources[group.kind](group, index, first, end, arrive);
    }
  };
}
