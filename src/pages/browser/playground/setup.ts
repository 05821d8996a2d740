// What a student has set up: a few scenario keys, and one scripted frame. Every change makes a new Setup, which
// the scenario's own readers check.

import { buildModel } from "../../../experiment/scenario/build-model.js";
import { readKey } from "../../../experiment/scenario/keys.js";
import { type Layer, resolveScenario } from "../../../experiment/scenario/resolve.js";
import { readScript } from "../../../experiment/scenario/script.js";
import { InputError, within } from "../../../model/common/errors.js";
import { grouped } from "../../../model/common/text.js";
import { Pointer } from "../../../model/format/header.js";
import { Pointers } from "../../../model/format/pointers.js";
import type { Model } from "../../../model/model.js";
import type { ScriptedBurst } from "../../../model/scenario.js";
import { drawScripted } from "../../../model/traffic/scripted-pointer.js";

export const CHANNEL_KEYS = ["erasure", "capture", "snr", "fading", "mpr"] as const;
export const SETUP_KEYS = ["scheme", "slots", "seed", ...CHANNEL_KEYS] as const;
export type SetupKey = (typeof SETUP_KEYS)[number];
export type Keys = Pick<Layer, SetupKey>;
/** The keys as they stand in a form or a link. */
export type WrittenKeys = Partial<Record<SetupKey, unknown>>;

export type PlacedBurst = Required<Omit<ScriptedBurst, "seed">>;

const LIMITS = { slots: 500, users: 200, codes: 32, "segments in a burst": 32 };
/** Short, so that a slot's bytes fit the page. */
const BURST_BYTES = 16;

function checkLimit(count: number, noun: keyof typeof LIMITS): void {
  if (count <= LIMITS[noun]) return;
  throw new InputError(`${grouped(count)} ${noun} are more than the playground's limit of ${LIMITS[noun]}`);
}

/** A count that is far too high meets the playground's limit, and not the scenario's wider one. */
function readCount(name: "slots" | "users", value: unknown): number {
  if (Number.isFinite(Number(value))) checkLimit(Number(value), name);
  const count = readKey(name, value, name) as number;
  checkLimit(count, name);
  return count;
}

export const readUsers = (value: unknown): number => readCount("users", value);

export function readKeys(written: WrittenKeys): Keys {
  return Object.fromEntries(
    SETUP_KEYS.filter((name) => name in written).map((name) => [
      name,
      name === "slots" ? readCount(name, written[name]) : readKey(name, written[name], name),
    ]),
  );
}

export const modelOf = (keys: Layer): Model =>
  buildModel(resolveScenario([{ burstBytes: BURST_BYTES, ...keys }]));

export const defaultMessage = (user: number): string => `I am user ${user}`;

/** The bursts with all that they leave out drawn, as a run draws it. */
function place(keys: Keys, bursts: readonly ScriptedBurst[]): PlacedBurst[] {
  checkLimit(bursts.length, "users");
  for (const { user } of bursts) checkLimit(user + 1, "users");
  const model = modelOf({ ...keys, script: within("script", () => readScript(bursts)) });
  const { scheme, scenario } = model;
  checkLimit(scheme.codes.length, "codes");
  for (const { code } of scheme.codes) checkLimit(code.n, "segments in a burst");
  const pointers = new Pointers(model, scenario.seed).inFrame(0);
  const pointer = new Pointer();
  return bursts
    .map((burst): PlacedBurst => {
      const { user, message = defaultMessage(user) } = burst;
      drawScripted(burst, model, pointers, pointer);
      return {
        user,
        code: pointer.code,
        slots: Array.from(pointer.slots.subarray(0, pointer.length)),
        message,
      };
    })
    .sort((a, b) => a.user - b.user);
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

  static drawn(keys: Keys, users: number): Setup {
    return new Setup(
      keys,
      Array.from({ length: users }, (_, user) => ({ user })),
    );
  }

  /** Another channel keeps the frame. Another scheme, length or seed draws it again. */
  withKeys(keys: Keys, users: number): Setup {
    const isKept = (["scheme", "slots", "seed"] as const).every((name) => keys[name] === this.keys[name]);
    const bursts: ScriptedBurst[] = this.bursts
      .slice(0, users)
      .map((burst) => (isKept ? burst : { user: burst.user, message: burst.message }));
    for (let user = 0; bursts.length < users; user++)
      if (!bursts.some((burst) => burst.user === user)) bursts.push({ user });
    return new Setup(keys, bursts);
  }

  without(user: number): Setup {
    if (this.bursts.length === 1) throw new InputError("a frame needs at least one user");
    return new Setup(
      this.keys,
      this.bursts.filter((burst) => burst.user !== user),
    );
  }

  /** `fields` are as a student typed them. */
  withBurst(user: number, fields: { slots?: unknown[]; message?: string }): Setup {
    const edited = (burst: PlacedBurst): ScriptedBurst =>
      within(`user ${user}`, () => readScript([{ ...burst, ...fields }])[0][0]);
    return new Setup(
      this.keys,
      this.bursts.map((burst) => (burst.user === user ? edited(burst) : burst)),
    );
  }

  /** If the user has a segment in `to` already, the two change places. */
  withMove(user: number, from: number, to: number): Setup {
    const slots = this.burstOf(user).slots.map((slot) => (slot === from ? to : slot === to ? from : slot));
    return this.withBurst(user, { slots });
  }

  /** The first burst, if the user has none. */
  burstOf(user: number): PlacedBurst {
    return this.bursts.find((burst) => burst.user === user) ?? this.bursts[0];
  }

  /** A scenario file. A string in JSON's quotes is valid YAML, whatever it holds. */
  toYaml(): string {
    const keys = { ...this.keys, burstBytes: BURST_BYTES, clock: "lockstep" };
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
