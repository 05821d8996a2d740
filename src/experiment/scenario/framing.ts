// Checks the keys `framing`, `memory` and `carriers`, and creates the placement.

import { formatCode, type Scheme } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { grouped, plural } from "../../model/common/text.js";
import {
  CoupledPlacement,
  type Placement,
  SlidingPlacement,
  SynchronousPlacement,
} from "../../model/format/placement.js";
import { type LoadedSlotRule, RulePlacement } from "../../model/format/slot-rule.js";
import { memoryOf, settlingFrames, slides } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";

function checkSliding(scenario: Scenario, scheme: Scheme): void {
  const { framing, decoding, strict, carriers, feedbackDelay, slots } = scenario;
  const refuse = (other: string, reason: string): never => {
    throw new InputError(`--framing ${framing} cannot be combined with ${other}: ${reason}`);
  };
  if (decoding === "frame")
    refuse("--decoding frame", "its bursts share no frame whose end the receiver could wait for");
  if (strict)
    refuse("--strict", "a segment's slot determines its frame, and a late segment changes its slot");
  const least = settlingFrames(scenario) + 2;
  if (feedbackDelay !== null && feedbackDelay < least) {
    throw new InputError(
      `--feedback-delay must be at least ${least} with --framing ${framing} and --memory ${memoryOf(scenario)}: a burst is known to be lost only after it has left the memory`,
    );
  }
  if (framing !== "coupled") return;
  if (scenario.slotRule) refuse("--slot-rule", "it puts each segment in a block of its own");
  const shorter = scheme.codes.find(({ code }) => code.n < scheme.maxLength)?.code;
  if (shorter)
    throw new InputError(
      `--framing coupled needs codes of one length, not ${shorter.n} and ${scheme.maxLength}`,
    );
  if ((slots / carriers) % scheme.maxLength !== 0) {
    const times = carriers > 1 ? "--slots divided by --carriers" : "--slots";
    throw new InputError(
      `--framing coupled needs ${times} to be a multiple of the code's length, ${scheme.maxLength}`,
    );
  }
}

function checkCarriers({ carriers, slots }: Scenario, { codes }: Scheme): void {
  if (slots % carriers !== 0)
    throw new InputError(`--carriers ${carriers} does not divide ${plural(slots, "slot")}`);

  const long = codes.find(({ code }) => code.n > slots / carriers)?.code;
  if (long) {
    throw new InputError(
      `the code ${formatCode(long)} needs ${long.n} slot times, and --carriers ${carriers} leaves ${grouped(slots / carriers)}`,
    );
  }
}

export function placementOf(scenario: Scenario, scheme: Scheme, rule?: LoadedSlotRule): Placement {
  const { framing, slots, carriers, memory } = scenario;
  if (carriers > 1) checkCarriers(scenario, scheme);
  if (slides(scenario)) checkSliding(scenario, scheme);
  else if (memory !== null) throw new InputError("--memory needs --framing async, async-first or coupled");

  const inFrame = rule ? new RulePlacement(slots, carriers, rule) : new SynchronousPlacement(slots, carriers);
  if (framing === "sync") return inFrame;
  if (framing === "coupled") return new CoupledPlacement(slots, carriers, scheme.maxLength);
  return new SlidingPlacement(slots, carriers, framing === "async-first", inFrame);
}
