// The scenario that one command works on, so that no command silently ignores a key.

import { InputError, type Note } from "../../model/common/errors.js";
import { printable } from "../../model/common/text.js";
import { WIDTH_KEYS } from "../../model/format/header.js";
import { endsByItself, hasFeedback, hasQueues, hasRetries, hasTimeline } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { isOverridden, schemeOfAll } from "./classes.js";
import { flagOf, isDefault, KEY_NAMES, KEYS, type ScenarioKey } from "./keys.js";
import { NO_TRAFFIC } from "./load-points.js";
import { framesWithout, type Layer, noteScriptedLoad, resolveScenario, variantsOf } from "./resolve.js";
import { atCombination, combinationsOf, keysIn } from "./sweep.js";
import { type CommandName, KIND_OF, type Treatment, WHY_REFUSED } from "./treatments.js";

/** Keys that have no effect because of another key. A command leaves them out and says why. */
interface Overruling {
  readonly keys: readonly ScenarioKey[];
  readonly applies: (scenario: Scenario, command: CommandName) => boolean;
  readonly reason: string;
}

function hasRandomCodes(scenario: Scenario): boolean {
  return schemeOfAll(scenario).codes.some(({ code }) => code.columns === null);
}

function hasNoSlotClock({ clock, strict }: Scenario): boolean {
  return clock === "lockstep" && !strict;
}

const NO_SLOT_CLOCK = "lockstep has no slot clock without --strict";

const OVERRULINGS: readonly Overruling[] = [
  {
    keys: [
      "traffic",
      "activation",
      "retries",
      "backoff",
      "backoffBy",
      "queueLimit",
      "loadControl",
      "targetLoad",
      "policy",
      "trace",
      "terminals",
    ],
    applies: ({ script }) => script !== null,
    reason: "a script lists every burst that is sent",
  },
  {
    keys: ["backoff", "backoffBy"],
    applies: (scenario) => !hasRetries(scenario),
    reason: "no burst is sent again without --retries",
  },
  {
    // In a run it also sets how many frames are open at once. It also extends a simulation that ends when its queues are empty.
    keys: ["feedbackDelay"],
    applies: (scenario, command) =>
      KIND_OF[command] === "simulate" &&
      !hasFeedback(scenario) &&
      !(endsByItself(scenario) && hasQueues(scenario)),
    reason: "no acknowledgement is used without --retries, --load-control or --policy",
  },
  {
    keys: ["queueLimit"],
    applies: (scenario) => !hasQueues(scenario),
    reason: "no burst waits without Poisson traffic, --retries or --load-control",
  },
  {
    keys: ["seedBits", "keyed"],
    applies: (scenario) => scenario.pointers === "explicit" && !hasRandomCodes(scenario) && !scenario.header,
    reason: "explicit pointers list the slots, so a header has no seed",
  },
  {
    keys: ["keyed"],
    applies: (scenario) => scenario.pointers === "explicit" && !hasRandomCodes(scenario),
    reason: "explicit pointers list the slots",
  },
  {
    keys: ["seedPolicy"],
    applies: ({ seedBits, pointers }) => seedBits === 0 && pointers === "seed",
    reason: "the header has no seed",
  },
  {
    keys: ["generator", "slotRule", "seedPolicy"],
    applies: (scenario) =>
      Boolean(scenario.script?.flat().every(({ slots }) => slots)) && !hasRandomCodes(scenario),
    reason: "the script lists every slot",
  },
  {
    keys: ["generator"],
    applies: (scenario) => scenario.slotRule !== null && !hasRandomCodes(scenario),
    reason: "the slot rule picks the slots",
  },
  {
    keys: ["residual"],
    applies: ({ maxIterations }) => maxIterations === 1,
    reason: "with one iteration, no slot is read after a cancellation",
  },
  {
    keys: ["fadeSlots"],
    applies: ({ slotErasure, events }) => slotErasure === 0 && !events.some((event) => event.slotErasure),
    reason: "no slot is erased without --slot-erasure",
  },
  {
    keys: ["slotTime"],
    applies: (scenario) => hasNoSlotClock(scenario) && !hasTimeline(scenario),
    reason: NO_SLOT_CLOCK,
  },
  {
    keys: ["slotHold", "jitter", "resync", "clockOffset", "clockDrift"],
    applies: hasNoSlotClock,
    reason: NO_SLOT_CLOCK,
  },
  {
    keys: ["delay"],
    applies: hasNoSlotClock,
    reason: `${NO_SLOT_CLOCK}, and delays only the answers to live traffic`,
  },
];

