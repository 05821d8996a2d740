// Keys that have no effect because of another key. A command leaves them out and says why.

import { hasQueues, hasRetries, hasTimeline } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import { schemeOfAll } from "./classes.js";
import type { ScenarioKey } from "./keys.js";
import { isDefault } from "./keys.js";

interface Overruling {
  readonly keys: readonly ScenarioKey[];
  readonly applies: (scenario: Scenario) => boolean;
  readonly reason: string;
}

function hasRandomCodes(scenario: Scenario): boolean {
  return schemeOfAll(scenario).codes.some(({ code }) => code.columns === null);
}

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
    keys: ["queueLimit"],
    applies: (scenario) => !hasQueues(scenario),
    reason: "no burst waits without Poisson traffic, --retries or --load-control",
  },
  {
    keys: ["seedBits", "keyed"],
    applies: (scenario) => scenario.pointers === "explicit" && !hasRandomCodes(scenario),
    reason: "explicit pointers list the slots, so a header has no seed",
  },
  {
    keys: ["generator"],
    applies: (scenario) =>
      Boolean(scenario.script?.flat().every(({ slots }) => slots)) && !hasRandomCodes(scenario),
    reason: "the script lists every slot",
  },
  {
    keys: ["residual"],
    applies: ({ maxIterations }) => maxIterations === 1,
    reason: "with one round, no slot is read after a cancellation",
  },
  {
    keys: ["fadeSlots"],
    applies: ({ slotErasure, events }) => slotErasure === 0 && !events.some((event) => event.slotErasure),
    reason: "no slot is erased without --slot-erasure",
  },
  {
    keys: ["slotTime"],
    applies: (scenario) => scenario.clock === "lockstep" && !scenario.strict && !hasTimeline(scenario),
    reason: "lockstep has no slot clock without --strict",
  },
  {
    keys: ["slotHold", "jitter", "resync", "clockOffset", "clockDrift"],
    applies: ({ clock, strict }) => clock === "lockstep" && !strict,
    reason: "lockstep has no slot clock without --strict",
  },
  {
    keys: ["delay"],
    applies: ({ clock, strict }) => clock === "lockstep" && !strict,
    reason: "lockstep has no slot clock without --strict, and delays only the answers to live traffic",
  },
];

/** The keys that are given and have no effect in any of `scenarios`, grouped by the reason. */
export function overruledIn(scenarios: readonly Scenario[]): { keys: ScenarioKey[]; reason: string }[] {
  const named = new Set<ScenarioKey>();
  const isNew = (key: ScenarioKey): boolean => !named.has(key) && Boolean(named.add(key));
  return OVERRULINGS.filter(({ applies }) => scenarios.every(applies))
    .map(({ keys, reason }) => ({
      keys: keys.filter((key) => scenarios.some((each) => !isDefault(each, key))).filter(isNew),
      reason,
    }))
    .filter(({ keys }) => keys.length > 0);
}
