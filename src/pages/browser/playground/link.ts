// A setup and a place in it as the fragment of an address: #scheme=x^2&slots=6&burst=0:0:1,4&burst=1:0:4,5:hello

import { entriesOf, integer, oneOf } from "../../../experiment/input/values.js";
import { readScript } from "../../../experiment/scenario/script.js";
import { InputError, within } from "../../../model/common/errors.js";
import { grouped, quoted } from "../../../model/common/text.js";
import type { ScriptedBurst } from "../../../model/scenario.js";
import { defaultMessage, readKeys, readUsers, SETUP_KEYS, Setup } from "./setup.js";

export const VIEWS = ["grid", "graph", "sweep"] as const;
export type View = (typeof VIEWS)[number];

export interface Place {
  readonly setup: Setup;
  readonly view: View;
  readonly step: number;
}

const MAX_LINK_LENGTH = 2 ** 16;
const LINK_KEYS = [...SETUP_KEYS, "users", "burst", "view", "step"] as const;
const FIRST_KEYS = { scheme: "0.5x^2 + 0.5x^3", slots: 8, seed: 1 };
const FIRST_USERS = 5;

function readBurst(written: string): ScriptedBurst {
  const [user, code, slots, ...message] = written.split(":");
  if (slots === undefined)
    throw new InputError(`expected USER:CODE:SLOTS, as in 0:0:1,4, not ${quoted(written)}`);
  return readScript([{ user, code, slots, message: message.join(":") }])[0][0];
}

export function readLink(fragment: string): Place {
  if (fragment.length > MAX_LINK_LENGTH)
    throw new InputError(`it is longer than the limit of ${grouped(MAX_LINK_LENGTH)} characters`);
  // A plus sign adds a scheme's terms, and is no space.
  const parameters = new URLSearchParams(fragment.replaceAll("+", "%2B"));
  const given: Partial<Record<(typeof LINK_KEYS)[number], unknown>> = {};
  const bursts: ScriptedBurst[] = [];
  for (const [name, value] of Array.from(parameters, (entry) =>
    entriesOf(Object.fromEntries([entry]), LINK_KEYS),
  ).flat()) {
    if (name === "burst") bursts.push(within("burst", () => readBurst(String(value))));
    else if (name in given) throw new InputError(`the key ${name} is given twice`);
    else given[name] = value;
  }
  const { users, view = "grid", step = 0, ...written } = given;
  const keys = readKeys({ ...FIRST_KEYS, ...written });
  const count = readUsers(users ?? FIRST_USERS);
  if (bursts.length > 0 && users !== undefined) throw new InputError("give users or bursts, not both");
  return {
    setup: bursts.length > 0 ? new Setup(keys, bursts) : Setup.drawn(keys, count),
    view: within("view", () => oneOf(...VIEWS)(view)),
    step: step === "end" ? Number.POSITIVE_INFINITY : within("step", () => integer(0, 2 ** 31)(step)),
  };
}

export function writeLink({ setup, view, step }: Place): string {
  const bursts = setup.bursts.map(({ user, code, slots, message }) => {
    const text = message === defaultMessage(user) ? "" : `:${message}`;
    return ["burst", `${user}:${code}:${slots.join()}${text}`];
  });
  const parameters = [...Object.entries(setup.keys), ...bursts, ["view", view], ["step", String(step)]];
  return String(new URLSearchParams(parameters.map(([name, value]) => [String(name), String(value)])))
    .replaceAll("+", "%20")
    .replace(/%(3A|2C|2F|2B)/g, decodeURIComponent);
}