/** If a command refuses one of these keys in a file, the flag of the other key can replace it. */
const REPLACED_BY: Partial<Record<ScenarioKey, ScenarioKey>> = { compare: "scheme", stopAfter: "frames" };

export function treatmentOf(
  command: CommandName,
  key: ScenarioKey,
  scenario: Scenario = resolveScenario([]),
): Treatment {
  const rule = KEYS[key].treatments[KIND_OF[command]];
  return typeof rule === "function" ? rule(scenario, command) : rule;
}

export function keysHonouredBy(command: CommandName): ScenarioKey[] {
  // With an event, so that the keys that give it a time have their flags too.
  const usual = resolveScenario([{ events: [{ frame: 0, erasure: 0 }] }]);
  return KEY_NAMES.filter((key) => treatmentOf(command, key, usual) === "honours");
}

/** The keys that are not at their defaults, and that the command treats in this way. */
export function keysTreated(command: CommandName, treatment: Treatment, scenario: Scenario): ScenarioKey[] {
  const treated = KEY_NAMES.filter((key) => treatmentOf(command, key, scenario) === treatment);
  return treated.filter((key) => !isDefault(scenario, key));
}

/** "bitErrorRate 0.001, strict, script" */
export function describeKeys(keys: readonly ScenarioKey[], scenario: Scenario): string {
  const describe = (key: ScenarioKey): string => {
    const value = scenario[key];
    if (key === "sweep") return `sweep (${keysIn(scenario.sweep).join(", ")})`;
    return typeof value === "object" || value === true ? key : `${key} ${printable(String(value), 60)}`;
  };
  // A custom header sets the width keys, so the user wrote that and not them.
  const widths: ScenarioKey[] = scenario.header ? Object.values(WIDTH_KEYS) : [];
  const written = new Set(keys.map((key) => (widths.includes(key) ? "header" : key)));
  return [...written].map(describe).join(", ");
}

function refusal(command: CommandName, key: ScenarioKey, scenario: Scenario): InputError {
  const able = treatmentOf("run", key, scenario) === "honours" ? "run" : "simulate";
  const replacement = REPLACED_BY[key];
  const otherwise = replacement && command !== "replay" ? `give ${flagOf(replacement)}, or ` : "";
  const reason = WHY_REFUSED[KIND_OF[command]]?.[key];
  return new InputError(
    `${command} does not take ${describeKeys([key], scenario)}${reason ? `, as ${reason}` : ""}: ${otherwise}use csa ${able}`,
  );
}

/** A sweep of a key that changes nothing would print one answer many times. */
function checkSweptKeys(command: CommandName, scenario: Scenario): void {
  const all = combinationsOf(scenario.sweep).map((swept) => atCombination(scenario, swept));
  for (const key of keysIn(scenario.sweep)) {
    if (all.some((each) => treatmentOf(command, key, each) === "honours")) continue;
    const able = treatmentOf("simulate", key, scenario) === "honours" ? "simulate" : "run";
    throw new InputError(`${command} cannot sweep ${key}, which does not affect its answer: use csa ${able}`);
  }
}

