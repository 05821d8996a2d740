// What the reference and the schema say about a key: its help text, and what is too long for --help.
import { KEYS } from "#dist/experiment/scenario/keys.js";
import { grouped } from "#dist/model/common/text.js";
import * as limits from "#dist/model/limits.js";
import { code, listed } from "./markdown.mjs";

const ONLY_BY_FLAG = "Only the flag can name the module, because it is run as code.";

/** Links are relative to docs/reference/. */
const DETAILS = {
  scheme: "See [schemes](scenarios.md#schemes).",
  load: "A load G on N slots has round(G · N / (k · activation)) users.",
  maxIterations: "`unlimited` turns the preset `dsa` into its code, `x^2`.",
  decoding: "See [delay](../explanation/delay.md).",
  framing: "See [sending without frames](../explanation/delay.md#without-frames).",
  carriers: "See [several carriers](../explanation/delay.md#several-carriers).",
  script: "See [scripted frames](scenarios.md#scripted-frames).",
  compare: "See [comparing schemes](scenarios.md#comparing-schemes).",
  sweep: "See [sweeps](scenarios.md#sweeps).",
  header: "See [the header's layout](protocol.md#a-header-of-your-own).",
  burstHeader: "See [short messages](header-checks.md#short-messages).",
  generator: "The module is JavaScript, and is run as code.",
  slotRule: ONLY_BY_FLAG,
  rule: ONLY_BY_FLAG,
  policy: `${ONLY_BY_FLAG} See [writing a policy](../how-to/write-a-policy.md).`,
  traffic: "With `fixed`, every user sends in every frame.",
  activation: "It is 1 with `fixed` traffic.",
  classes: "See [classes](../how-to/model-a-radio.md#classes).",
  terminals: "See [live traffic](../how-to/carry-live-traffic.md).",
  events: "See [running an outage](../how-to/run-an-outage.md).",
  trace: "See [traces](../how-to/run-an-outage.md#traces).",
  age: "The result has it as [`ageSlots`](results.md).",
  datagramBytes: "For speed, a lockstep run on loopback without `--pcap` uses up to 9216 bytes.",
  fadeSlots: "This is the Gilbert model.",
  capture: "See [modelling a radio](../how-to/model-a-radio.md).",
};

/** For the keys whose readers do not describe what they accept. */
const VALUES = {
  scheme: "a scheme",
  load: `up to ${grouped(limits.MAX_LOAD_POINTS)} loads, each at most ${limits.MAX_LOAD}`,
  script: "a list of bursts, or a list of such lists",
  header: `up to ${limits.MAX_HEADER_FIELDS} fields \`{name, bits, value}\`, with ${limits.MAX_HEADER_BITS} bits in all`,
  segmentCrc: "a name, or `{width, poly, init, refin, refout, xorout}`",
  errorCurve: "a path, or a list of `[dB, rate]` pairs",
  classes: `up to ${limits.MAX_CLASSES} classes`,
  events: `a path, or up to ${grouped(limits.MAX_EVENTS)} events`,
  compare: `up to ${limits.MAX_VARIANTS} entries`,
  send: `up to ${grouped(KEYS.send.read.accepts.maxItems)} paths`,
  sweep: "a map from keys to series",
  generator: "a name or a path",
  ...Object.fromEntries(["slotRule", "rule", "policy", "trace", "deliver"].map((name) => [name, "a path"])),
};

function amount(value, kind) {
  if (value === Number.MAX_SAFE_INTEGER) return "2⁵³ − 1";
  if (kind !== "ms") return Number.isInteger(value) ? value.toLocaleString("en-US") : String(value);
  const units = Object.entries({ h: 3_600_000, s: 1000, ms: 1, us: 0.001 });
  const [unit, size] = units.find(([, each]) => Math.abs(value) >= each) ?? ["ms", 1];
  return `${value / size}${unit}`;
}

export function valuesOf(name) {
  if (VALUES[name]) return VALUES[name];
  const { read, initial } = KEYS[name];
  if (typeof initial === "boolean") return "`true` or `false`";
  if (!read.accepts) throw new Error(`The key ${name} needs an entry in VALUES, or a reader with "accepts".`);
  const { kind, min, max, choices, canBeUnlimited, maxItems } = read.accepts;
  if (choices) return listed(choices.map(code), "or");
  const unit = kind === "dB" || kind === "ppm" ? ` ${kind}` : "";
  const range = `${amount(min, kind)} to ${amount(max, kind)}${unit}`;
  if (maxItems) return `up to ${grouped(maxItems)} values, each ${range}`;
  return canBeUnlimited ? `${range}, or \`unlimited\`` : range;
}

/** In Markdown. The help of a key without a fixed default ends with the usual value in brackets. */
export function meaningOf(name) {
  const { help, initial } = KEYS[name];
  const text = (initial === null ? help.replace(/\(([^()]*)\)$/, "(default: $1)") : help)
    .replace(/--[a-z-]+/g, code)
    .replace(/"(.*?)"/g, "`$1`");
  return [`${text[0].toUpperCase()}${text.slice(1)}.`, DETAILS[name] ?? []].flat().join(" ");
}
