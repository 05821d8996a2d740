// Classes of users, each with a share of the users and perhaps a scheme and a power of its own.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { formatCode, type Scheme, schemeOf, type WeightedCode } from "../../model/codes/scheme.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import { tidy } from "../../model/common/numbers.js";
import { plural, printable, quoted } from "../../model/common/text.js";
import { MAX_CLASSES, MAX_NAME_LENGTH } from "../../model/limits.js";
import type { Model, ResolvedClass } from "../../model/model.js";
import type { Scenario, UserClass } from "../../model/scenario.js";
import {
  between,
  integer,
  listOf,
  mapOf,
  probability,
  type Reader,
  snrInDecibels,
  text,
} from "../input/values.js";

/** The name of the class for the users that no listed share covers. */
const REST = "rest";
/** Shares that add up to within this of 1 cover all users, as in three times 0.33. */
const SHARE_TOLERANCE = 0.01;

type ClassKeys = Pick<Scenario, "classes" | "scheme" | "snr" | "traffic" | "activation" | "retries">;

const DEFAULT_ACTIVATION = { fixed: 1, bernoulli: 0.1, periodic: 0.1, poisson: 0.05, open: 1 };

export const readActivation: Reader<number> = between(1e-6, 1);
export const readRetries: Reader<number> = integer(0, 1000);

/** New bursts for each user and frame, on average over the classes. Open traffic has no users, and this is 1 there. */
export function meanActivation(scenario: ClassKeys): number {
  const usual = scenario.activation ?? DEFAULT_ACTIVATION[scenario.traffic];
  if (scenario.classes.every(({ activation }) => activation === undefined)) return usual;
  return tidy(sumOver(withShares(scenario.classes), ({ share, activation = usual }) => share * activation));
}

const readClassKeys = mapOf<UserClass>({
  name: (value) => text(value).trim(),
  share: probability,
  scheme: (value, note) => parseScheme(value, note).name,
  snr: snrInDecibels,
  activation: readActivation,
  retries: readRetries,
});

function readClass(value: unknown, note?: Note): UserClass {
  const { name, ...keys } = readClassKeys(value, note);
  if (name === undefined) throw new InputError("a class needs a name");
  if (name.length > MAX_NAME_LENGTH)
    throw new InputError(`a class's name is longer than the limit of ${MAX_NAME_LENGTH} characters`);
  if (keys.share === 0) throw new InputError(`the class ${quoted(name)} has a share of 0`);
  return { name, ...keys };
}

/** Classes without a share split the remainder equally. If all have a share, the remainder becomes a class. */
function withShares(classes: readonly UserClass[]): (UserClass & { share: number })[] {
  const given = tidy(sumOver(classes, ({ share = 0 }) => share));
  const open = classes.filter(({ share }) => share === undefined);
  if (given > 1 + SHARE_TOLERANCE) throw new InputError(`the shares add up to ${given}, more than 1`);
  if (open.length > 0 && given >= 1)
    throw new InputError(`the shares leave no user for the class ${quoted(open[0].name)}`);
  if (open.length > 0) return classes.map((each) => ({ share: (1 - given) / open.length, ...each }));
  const isAll = tidy(1 - given) <= SHARE_TOLERANCE;
  const listed = classes.map(({ share = 0, ...each }) => ({ ...each, share: isAll ? share / given : share }));
  return isAll ? listed : [...listed, { name: REST, share: 1 - given }];
}

export function readClasses(value: unknown, note?: Note): UserClass[] {
  const classes = listOf(readClass, MAX_CLASSES)(value, note);
  const names = withShares(classes).map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) < index);
  if (twice === undefined) return classes;
  const hint = names.length > classes.length && twice === REST ? ", as are the users left over" : "";
  throw new InputError(`more than one class is named ${quoted(twice)}${hint}`);
}

/** Whether every class has its own value for this key. */
export function isOverridden({ classes }: ClassKeys, key: keyof UserClass): boolean {
  return classes.length > 0 && withShares(classes).every((each) => each[key] !== undefined);
}

/** Empty if the scenario has no classes. */
export function classesOf(scenario: ClassKeys): ResolvedClass[] {
  if (scenario.classes.length === 0) return [];
  const classes = withShares(scenario.classes).map(({ name, share, scheme, snr, activation, retries }) => ({
    name,
    share,
    scheme: parseScheme(scheme ?? scenario.scheme),
    snr: snr ?? scenario.snr,
    activation: activation ?? scenario.activation ?? DEFAULT_ACTIVATION[scenario.traffic],
    retries: retries ?? scenario.retries,
  }));
  const [first] = classes;
  const describe = ({ name, scheme }: ResolvedClass): string => `${quoted(name)} has ${scheme.name}`;
  for (const each of classes) {
    const both = `${describe(first)} and ${describe(each)}`;
    if (each.scheme.k !== first.scheme.k)
      throw new InputError(`all classes need one k, but ${both}: k = ${first.scheme.k} and ${each.scheme.k}`);
    if (each.scheme.maxIterations !== first.scheme.maxIterations)
      throw new InputError(`all classes share one decoder, but ${both}, with different limits on rounds`);
  }
  return classes;
}

/** The scheme of all users together. Its codes are the classes' codes, each once, in the order of appearance. */
export function schemeOfAll(scenario: ClassKeys): Scheme {
  const classes = classesOf(scenario);
  if (classes.length === 0) return parseScheme(scenario.scheme);
  if (classes.every(({ scheme }) => scheme.name === classes[0].scheme.name)) return classes[0].scheme;
  const terms = new Map<string, WeightedCode>();
  const mean = meanActivation(scenario);
  for (const { share: ofUsers, activation, scheme } of classes) {
    const share = ofUsers * (activation / mean);
    for (const { weight, code } of scheme.codes) {
      const before = terms.get(formatCode(code))?.weight ?? 0;
      terms.set(formatCode(code), { weight: tidy(before + share * weight), code });
    }
  }
  const mixture = within("classes", () => schemeOf([...terms.values()]));
  return { ...mixture, maxIterations: classes[0].scheme.maxIterations };
}

/** The weight that `scheme` gives to each code of `all`. */
export function weightsIn(all: Scheme, scheme: Scheme): number[] {
  if (scheme.name === all.name) return all.codes.map(({ weight }) => weight);
  return all.codes.map(({ code }) =>
    sumOver(scheme.codes, (own) => (formatCode(own.code) === formatCode(code) ? own.weight : 0)),
  );
}

/** The model of a transmitter whose users all draw the run's codes with the weights of another scheme. */
export function withOwnWeights(model: Model, written: string): Model {
  const scheme = parseScheme(written);
  const known = model.scheme.codes.map(({ code }) => formatCode(code));
  const foreign = scheme.codes.find(({ code }) => !known.includes(formatCode(code)));
  if (!foreign) return { ...model, classCodes: { weights: [weightsIn(model.scheme, scheme)], ends: [] } };
  throw new InputError(
    `--scheme has the code ${formatCode(foreign.code)}, which the receiver cannot decode: choose among ${printable(known.join(", "))}`,
  );
}

/** For each class, the id after its last user. */
export function classEndsOf(classes: readonly ResolvedClass[], users: number): number[] {
  let [shares, before] = [0, 0];
  return classes.map(({ name, share }) => {
    shares += share;
    const end = Math.round(tidy(shares * users));
    if (end === before)
      throw new InputError(
        `the class ${quoted(name)} gets none of ${plural(users, "user")}: raise its share`,
      );
    before = end;
    return end;
  });
}