/** Warns of each given key that has no effect in any variant, and returns these keys. */
function noteOverruled(command: CommandName, scenario: Scenario, own: Layer, note?: Note): ScenarioKey[] {
  const variants = variantsOf(scenario);
  const isGiven = (key: ScenarioKey): boolean =>
    treatmentOf(command, key, scenario) === "honours" &&
    scenario[key] !== own[key] &&
    variants.some((each) => !isDefault(each, key));
  const overruled: ScenarioKey[] = [];
  for (const { keys, applies, reason } of OVERRULINGS) {
    const given = keys.filter((key) => isGiven(key) && !overruled.includes(key));
    if (given.length === 0 || !variants.every((each) => applies(each, command))) continue;
    const swept = given.find((key) => scenario.sweep?.[key]);
    if (swept && scenario.script) throw new InputError(`${command} cannot sweep ${swept}, as ${reason}`);
    note?.(`${command} leaves out ${describeKeys(given, scenario)}, as ${reason}`);
    overruled.push(...given);
  }
  return overruled;
}

/**
 * Refuses what the command refuses, and puts what it omits back to the default, with one note.
 * `flagged` has the keys that were given as flags, and `ownDefaults` those that the command set itself.
 */
export function scenarioFor(
  command: CommandName,
  scenario: Scenario,
  note?: Note,
  flagged: Layer = {},
  ownDefaults: Layer = {},
): Scenario {
  if (!hasTimeline(scenario) && scenario.load?.includes(0)) throw new InputError(NO_TRAFFIC);
  const omitted = keysTreated(command, "omits", scenario);
  for (const key of keysTreated(command, "refuses", scenario)) {
    const replacement = REPLACED_BY[key];
    if (!replacement || !(replacement in flagged)) throw refusal(command, key, scenario);
    omitted.push(key);
  }
  checkSweptKeys(command, scenario);
  if (scenario.script) noteScriptedLoad(flagged, flagOf, note);
  const defaults = resolveScenario([]);
  const leftOut = `${command} leaves out ${describeKeys(omitted, scenario)}`;
  // Without its storms, its trace or its terminals, a scenario of load 0 has no traffic at all.
  if (scenario.load?.[0] === 0 && omitted.some((key) => ["events", "trace", "terminals"].includes(key))) {
    const needsEnd = scenario.frames === null && treatmentOf(command, "frames") === "honours";
    omitted.push("load", ...(needsEnd ? ["frames" as const] : []));
    const instead = `, so it uses the default load ${defaults.load}${needsEnd ? ` for ${defaults.frames} frames` : ""}`;
    note?.(leftOut + (treatmentOf(command, "load") === "honours" ? instead : ""));
  } else if (omitted.length > 0) note?.(leftOut);
  if (!omitted.includes("script")) {
    const overruled = noteOverruled(command, scenario, ownDefaults, note);
    if (scenario.script) omitted.push(...overruled);
  }
  const delaysInEvents = scenario.events.some(({ delay, jitter }) => delay ?? jitter);
  if (KIND_OF[command] === "run" && hasNoSlotClock(scenario) && delaysInEvents)
    note?.(`${command} leaves out the delay and jitter of events, as ${NO_SLOT_CLOCK}`);
  for (const key of ["scheme", "snr", "activation", "retries"] as const) {
    const isGiven =
      scenario[key] !== KEYS[key].initial || key in flagged || scenario.compare.some((each) => key in each);
    if (isGiven && isOverridden(scenario, key))
      note?.(`${command} leaves out the scenario's ${key}, as every class has its own`);
  }
  const compare = (omitted.includes("compare") ? [] : scenario.compare).map((variant) => {
    const own = { ...defaults, ...variant };
    const left = keysTreated(command, "omits", own);
    if (left.length > 0) note?.(`${command} leaves out ${describeKeys(left, own)} in compare`);
    return Object.fromEntries(Object.entries(variant).filter(([key]) => !left.includes(key as ScenarioKey)));
  });
  // A script may skip user ids, so its replacement is its mean number of bursts per frame.
  const script = omitted.includes("script") && scenario.script;
  const users = script && scenario.users ? Math.ceil(script.flat().length / script.length) : scenario.users;
  const restored = Object.fromEntries(omitted.map((key) => [key, defaults[key]]));
  return { ...scenario, compare, users, frames: framesWithout(omitted, scenario), ...restored };
}
