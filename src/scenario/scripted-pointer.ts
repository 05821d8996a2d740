import type { Scheme } from "../coding/scheme.js";
import type { Pointer } from "../wire/header.js";
import type { Pointers } from "../wire/pointers.js";
import type { ScriptedBurst } from "./scenario.js";
import { scriptedCode } from "./script.js";

/** Fills `pointer` as `pointers.draw` does, but with what the script gives in place of what is drawn. */
export function drawScripted(
  burst: ScriptedBurst,
  scheme: Scheme,
  pointers: Pointers,
  pointer: Pointer,
): void {
  pointers.draw(burst.user, pointer);
  pointer.code = scriptedCode(burst, scheme) ?? pointer.code;
  pointers.drawFrom(burst.seed ?? pointers.seedBitsOf(burst.user), pointer);
  if (burst.slots) pointer.slots.set(burst.slots);
}
