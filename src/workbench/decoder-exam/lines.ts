// The line protocol of docs/decoder.md.
import { listCodes } from "../../model/codes/scheme.js";
import { RunError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { isBuiltIn } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";

/** Bytes are lower-case hex. */
export type Request =
  | { verb: "read"; slot: number }
  | { verb: "cancel"; slot: number; bytes: string }
  | { verb: "deliver"; user: number; bytes: string }
  | { verb: "done" };

const FORMS = new Map<string, [usage: string, pattern: RegExp]>([
  ["read", ["read SLOT", /^(\d{1,10})$/]],
  ["cancel", ["cancel SLOT HEX", /^(\d{1,10}) ([\da-f]+)$/]],
  ["deliver", ["deliver USER HEX", /^(\d{1,10})(?: ([\da-f]+))?$/]],
  ["done", ["done", /^$/]],
]);

export function formatLines({ scenario, scheme, layout, header, slots }: Model): string[] {
  const [userBits, codeBits, seedBits] = header.fields.map(({ bits }) => bits);
  const { burstBytes, pointers, encoding, keyed, generator, segmentCrc, burstHeader } = scenario;
  const values = {
    slots,
    carriers: scenario.carriers,
    k: scheme.k,
    codes: scheme.codes.length,
    headerBytes: layout.headerBytes,
    payloadBytes: layout.payloadBytes,
    burstBytes,
    userBits,
    codeBits,
    seedBits,
    pointers,
    encoding,
    keyed,
    generator: isBuiltIn(generator) ? generator : "module",
    segmentCrc,
    burstHeader,
  };
  return [
    ...Object.entries(values).map(([name, value]) => `set ${name} ${value}`),
    ...listCodes(scheme).map(
      ({ n, rows, mds }, index) => `code ${index} ${n} ${rows?.join(" ") ?? (mds ? "mds" : "random")}`,
    ),
  ];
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
  if (verb === "done") return { verb };
  if (verb === "deliver") return { verb, user: number, bytes };
  if (number >= slots) throw refusal(`but the slots are 0 to ${slots - 1}`);
  return verb === "read" ? { verb, slot: number } : { verb: "cancel", slot: number, bytes };
}
