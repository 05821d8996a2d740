// The line protocol of docs/reference/decoder.md.
import { listCodes } from "../../model/codes/scheme.js";
import { RunError } from "../../model/common/errors.js";
import { pick } from "../../model/common/lists.js";
import { quoted } from "../../model/common/text.js";
import { CHECKSUMS } from "../../model/format/checksum.js";
import { isBuiltIn } from "../../model/format/generators.js";
import { WIDTH_KEYS } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";

export interface Request {
  readonly verb: string;
  /** The slot, or for `deliver` the user. */
  readonly number: number;
  /** In lower-case hex. */
  readonly bytes: string;
}

const FORMS = new Map<string, [usage: string, pattern: RegExp]>([
  ["read", ["read SLOT", /^(\d{1,10})$/]],
  ["cancel", ["cancel SLOT HEX", /^(\d{1,10}) ([\da-f]+)$/]],
  ["deliver", ["deliver USER HEX", /^(\d{1,10})(?: ([\da-f]+))?$/]],
  ["done", ["done", /^$/]],
]);

/** The lines for a custom header, CRC or slot rule are sent only if the format has one. */
export function formatLines({ scenario, scheme, layout, header }: Model): string[] {
  const { generator, segmentCrc } = scenario;
  const values = {
    ...pick(scenario, ["slots", "carriers", "burstBytes", "burstHeader", "pointers", "encoding", "keyed"]),
    k: scheme.k,
    codes: scheme.codes.length,
    headerBytes: layout.headerBytes,
    payloadBytes: layout.payloadBytes,
    ...Object.fromEntries(Object.entries(WIDTH_KEYS).map(([role, key]) => [key, header.bitsOf(role)])),
    generator: isBuiltIn(generator) ? generator : "module",
    segmentCrc: typeof segmentCrc === "string" ? segmentCrc : "parameters",
    ...(scenario.header && { header: "fields" }),
    ...(scenario.headerOrder === "little" && { headerOrder: "little" }),
    ...(scenario.slotRule && { slotRule: "module" }),
  };
  const crc = Object.hasOwn(CHECKSUMS, values.segmentCrc) ? null : layout.check.parameters;
  const fields = scenario.header ? header.fields : [];
  return [
    ...Object.entries(values).map((setting) => ["set", ...setting]),
    ...fields.map(({ name, bits, value }) => ["field", name, bits, value ?? []]),
    ...(crc ? [["crc", crc.width, crc.poly, crc.init, crc.refin, crc.refout, crc.xorout]] : []),
    ...listCodes(scheme).map(({ n, rows, mds }, at) => ["code", at, n, rows ?? (mds ? "mds" : "random")]),
  ].map((words) => words.flat().join(" "));
}

export function parseRequest(line: string, slots: number): Request {
  const [verb, ...rest] = line.trim().split(/\s+/);
  const refusal = (why: string): RunError => new RunError(`the decoder printed ${quoted(line)}, ${why}`);
  const form = FORMS.get(verb);
  if (!form) throw refusal("which is not read, cancel, deliver or done: print all else to standard error");
  const match = form[1].exec(rest.join(" ").toLowerCase());
  if (!match) throw refusal(`which is not of the form ${form[0]}`);
  const [number, bytes] = [Number(match[1]), match[2] ?? ""];
  if (bytes.length % 2 === 1) throw refusal("with an odd number of hex digits: a byte takes two");
  if (verb !== "deliver" && number >= slots) throw refusal(`but the slots are 0 to ${slots - 1}`);
  return { verb, number, bytes };
}
