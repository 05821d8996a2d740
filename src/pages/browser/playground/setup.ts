// What a student has set up: a few scenario keys, and one scripted frame. Every change makes a new Setup.
// An error begins with the label of the field at fault, which is how the page knows which field to mark.

import { integer } from "../../../experiment/input/values.js";
import { buildModel } from "../../../experiment/scenario/build-model.js";
import { readKey } from "../../../experiment/scenario/keys.js";
import { type Layer, resolveScenario } from "../../../experiment/scenario/resolve.js";
import { MAX_LENGTH } from "../../../model/codes/code.js";
import { parseScheme } from "../../../model/codes/notation/notation.js";
import { InputError, within } from "../../../model/common/errors.js";
import { utf8Length } from "../../../model/common/text.js";
import { Pointer } from "../../../model/format/header.js";
import { drawScripted, Pointers } from "../../../model/format/pointers.js";
import { GraphSimulator } from "../../../model/frames/graph-simulator.js";
import type { Model } from "../../../model/model.js";
import type { ScriptedBurst } from "../../../model/scenario.js";

export const CHANNEL_KEYS = ["erasure", "capture", "snr", "fading", "mpr"] as const;
export const SETUP_KEYS = ["scheme", "slots", "seed", ...CHANNEL_KEYS] as const;
export type SetupKey = (typeof SETUP_KEYS)[number];
export type Keys = Pick<Layer, SetupKey>;
/** The keys as they are typed in a form or a link. */
export type WrittenKeys = Partial<Record<SetupKey, unknown>>;

export const LABELS = {
  scheme: "Scheme",
  slots: "Slots",
  users: "Users",
  seed: "Seed",
  erasure: "Erased share",
  capture: "Capture, dB",
  snr: "SNR, dB",
  fading: "Fading",
  mpr: "K at once",
  message: "Message",
};
export const slotLabel = (position: number): string => `s${position} in slot`;

/** A message is short, so that a slot's bytes fit the page. */
export const LIMITS = { slots: 500, users: 200, codes: 32, segments: 32, messageBytes: 16 };

function readScheme(value: unknown): { name: string; maxLength: number } {
  try {
    const scheme = within(LABELS.scheme, () => parseScheme(value));
    if (scheme.codes.length <= LIMITS.codes && scheme.maxLength <= LIMITS.segments) return scheme;
  } catch (error) {
    // The notation's own limit is higher, so its message would be wrong here.
    if (!String(error).endsWith(` ${MAX_LENGTH}`)) throw error;
  }
  throw new InputError(`Scheme: the limit is ${LIMITS.codes} codes of 1 to ${LIMITS.segments} segments each`);
}

export const readUsers = (value: unknown): number =>
  within(LABELS.users, () => integer(1, LIMITS.users)(value));

export function readMessage(value: unknown): string {
  const bytes = utf8Length(String(value));
  if (bytes <= LIMITS.messageBytes) return String(value);
  throw new InputError(`it has ${bytes} bytes, and the limit is ${LIMITS.messageBytes}`);
}

export function readKeys(written: WrittenKeys): Keys {
  // Each segment of a burst needs a slot of its own.
  const readSlots = integer(readScheme(written.scheme).maxLength, LIMITS.slots);
  const read = (name: SetupKey, value: unknown): unknown =>
    name === "slots" ? within(LABELS.slots, () => readSlots(value)) : readKey(name, value, LABELS[name]);
  const given = SETUP_KEYS.filter((name) => name in written);
  const keys: Keys = Object.fromEntries(given.map((name) => [name, read(name, written[name])]));
  if ("capture" in keys ? (keys.mpr ?? 1) > 1 : "snr" in keys || keys.fading === "rayleigh")
    throw new InputError(
      "Channel: SNR and fading need the capture effect, and K at once cannot be combined with it",
    );
  return keys;
}

type PlacedBurst = Required<Omit<ScriptedBurst, "seed">>;

export const modelOf = (keys: Layer): Model =>
  buildModel(resolveScenario([{ burstBytes: LIMITS.messageBytes, ...keys }]));

export const defaultMessage = (user: number): string => `I am user ${user}`;

