// A user's reception rule, wrapped so that a wrong value throws a clear error and cannot corrupt the counts.

import { MAX_POWER } from "../../model/channel/medium.js";
import type { Arrival, ReceptionRule } from "../../model/channel/reception-rule.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import type { HookWatch } from "../../model/common/hook-watch.js";
import { grouped, quoted, suggestion } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { hasRadio } from "../../model/modes.js";

export interface RuleOption {
  /** Decides which segments of a slot can be read. By default, only one that is alone. */
  rule?: ReceptionRule;
}

const MEMBERS = ["power", "tolerance", "residual"];
/** The medium rounds a smaller power to 0. */
const LEAST_POWER = 2 ** -17;

function checkShape(rule: ReceptionRule): void {
  // An instance of a class may have fields of its own; in a plain object, another name is a misspelling.
  const isPlain = Object.getPrototypeOf(rule) === Object.prototype;
  const unknown = isPlain && Object.keys(rule).find((name) => !MEMBERS.includes(name));
  if (unknown) throw new InputError(`unknown member ${quoted(unknown)}${suggestion(unknown, MEMBERS)}`);
  const { power, tolerance, residual = 0 } = rule;
  if (typeof tolerance !== "function") throw new InputError("tolerance must be a function");
  if (power !== undefined && typeof power !== "function") throw new InputError("power must be a function");
  if (typeof residual !== "number" || !(residual >= 0 && residual <= 1))
    throw new InputError(`residual must be a number from 0 to 1, not ${quoted(residual)}`);
}

/** With `watch`, the rule is a module, and a failure in it ends the run but keeps the result so far. */
export function guarded(rule: ReceptionRule, note: Note, watch?: HookWatch): ReceptionRule {
  within("rule", () => checkShape(rule));
  let hasWarned = false;
  // The channel reuses one arrival object, so the rule gets a copy.
  const ask = (name: string, question: (arrival: Arrival) => unknown, arrival: Arrival): unknown =>
    watch ? watch.call(name, arrival.frame, question, { ...arrival }) : question({ ...arrival });
  const wrong = (name: string, value: unknown, wanted: string, { frame, user, slot }: Arrival): Error => {
    const where = `user ${user} in slot ${slot} of frame ${frame}`;
    return (
      watch?.wrongAnswer(value, wanted) ??
      new InputError(`rule: ${name} gave ${quoted(value)} for ${where}, and must give ${wanted}`)
    );
  };
  const power = (arrival: Arrival): number => {
    const value = ask("power", (copy) => rule.power?.(copy), arrival);
    if (typeof value !== "number" || !(value >= 0 && value <= MAX_POWER))
      throw wrong("power", value, `a number from 0 to ${grouped(MAX_POWER)}`, arrival);
    // Not refused, since a deep fade can really be this weak.
    if (value > 0 && value < LEAST_POWER && !hasWarned) {
      hasWarned = true;
      note(`rule: a power of ${value} counts as 0; give powers relative to the noise, and not in watts`);
    }
    return value;
  };
  const tolerance = (ownPower: number, arrival: Arrival): number => {
    const value = ask("tolerance", (copy) => rule.tolerance(ownPower, copy), arrival);
    if (typeof value === "number" && !Number.isNaN(value)) return value;
    throw wrong("tolerance", value, "a number", arrival);
  };
  return { ...(rule.power && { power }), tolerance, residual: rule.residual };
}

/** The model with the user's rule, if there is one, in place of its own. */
export function withRule(model: Model, rule: unknown, note: Note): Model {
  if (rule === undefined) return model;
  if (hasRadio(model.scenario))
    throw new InputError("a rule of your own replaces capture, errorCurve and mpr: give one or the other");
  return { ...model, receptionRule: guarded(rule as ReceptionRule, note) };
}
