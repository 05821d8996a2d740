// scenario.schema.json, from the table of keys. It checks each value alone; the commands check how values combine.
import { KEY_NAMES, KEYS } from "#dist/experiment/scenario/keys.js";
import { isNumericKey, NUMERIC_KEYS } from "#dist/experiment/scenario/sweep.js";
import { MAX_LENGTH } from "#dist/model/codes/code.js";
import { PRESETS } from "#dist/model/codes/notation/presets.js";
import { MAX_CODES } from "#dist/model/codes/scheme.js";
import { CHECKSUMS, CRC_WIDTHS } from "#dist/model/format/checksum.js";
import { BUILT_IN_GENERATORS } from "#dist/model/format/generators.js";
import { MAX_SLOTS } from "#dist/model/format/pointers.js";
import * as limits from "#dist/model/limits.js";
import { CHANGING_KEYS } from "#dist/model/timeline/timeline.js";
import { meaningOf, valuesOf } from "./lib/key-text.mjs";

const TEXT = { type: "string" };
const WORDS = { type: ["string", "number"] };
const either = (...forms) => ({ anyOf: forms.flatMap((form) => form.anyOf ?? form) });
const list = (items, maxItems) => ({ type: "array", items, maxItems });
const oneOrList = (item, maxItems) => either(item, list(item, maxItems));
const map = (properties, required) => ({ type: "object", properties, required, additionalProperties: false });
const described = (description, schema) => ({ description, ...schema });
const each = (names, schemaOf) => Object.fromEntries(names.map((name) => [name, schemaOf(name)]));
const keyRef = (name) => ({ $ref: `#/properties/${name}` });

/** Text such as "75%", "3 dB" or "0.5:0.9:0.1" also stands for numbers. Only the commands can check its range. */
function numeric({ kind, min, max, canBeUnlimited }) {
  if (kind === "ms") {
    const time = { ...TEXT, pattern: "\\d" };
    return min > 0 ? time : either(time, { const: 0 });
  }
  const type = [kind === "integer" ? "integer" : "number", "string"];
  const number = { type, minimum: min, maximum: max, pattern: "\\d" };
  return canBeUnlimited ? either(number, { const: "unlimited" }) : number;
}
const integer = (min, max) => numeric({ kind: "integer", min, max });

const LOAD = numeric({ min: 0, max: limits.MAX_LOAD });
const SCHEME = { type: ["string", "array", "object"], examples: [...PRESETS.keys()] };
const SPAN = { ...TEXT, pattern: "\\d.*[A-Za-z]", examples: ["10s", "100 frames"] };
/** What a result stores in place of a module. */
const MODULE = map({ name: TEXT, digest: TEXT }, ["name", "digest"]);

/** One value of a key, without the list that would sweep it. */
function single(name) {
  const { read, initial } = KEYS[name];
  if (typeof initial === "boolean") return { type: "boolean" };
  if (read.accepts?.choices) return { enum: read.accepts.choices };
  if (read.accepts?.kind) return numeric(read.accepts);
  throw new Error(`The key ${name} needs an entry in SHAPES, or a reader with "accepts".`);
}

const CLASS = map(
  {
    name: described("The name of the class in results.", { ...WORDS, maxLength: limits.MAX_NAME_LENGTH }),
    share: described("Its share of the users. Classes without one divide the rest equally.", {
      type: ["number", "string"],
      exclusiveMinimum: 0,
      maximum: 1,
    }),
    scheme: described("The scheme of this class.", SCHEME),
    ...each(["snr", "activation", "retries"], (name) =>
      described(`The ${name} of this class.`, single(name)),
    ),
  },
  ["name"],
);

const EVENT = {
  ...map({
    at: described("The time of the event, such as 10s. A bare number is in seconds.", numeric({ min: 0 })),
    frame: described("The frame of the event, counted from 0.", integer(0, limits.MAX_FRAMES - 1)),
    over: described("The duration of a ramp to the new values, or of a storm.", SPAN),
    outage: described("Nothing that is sent arrives for this long.", SPAN),
    storm: described("This many extra users send one burst each.", integer(1, limits.MAX_USERS)),
    shape: described("How a storm's arrivals are spread over time.", { enum: ["beta", "uniform"] }),
    ...each(CHANGING_KEYS, (name) =>
      described(`The new value of ${name}.`, name === "load" ? LOAD : single(name)),
    ),
  }),
  oneOf: [{ required: ["at"] }, { required: ["frame"] }],
};