/** Draws each missing code and list of slots, as a run would. */
function place(keys: Keys, bursts: readonly ScriptedBurst[]): PlacedBurst[] {
  const model = modelOf({ ...keys, script: [[...bursts]] });
  const pointers = new Pointers(model, model.scenario.seed).inFrame(0);
  const pointer = new Pointer();
  const placed = (burst: ScriptedBurst): PlacedBurst => {
    const { user, message = defaultMessage(user) } = burst;
    drawScripted(burst, model, pointers, pointer);
    return { user, code: pointer.code, slots: [...pointer.slots.subarray(0, pointer.length)], message };
  };
  return bursts.map(placed).sort((a, b) => a.user - b.user);
}

export class Setup {
  readonly bursts: readonly PlacedBurst[];
  readonly model: Model;

  constructor(
    readonly keys: Keys,
    bursts: readonly ScriptedBurst[],
  ) {
    this.bursts = place(keys, bursts);
    this.model = modelOf({ ...keys, script: [[...this.bursts]] });
  }

  /** Draws a frame. If the scheme decodes nothing in it, the frame grows until half of the bursts are delivered. */
  static fitted(written: WrittenKeys, bursts: readonly ScriptedBurst[]): Setup {
    let slots = Math.max(Number(written.slots), readScheme(written.scheme).maxLength);
    const first = new Setup(readKeys({ ...written, slots }), bursts);
    if (first.delivered() > 0) return first;
    while (slots < LIMITS.slots) {
      slots = Math.min(LIMITS.slots, Math.ceil(1.25 * slots));
      const grown = new Setup({ ...first.keys, slots }, bursts);
      if (2 * grown.delivered() >= bursts.length) return grown;
    }
    return first;
  }

  delivered(): number {
    return new GraphSimulator(this.model, 0).run(0).delivered;
  }

  /** A new channel keeps the bursts' slots. A new scheme, frame length or seed draws them again. */
  withKeys(written: WrittenKeys, users: number = this.bursts.length): Setup {
    const isNewScheme = readScheme(written.scheme).name !== this.keys.scheme;
    const keys = isNewScheme && Number(written.slots) === this.keys.slots ? undefined : readKeys(written);
    const isKept = (["scheme", "slots", "seed"] as const).every((name) => keys?.[name] === this.keys[name]);
    const bursts: ScriptedBurst[] = this.bursts
      .slice(0, users)
      .map((burst) => (isKept ? burst : { user: burst.user, message: burst.message }));
    for (let user = 0; bursts.length < users; user++)
      if (!bursts.some((burst) => burst.user === user)) bursts.push({ user });
    return keys ? new Setup(keys, bursts) : Setup.fitted(written, bursts);
  }

  without(user: number): Setup {
    if (this.bursts.length === 1) throw new InputError("User: a frame needs at least one");
    const others = this.bursts.filter((burst) => burst.user !== user);
    return new Setup(this.keys, others);
  }

  private withBurst(user: number, fields: Partial<ScriptedBurst>): Setup {
    const bursts = this.bursts.map((burst) => (burst.user === user ? { ...burst, ...fields } : burst));
    return new Setup(this.keys, bursts);
  }

  withMessage(user: number, typed: string): Setup {
    const message = within(LABELS.message, () => readMessage(typed));
    return this.withBurst(user, { message: message.trim() ? message : undefined });
  }

  /** If the user has a segment in the new slot already, the two segments swap. */
  withMove(user: number, from: number, typed: unknown): Setup {
    const { slots } = this.burstOf(user);
    const to = within(slotLabel(slots.indexOf(from)), () => integer(0, this.model.slots - 1)(typed));
    const swaps = { [from]: to, [to]: from };
    return this.withBurst(user, { slots: slots.map((slot) => swaps[slot] ?? slot) });
  }

  /** Falls back to the first burst if the user has none. */
  burstOf(user: number): PlacedBurst {
    return this.bursts.find((burst) => burst.user === user) ?? this.bursts[0];
  }

  /** A scenario file. A string in JSON's quotes is valid YAML, whatever it contains. */
  toYaml(): string {
    const keys = { ...this.keys, burstBytes: LIMITS.messageBytes, clock: "lockstep" };
    return [
      "# One frame from the playground. Play it with csa run, or step through it with csa report.",
      ...Object.entries(keys).map(([name, value]) => `${name}: ${JSON.stringify(value)}`),
      "script:",
      ...this.bursts.map(
        ({ user, code, slots, message }) =>
          `  - { user: ${user}, code: ${code}, slots: [${slots.join(", ")}], message: ${JSON.stringify(message)} }`,
      ),
      "",
    ].join("\n");
  }
}
