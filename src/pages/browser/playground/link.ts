// A setup, a view and a step as a URL fragment: #scheme=x^2&slots=6&burst=0:0:1,4&burst=1:0:4,5:hello

import { boolean, commaListOf, entriesOf, integer, mapOf, oneOf } from "../../../experiment/input/values.js";
import { checkScriptedBurst } from "../../../experiment/scenario/script.js";
import { InputError, within } from "../../../model/common/errors.js";
import { grouped, quoted } from "../../../model/common/text.js";
import type { Model } from "../../../model/model.js";
import type { ScriptedBurst } from "../../../model/scenario.js";
import {
  defaultMessage,
  LIMITS,
  modelOf,
  readKeys,
  readMessage,
  readUsers,
  SETUP_KEYS,
  Setup,
} from "./setup.js";

export const VIEWS = ["grid", "graph", "sweep"] as const;
export type View = (typeof VIEWS)[number];

export interface Place {
  readonly setup: Setup;
  readonly view: View;
  readonly step: number;
  readonly receiverOnly: boolean;
}

const MAX_LINK_LENGTH = 2 ** 16;
const LINK_KEYS = [...SETUP_KEYS, "users", "burst", "view", "step", "receiverOnly"] as const;
const FIRST_KEYS = { scheme: "0.5x^2 + 0.5x^3", slots: 8, seed: 1 };
const FIRST_USERS = 5;

/** An empty code or list of slots is drawn at random. */
function readBurst(written: string, model: Model): ScriptedBurst {
  const [user, code, slots, ...words] = written.split(":");
  if (slots === undefined) throw new InputError("expected USER:CODE:SLOTS, as in 0:0:1,4");
  const readParts = mapOf({
    user: integer(0, LIMITS.users - 1),
    code: integer(0, model.scheme.codes.length - 1),
    slots: commaListOf(integer(0, model.slots - 1), LIMITS.segments),
    message: readMessage,
  });
  const burst = { user: 0, ...readParts({ user, code, slots, message: words.join(":") }) };
  checkScriptedBurst(burst, model);
  return burst;
}

function readSetup(written: { slots?: unknown }, users: unknown, listed: string[]): Setup {
  const all = { ...FIRST_KEYS, ...written };
  if (listed.length === 0) {
    const bursts = Array.from({ length: readUsers(users ?? FIRST_USERS) }, (_, user) => ({ user }));
    return (users ?? written.slots) ? new Setup(readKeys(all), bursts) : Setup.fitted(all, bursts);
  }
  if (users !== undefined) throw new InputError("give users or bursts, not both");
  const keys = readKeys(all);
  const model = modelOf({ ...keys, users: readUsers(listed.length), pointers: "explicit" });
  const bursts = listed.map((each) => within(`burst ${quoted(each)}`, () => readBurst(each, model)));
  const twice = bursts.find(({ user }, index) => bursts.findIndex((burst) => burst.user === user) < index);
  if (twice) throw new InputError(`user ${twice.user} has more than one burst`);
  return new Setup(keys, bursts);
}

export function readLink(fragment: string): Place {
  if (fragment.length > MAX_LINK_LENGTH)
    throw new InputError(`it is longer than the limit of ${grouped(MAX_LINK_LENGTH)} characters`);
  // A plus sign joins a scheme's terms, so it must not be read as a space.
  const parameters = new URLSearchParams(fragment.replaceAll("+", "%2B"));
  const given: Partial<Record<(typeof LINK_KEYS)[number], unknown>> = {};
  const bursts: string[] = [];
  const entries = [...parameters].flatMap(([name, value]) => entriesOf({ [name]: value }, LINK_KEYS));
  for (const [name, value] of entries) {
    if (name === "burst") bursts.push(String(value));
    else if (name in given) throw new InputError(`the key ${name} is given twice`);
    else given[name] = value;
  }
  const { users, view = "grid", step = 0, receiverOnly = false, ...written } = given;
  return {
    setup: readSetup(written, users, bursts),
    receiverOnly: within("receiverOnly", () => boolean(receiverOnly)),
    view: within("view", () => oneOf(...VIEWS)(view)),
    step: step === "end" ? Number.POSITIVE_INFINITY : within("step", () => integer(0, 2 ** 31)(step)),
  };
}

export function writeLink({ setup, view, step, receiverOnly }: Place): string {
  const bursts = setup.bursts.map(({ user, code, slots, message }) => {
    const text = message === defaultMessage(user) ? "" : `:${message}`;
    return ["burst", `${user}:${code}:${slots.join()}${text}`];
  });
  const parameters = [...Object.entries(setup.keys), ...bursts, ["view", view], ["step", String(step)]];
  if (receiverOnly) parameters.push(["receiverOnly", "true"]);
  return String(new URLSearchParams(parameters.map(([name, value]) => [String(name), String(value)])))
    .replaceAll("+", "%20")
    .replace(/%(3A|2C|2F|2B)/g, decodeURIComponent);
}
