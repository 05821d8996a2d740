// Converts a scenario's loads to numbers of users.

import { InputError } from "../../model/common/errors.js";
import { tidy } from "../../model/common/numbers.js";
import { grouped, plural } from "../../model/common/text.js";
import { MAX_USERS } from "../../model/limits.js";
import type { LoadPoint } from "../../model/model.js";
import { hasFeedback } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { Population } from "../../model/timeline/population.js";
import type { Timeline } from "../../model/timeline/timeline.js";
import type { TraceArrivals } from "../../model/traffic/user-groups.js";
import { classEndsOf, classesOf, meanActivation } from "./classes.js";

export const NO_TRAFFIC =
  "a load of 0 sends nothing: give a load above 0, such as 0.75, a storm in --events, a --trace or --terminals";

/** Ten standard deviations and ten bursts above the mean. A Poisson count exceeds that less than once in 10¹⁴ frames. */
function openUsers(meanBursts: number, { classes }: Scenario): number {
  const users = Math.ceil(meanBursts + 10 * Math.sqrt(meanBursts) + 10);
  // With a multiple of 1,000 ids, each class's share is exact to 0.1%.
  return classes.length > 0 ? 1000 * Math.ceil(users / 1000) : users;
}

export function checkTraffic(scenario: Scenario): void {
  const { traffic, users, loadControl, script, classes, policy } = scenario;
  const isMisplaced = ({ activation = null }: { activation?: number | null }): boolean =>
    traffic === "fixed" ? (activation ?? 1) !== 1 : traffic === "open" && activation !== null;
  const advice = "needs --traffic bernoulli, poisson or periodic";
  if (isMisplaced(scenario)) throw new InputError(`--activation ${advice}`);
  if (classes.some(isMisplaced)) throw new InputError(`a class's activation ${advice}`);
  if (traffic !== "open") return;
  if (script)
    throw new InputError("a script lists its own bursts, so it cannot be combined with --traffic open");
  const once = "with --traffic open a user sends once";
  if (scenario.age) throw new InputError(`${once}, so --age needs --traffic bernoulli or poisson`);
  if (users !== null) throw new InputError("--traffic open has no fixed users: give --load, not --users");
  if (hasFeedback(scenario)) {
    const flag = loadControl ? "--load-control" : policy ? "--policy" : "--retries";
    throw new InputError(`${once}, so ${flag} needs --traffic poisson`);
  }
}

/** New bursts for each user and frame, at the highest load. */
export function activationOf(scenario: Scenario, k: number): number {
  const { traffic, load, slots } = scenario;
  if (traffic !== "open") return meanActivation(scenario);
  const meanBursts = (Math.max(...(load ?? [0])) * slots) / k;
  return meanBursts / openUsers(meanBursts, scenario);
}

function usersFor(scenario: Scenario, k: number): (load: number) => number {
  const { slots, traffic } = scenario;
  const activation = activationOf(scenario, k);
  if (traffic === "open") return (load) => openUsers((load * slots) / k, scenario);
  return (load) => Math.round(tidy((load * slots) / (k * activation)));
}

/** The background load after rounding to a whole number of users. */
export function roundedLoad(scenario: Scenario, k: number, position: number = 0): number {
  const { load, users, slots, traffic, script } = scenario;
  // A script may skip user ids, and those users send nothing.
  if (script) return tidy((k * script.flat().length) / (script.length * slots));
  if (load && traffic === "open") return load[position];
  const count = load ? usersFor(scenario, k)(load[position]) : (users ?? 0);
  return tidy((k * activationOf(scenario, k) * count) / slots);
}

function checkUsers(users: number, asked: string): void {
  if (users === 0) throw new InputError(`${asked} is less than one user`);
  if (users > MAX_USERS)
    throw new InputError(
      `${asked} needs ${grouped(users)} users, more than the limit of ${grouped(MAX_USERS)}`,
    );
}

export function loadPointsOf(scenario: Scenario, k: number): LoadPoint[] {
  const { load, users, slots, traffic } = scenario;
  if (traffic === "open") checkTraffic(scenario);
  if (load?.includes(0)) throw new InputError(NO_TRAFFIC);
  const classes = classesOf(scenario);
  return (load?.map(usersFor(scenario, k)) ?? [users ?? 0]).map((count, index) => {
    checkUsers(count, `load ${load?.[index]} on ${plural(slots, "slot")}`);
    return { load: roundedLoad(scenario, k, index), users: count, classEnds: classEndsOf(classes, count) };
  });
}

/** The users of a run whose events or trace change who has traffic. */
export function populationOf(
  scenario: Scenario,
  k: number,
  timeline: Timeline,
  trace?: TraceArrivals,
): Population {
  const classes = classesOf(scenario);
  const background = {
    burstsPerLoad: scenario.slots / k,
    usersFor: usersFor(scenario, k),
    isOpen: scenario.traffic === "open",
  };
  const all = classes.length > 0 ? classes : [{ share: 1, activation: activationOf(scenario, k) }];
  const population = new Population(timeline, background, all, trace, scenario.terminals);
  checkUsers(population.users, "the traffic of the load and the events");
  return population;
}
