import type { Scheme } from "../codes/scheme.js";
import type { AirFormat } from "../format/air-format.js";
import type { Pointer } from "../format/header.js";
import type { Pointers } from "../format/pointers.js";
import type { ScriptedBurst } from "../scenario.js";

/** Fills `pointer` as `pointers.draw` does, but with what the script gives in place of what is drawn. */
export function drawScripted(
  burst: ScriptedBurst,
  { scheme, placement }: AirFormat,
  pointers: Pointers,
  pointer: Pointer,
  seedBits: number = pointers.seedBitsOf(burst.user),
): void {
  pointers.draw(burst.user, pointer);
  pointer.code = scriptedCode(burst, scheme) ?? pointer.code;
  pointers.drawFrom(burst.seed ?? seedBits, pointer);
  if (!burst.slots) return;
  pointer.slots.set(burst.slots);
  pointer.start = placement.latestStart(Math.min(...burst.slots));
}

/** The code of a scripted burst: the one named, or else the first with as many segments as it lists slots. */
export function scriptedCode({ code, slots }: ScriptedBurst, scheme: Scheme): number | undefined {
  if (code !== undefined || slots === undefined) return code;
  return scheme.codes.findIndex((candidate) => candidate.code.n === slots.length);
}
