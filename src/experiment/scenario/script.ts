// Scripted frames, which give an exercise one known answer.

import { MAX_LENGTH } from "../../model/codes/code.js";
import { MAX_CODES } from "../../model/codes/scheme.js";
import { InputError, within } from "../../model/common/errors.js";
import { utf8Length } from "../../model/common/text.js";
import { Pointer } from "../../model/format/header.js";
import { MAX_SLOTS, scriptedCode } from "../../model/format/pointers.js";
import {
  MAX_SCRIPTED_BURSTS,
  MAX_SCRIPTED_FRAME_BYTES,
  MAX_SCRIPTED_FRAMES,
  MAX_USERS,
} from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { slides } from "../../model/modes.js";
import type { Scenario, ScriptedBurst } from "../../model/scenario.js";
import { commaListOf, integer, listOf, mapOf, text } from "../input/values.js";

const readBurst = mapOf<ScriptedBurst>({
  user: integer(0, MAX_USERS - 1),
  code: integer(0, MAX_CODES - 1),
  seed: integer(0, 2 ** 32 - 1),
  slots: commaListOf(integer(0, 2 * MAX_SLOTS - 1), MAX_LENGTH),
  message: text,
});

function readFrame(value: unknown): ScriptedBurst[] {
  const bursts = listOf(readBurst, MAX_SCRIPTED_BURSTS)(value);
  return bursts.map((burst, position) => ({ user: position, ...burst }));
}

/** A list of frames, each a list of bursts. A plain list of bursts is one frame. */
export function readScript(value: unknown): ScriptedBurst[][] {
  const frames = Array.isArray(value) && value.some(Array.isArray) ? value : [value];
  const script = listOf(readFrame, MAX_SCRIPTED_FRAMES)(frames);
  if (script.flat().length === 0) throw new InputError("the script has no burst");
  return script;
}

type Setting = Pick<Model, "scenario" | "scheme" | "placement">;

/** Where a burst's listed slots may lie, in words. A window begins after the slot time in which its burst arrives. */
function windowRule({ framing, slots, carriers }: Scenario): string {
  const window = `${slots} slots that begins at a slot from ${carriers} to ${slots}`;
  if (framing === "coupled") return `one in each block, in order, of a window of ${window}`;
  return `in one window of ${window}${framing === "async-first" ? ", the earliest first" : ""}`;
}

/** Throws unless the burst can be sent under the scenario. */
export function checkScriptedBurst(burst: ScriptedBurst, { scenario, scheme, placement }: Setting): void {
  const { seed, slots, message = "" } = burst;
  const code = scriptedCode(burst, scheme) ?? 0;
  const times = new Set(slots?.map((slot) => Math.floor(slot / scenario.carriers)));
  if (times.size < new Set(slots).size)
    throw new InputError("two of its slots are at one time, on different carriers");
  if (code < 0) throw new InputError(`the scheme has no code of length ${slots?.length}`);
  if (code >= scheme.codes.length)
    throw new InputError(`code ${code} is not from 0 to ${scheme.codes.length - 1}`);
  if (seed !== undefined && seed >= 2 ** scenario.seedBits)
    throw new InputError(`seed ${seed} does not fit in ${scenario.seedBits} bits`);
  const bytes = utf8Length(message);
  if (bytes > scenario.burstBytes)
    throw new InputError(`the message has ${bytes} bytes, and burstBytes is ${scenario.burstBytes}`);
  if (slots === undefined) return;
  const { n } = scheme.codes[code].code;
  if (scenario.pointers !== "explicit") throw new InputError("listed slots need pointers: explicit");
  if (slots.length !== n) throw new InputError(`code ${code} needs ${n} slots, not ${slots.length}`);
  if (new Set(slots).size < n) throw new InputError("a slot is listed twice");
  const start = placement.latestStart(Math.min(...slots));
  const pointer = Object.assign(new Pointer(), { length: n, start });
  pointer.slots.set(slots);
  if (placement.allows(pointer) && (start > 0 || !slides(scenario))) return;
  throw new InputError(
    slides(scenario)
      ? `with --framing ${scenario.framing}, its slots must lie ${windowRule(scenario)}`
      : `slot ${Math.max(...slots)} is not from 0 to ${scenario.slots - 1}`,
  );
}

export function checkScript(setting: Setting): void {
  for (const [frame, bursts] of (setting.scenario.script ?? []).entries()) {
    const place = `script, frame ${frame}`;
    if (utf8Length(JSON.stringify(bursts)) > MAX_SCRIPTED_FRAME_BYTES)
      throw new InputError(`${place}: larger than the limit of ${MAX_SCRIPTED_FRAME_BYTES} bytes`);
    for (const burst of bursts) {
      within(`${place}, user ${burst.user}`, () => {
        if (bursts.find(({ user }) => user === burst.user) !== burst)
          throw new InputError("a user sends one burst a frame");
        checkScriptedBurst(burst, setting);
      });
    }
  }
}
