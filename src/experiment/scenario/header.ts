// The keys that describe a header of the user's own: `header` and `segmentCrc`.

import { InputError, type Note, tell, within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import { quoted, suggestion } from "../../model/common/text.js";
import {
  CHECKSUMS,
  CRC_NAMES,
  CRC_WIDTHS,
  type CrcParameters,
  catalogueCrc,
  checksumOf,
} from "../../model/format/checksum.js";
import { fieldsIn, type HeaderField, WIDTH_KEYS } from "../../model/format/header.js";
import { viewOf } from "../../model/format/memory.js";
import { MAX_HEADER_BITS, MAX_HEADER_FIELDS } from "../../model/limits.js";
import type { Scenario } from "../../model/scenario.js";
import { boolean, entriesOf, fieldOf, folded, type Label, listOf, text } from "../input/values.js";

export const ROLES = [...Object.keys(WIDTH_KEYS), "index"];
const ROLES_ARE = "the names with a role are user, code, seed and index";

/** A map, or the short form `NAME:BITS` or `NAME:BITS=VALUE`. */
function readField(written: unknown): HeaderField {
  const short = typeof written === "string" && /^(.*?):(.*?)(?:=(.*))?$/s.exec(text(written));
  if (typeof written !== "object" && !short)
    throw new InputError(
      `${quoted(written)} is not a field: write NAME:BITS, or NAME:BITS=VALUE for a constant`,
    );
  const map = short ? { name: short[1], bits: short[2], value: short[3] } : written;
  const given = text(fieldOf(map, "name") ?? "").trim();
  const name = ROLES.find((role) => role === given.toLowerCase()) ?? given;
  return within(`field ${quoted(given)}`, () => {
    const role = fieldOf(map, "role");
    if (role !== undefined)
      throw new InputError(`unknown role ${quoted(role)}: a field's name is its role, and ${ROLES_ARE}`);
    const { bits: width, value } = Object.fromEntries(entriesOf(map, ["name", "bits", "value"]));
    // The name must also be valid in a C struct and in a Wireshark filter.
    if (!/^[A-Za-z]\w{0,31}$/.test(name))
      throw new InputError("a field needs a name of at most 32 letters, digits or _, with a letter first");
    if (/^(start|slot\d+)$/.test(name))
      throw new InputError(
        "the emulator adds this field itself for --framing or --pointers explicit, so rename it",
      );
    if (width === undefined) throw new InputError("bits is missing");
    const bits = within("bits", () => parseInteger(width, ROLES.includes(name) ? 0 : 1, 32));
    if (value === undefined) return { name, bits };
    if (ROLES.includes(name))
      throw new InputError("a field with a role cannot be a constant, so remove its value");
    const constant = within("value", () => parseInteger(value, 0, Number.MAX_SAFE_INTEGER));
    if (constant < 2 ** bits) return { name, bits, value: constant };
    throw new InputError(
      `the value ${constant} is too wide for ${bits} bits, whose largest value is ${2 ** bits - 1}`,
    );
  });
}

export function readHeader(value: unknown, note?: Note): HeaderField[] {
  const items = typeof value === "string" && text(value).split(",");
  const fields = listOf(readField, MAX_HEADER_FIELDS)(items ? items.filter((item) => item.trim()) : value);
  const names = fields.map(({ name }) => name);
  let bits = 0;
  for (const [at, field] of fields.entries()) {
    if (names.findIndex((name) => name.toLowerCase() === field.name.toLowerCase()) < at)
      throw new InputError(`the field ${field.name} is repeated: give each field a name of its own`);
    bits += field.bits;
    if (bits > MAX_HEADER_BITS)
      throw new InputError(
        `the field ${field.name} ends at bit ${bits}, past the limit of ${MAX_HEADER_BITS} bits`,
      );
  }
  if (!names.includes("user"))
    throw new InputError(`no field is named user: ${ROLES_ARE}, so rename the one with the device's address`);
  const lacking = ROLES.filter((role) => !names.includes(role));
  for (const name of names.filter((each) => !ROLES.includes(each))) {
    const hint = suggestion(name, lacking);
    if (hint) tell(note, `the field ${name} has no role, so it is only carried${hint}`);
  }
  return fields;
}

/** The keys `userBits`, `codeBits` and `seedBits` as a header sets them. */
export function widthsOf(header: readonly HeaderField[]): Partial<Scenario> {
  const bitsOf = (role: string): number => header.find(({ name }) => name === role)?.bits ?? 0;
  return Object.fromEntries(Object.entries(WIDTH_KEYS).map(([role, key]) => [key, bitsOf(role)]));
}

/** Refuses a width that contradicts a header in the same layer. A later layer may change the width: see `withFieldsResized`. */
export function checkWidths(keys: Partial<Scenario>, label: Label): void {
  for (const [role, key] of Object.entries(WIDTH_KEYS)) {
    const bits = keys.header && widthsOf(keys.header)[key];
    if (keys.header && (keys[key] ?? bits) !== bits)
      throw new InputError(
        `${label(key)} is ${keys[key]}, and the header has ${bits ? `${bits} bits for ${role}` : `no field ${role}`}: leave out ${label(key)}`,
      );
  }
}

export function withFieldsResized(scenario: Scenario): Scenario {
  const resized = scenario.header ? { ...scenario, header: fieldsIn(scenario) } : scenario;
  checkWidths(resized, String);
  return resized;
}

const CRC_KEYS = ["width", "poly", "init", "refin", "refout", "xorout", "check", "residue", "name"] as const;

function checkCrcWidth(width: unknown): number {
  if (CRC_WIDTHS.includes(Number(width))) return Number(width);
  throw new InputError(`a CRC must be 8, 16, 24 or 32 bits wide, not ${quoted(width)}`);
}

/** A whole line of the CRC catalogue is accepted. Its `check` is verified, and `residue` and `name` are ignored. */
function readCrcParameters(map: unknown): CrcParameters {
  const given = Object.fromEntries(entriesOf(map, CRC_KEYS));
  const missing = CRC_KEYS.slice(0, 6).filter((key) => given[key] === undefined);
  if (missing.length > 0) throw new InputError(`the CRC's parameters lack ${missing.join(", ")}`);
  const width = checkCrcWidth(given.width);
  const bits = (key: string, least: number = 0): number =>
    within(key, () => parseInteger(given[key], least, 2 ** width - 1));
  const [refin, refout] = ["refin", "refout"].map((key) => within(key, () => boolean(given[key])));
  const crc = { width, poly: bits("poly", 1), init: bits("init"), refin, refout, xorout: bits("xorout") };
  const check = checksumOf(crc).of(viewOf(new TextEncoder().encode("123456789")), 0, 9) >>> 0;
  if (given.check === undefined || bits("check") === check) return crc;
  throw new InputError(
    `these parameters give 0x${check.toString(16)} for "123456789", which is not their check value`,
  );
}

export function readCrc(value: unknown, note?: Note): Scenario["segmentCrc"] {
  if (typeof value === "object") return readCrcParameters(value);
  const pairs = [...text(value).matchAll(/(\w+)\s*[=:]\s*([^\s,}]+)/g)].map(([, key, item]) => [key, item]);
  if (pairs.length > 0) return readCrcParameters(Object.fromEntries(pairs));
  const names = [...Object.keys(CHECKSUMS), ...CRC_NAMES];
  const plain = (name: string): string => folded(name).replaceAll("/", "");
  const name = names.find((each) => plain(each) === plain(text(value)));
  if (!name)
    throw new InputError(
      `${quoted(value)} is not crc32, crc16, none or a name from the CRC catalogue, such as CRC-8/SMBUS${suggestion(text(value), names)}`,
    );
  if (name === "crc16" && text(value).includes("-"))
    tell(
      note,
      "CRC-16 is read as CRC-16/CCITT-FALSE. For the CRC that the CRC catalogue calls CRC-16, write CRC-16/ARC",
    );
  if (CRC_NAMES.includes(name)) checkCrcWidth(catalogueCrc(name).width);
  return name;
}

function formatField({ name, bits, value }: HeaderField): string {
  return `${name}:${bits}${value === undefined ? "" : `=${value}`}`;
}

/** The value of a format key as its flag takes it. A module appears by its name. */
export function formatValue(
  value: Scenario["header" | "segmentCrc" | "slotRule"] | number | boolean,
): string {
  if (typeof value !== "object" || value === null) return String(value);
  if ("name" in value) return value.name;
  if (Array.isArray(value)) return value.map(formatField).join();
  const text = (key: string, item: number | boolean): string =>
    typeof item === "number" && key !== "width" ? `0x${item.toString(16)}` : String(item);
  return Object.entries(value)
    .map(([key, item]) => `${key}=${text(key, item)}`)
    .join();
}
