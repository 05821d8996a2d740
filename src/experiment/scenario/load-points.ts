// From the loads that a scenario asks for to the users that offer them.

import { InputError } from "../../model/common/errors.js";
import { tidy } from "../../model/common/numbers.js";
import { grouped, plural } from "../../model/common/text.js";
import { MAX_USERS } from "../../model/limits.js";
import type { LoadPoint } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { classEndsOf, classesOf } from "./classes.js";

const DEFAULT_ACTIVATION = { fixed: 1, bernoulli: 0.1, poisson: 0.05 };

/** Ten deviations and ten bursts above the mean. A Poisson count exceeds that less than once in 10¹⁴ frames. */
function openUsers(meanBursts: number, { classes }: Scenario): number {
  const users = Math.ceil(meanBursts + 10 * Math.sqrt(meanBursts) + 10);
  // With whole thousands of ids, a class gets its share of them to a thousandth.
  return classes.length > 0 ? 1000 * Math.ceil(users / 1000) : users;
}

export function checkTraffic({ traffic, activation, users, retries, loadControl, script }: Scenario): void {
  if (traffic === "fixed" ? (activation ?? 1) !== 1 : traffic === "open" && activation !== null)
    throw new InputError("--activation needs --traffic bernoulli or poisson");
  if (traffic !== "open") return;
  if (script) throw new InputError("a script lists its own bursts, so it takes no --traffic open");
  if (users !== null) throw new InputError("--traffic open has no fixed users: give --load, not --users");
  if (retries > 0 || loadControl) {
    const flag = loadControl ? "--load-control" : "--retries";
    throw new InputError(`with --traffic open a user sends once, so ${flag} needs --traffic poisson`);
  }
}

/** New bursts for each user and frame, at the highest load. */
export function activationOf(scenario: Scenario, k: number): number {
  const { activation, traffic, load, slots } = scenario;
  if (traffic !== "open") return activation ?? DEFAULT_ACTIVATION[traffic];
  const meanBursts = (Math.max(...(load ?? [0])) * slots) / k;
  return meanBursts / openUsers(meanBursts, scenario);
}

export function loadPointsOf(scenario: Scenario, k: number): LoadPoint[] {
  const { load, users, slots, traffic } = scenario;
  if (traffic === "open") checkTraffic(scenario);
  const activation = activationOf(scenario, k);
  const classes = classesOf(scenario);
  const usersFor = (each: number): number =>
    traffic === "open"
      ? openUsers((each * slots) / k, scenario)
      : Math.round(tidy((each * slots) / (k * activation)));
  return (load?.map(usersFor) ?? [users ?? 0]).map((count, index) => {
    const asked = `load ${load?.[index]} on ${plural(slots, "slot")}`;
    if (count === 0) throw new InputError(`${asked} is less than one user`);
    if (count > MAX_USERS) {
      throw new InputError(
        `${asked} needs ${grouped(count)} users, more than the limit of ${grouped(MAX_USERS)}`,
      );
    }
    return {
      load: load && traffic === "open" ? load[index] : tidy((k * activation * count) / slots),
      users: count,
      classEnds: classEndsOf(classes, count),
    };
  });
}
