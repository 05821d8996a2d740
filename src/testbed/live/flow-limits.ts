// A flow is one application's address at one transmitter. docs/reference/limits.md lists these limits.

import { InputError } from "../../model/common/errors.js";
import { quoted, suggestion } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { frameMsOf } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";

/** The limits without terminals; see `flowLimit`. */
export const MAX_FLOWS_OF_TRANSMITTER = 256;
export const MAX_FLOWS = 1024;
/** As long as a NAT must keep a UDP mapping (RFC 4787). */
export const FLOW_IDLE_MS = 120_000;

const TERMINAL_IDLE_MS = 10_000;

/** Each terminal adds two flows to a limit. At the limit, a new flow replaces the one that has been idle longest. */
export function flowLimit(withoutTerminals: number, terminals: number): number {
  return withoutTerminals + 2 * terminals;
}

/** A terminal that has had no datagram for this many frames loses its place. */
export function idleFramesOf(scenario: Scenario): number {
  return Math.ceil(TERMINAL_IDLE_MS / frameMsOf(scenario));
}

export function checkTerminalClass({ scenario, classes }: Model, name: string): void {
  const names = classes.map((each) => each.name);
  if (scenario.terminals === 0)
    throw new InputError(`the class ${quoted(name)} is for terminals: give --terminals N`);
  if (!names.includes(name))
    throw new InputError(`the scenario has no class ${quoted(name)}${suggestion(name, names)}`);
}
