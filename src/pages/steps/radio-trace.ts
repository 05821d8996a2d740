// Adds to a frame's trace what the channel's medium knows of powers. The reception rule is asked, and never repeated.
import type { Medium } from "../../model/channel/medium.js";
import type { Model } from "../../model/model.js";
import { hasPowers } from "../../model/modes.js";
import { AudibleSegments } from "../../testbed/receiver/accounts/audible-segments.js";
import type { FrameSummary } from "../../testbed/receiver/watcher.js";
import type { FrameContents } from "./frame-contents.js";
import type { TracedRule } from "./trace.js";

/** Call it before decoding. It gives each segment that landed its signal, and marks the bursts that noise loses. */
export function traceRule(
  model: Model,
  { point, index: frame }: FrameSummary,
  medium: Medium,
  { bursts, segments, occupants }: FrameContents,
): TracedRule | undefined {
  const { scenario, receptionRule } = model;
  if (!hasPowers(scenario) && !scenario.rule)
    return scenario.mpr > 1 ? { kind: "mpr", count: scenario.mpr } : undefined;
  const audible = new AudibleSegments(model);
  const jams: Record<number, number> = {};
  for (const [slot, held] of occupants.entries()) {
    let jam = medium.totals[slot];
    for (const [segment, sighting] of held) {
      const { user } = bursts[segments[segment].burst];
      const power = medium.powers[sighting.order];
      // Under a built-in rule, the SINR that a segment needs does not depend on its power, so ask at power 1.
      const asked = scenario.rule ? power : 1;
      const { neighbour = 0 } = sighting;
      const arrival = { point, frame: frame + neighbour, user, slot: slot - neighbour * model.slots };
      const needed = asked / (1 + receptionRule.tolerance(asked, arrival));
      segments[segment].signal = { power, needed: Number.isFinite(needed) ? needed : null };
      if (neighbour === 0 && medium.isAudible(sighting.order)) audible.add(user, slot, sighting);
      jam -= power;
    }
    if (jam > 0) jams[slot] = jam;
  }
  const strongEnough = new Set(audible.wholeUsers(frame));
  for (const burst of bursts)
    if (burst.frame === undefined && !strongEnough.has(burst.user)) burst.isLostToNoise = true;
  return { kind: "sinr", jams };
}