const FIELD = map(
  {
    name: described("The names user, code, seed and index have a role. Other fields are only carried.", {
      ...TEXT,
      pattern: "^[A-Za-z]\\w{0,31}$",
      examples: ["user", "code", "seed", "index"],
    }),
    bits: described("The width of the field.", integer(0, 32)),
    value: described("The constant value of a field without a role.", integer(0, 2 ** 32 - 1)),
  },
  ["name", "bits"],
);

const BURST = map({
  user: described("The sender. By default, the burst's position.", integer(0, limits.MAX_USERS - 1)),
  code: described("The position of the code in the scheme, from 0.", integer(0, MAX_CODES - 1)),
  seed: described("The seed in the header.", integer(0, 2 ** 32 - 1)),
  slots: described("The slot of each segment, from 0.", oneOrList(integer(0, 2 * MAX_SLOTS - 1), MAX_LENGTH)),
  message: described("The text that the burst carries.", WORDS),
});
const FRAME = oneOrList({ $ref: "#/definitions/burst" }, limits.MAX_SCRIPTED_BURSTS);

const CRC_PARAMETERS = {
  width: { enum: CRC_WIDTHS },
  ...each(["poly", "init", "xorout"], () => integer(0, 2 ** 32 - 1)),
  ...each(["refin", "refout"], () => ({ type: "boolean" })),
};
const CRC = map({ ...CRC_PARAMETERS, check: WORDS, residue: WORDS, name: TEXT }, Object.keys(CRC_PARAMETERS));
const VARIANT = map(
  each(["scheme", "slots", "load", "users", "maxIterations", "framing", "carriers", "policy"], keyRef),
);

const SHAPES = {
  scheme: SCHEME,
  load: oneOrList(LOAD, limits.MAX_LOAD_POINTS),
  script: either(FRAME, list(FRAME, limits.MAX_SCRIPTED_FRAMES)),
  header: oneOrList(either(FIELD, { ...TEXT, pattern: ":" }), limits.MAX_HEADER_FIELDS),
  segmentCrc: either({ ...TEXT, examples: [...Object.keys(CHECKSUMS), "CRC-8/SMBUS"] }, CRC),
  generator: { ...TEXT, examples: BUILT_IN_GENERATORS },
  errorCurve: either(TEXT, list({ ...list(WORDS, 2), minItems: 2 })),
  classes: oneOrList({ $ref: "#/definitions/class" }, limits.MAX_CLASSES),
  events: either(TEXT, oneOrList({ $ref: "#/definitions/event" }, limits.MAX_EVENTS)),
  trace: either(TEXT, map({ name: TEXT, path: TEXT, digest: TEXT, rows: WORDS, users: WORDS }, ["path"])),
  compare: oneOrList(either({ ...SCHEME, type: "string" }, VARIANT), limits.MAX_VARIANTS),
  sweep: either(map(each(["load", ...NUMERIC_KEYS], keyRef)), oneOrList({ ...TEXT, pattern: "=" })),
  send: oneOrList(WORDS, KEYS.send.read.accepts.maxItems),
  deliver: WORDS,
  ...each(["slotRule", "rule", "policy"], () => MODULE),
};

function shapeOf(name) {
  if (SHAPES[name]) return SHAPES[name];
  const maxItems = isNumericKey(name) ? limits.MAX_COMBINATIONS : KEYS[name].read.accepts?.maxItems;
  return maxItems ? oneOrList(single(name), maxItems) : single(name);
}

function propertyOf(name) {
  const description = `${meaningOf(name)} Values: ${valuesOf(name)}.`
    .replace(/ See \[.*?\]\(.*?\)\./, "")
    .replace(/\[(`\w+`)\]\(.*?\)/, "$1")
    .replaceAll("`", "");
  // An empty value keeps the default.
  return {
    description,
    default: KEYS[name].initial ?? undefined,
    ...either(shapeOf(name), { type: "null" }),
  };
}

export default async function generate() {
  const schema = {
    $comment: 'Generated from src/experiment/scenario/keys.ts by "npm run docs". Do not edit this file.',
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A csa-emulator scenario",
    ...map({ $schema: TEXT, ...each(KEY_NAMES, propertyOf) }),
    definitions: { class: CLASS, event: EVENT, burst: BURST },
  };
  return { "scenario.schema.json": `${JSON.stringify(schema, null, 2)}\n` };
}
