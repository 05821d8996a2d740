// The checks of a transmitter, and the faults found. Faults with the same cause are reported once, with a count.
import { hex } from "../../model/common/text.js";
import { type Check, type Fault, newCheck } from "./report.js";

const MAX_FAULTS_IN_CHECK = 16;
/** A cause this much rarer than another in the same field is treated as a coincidence. */
const RARE_SHARE = 0.1;

const CHECKS = {
  envelope: "every datagram starts with the envelope, for this run and transmitter",
  handshake: "it joins, answers the challenge, and stays to the end",
  messages: "control messages are MessagePack maps with the right keys",
  "byte-order": "numbers have the byte order of the format",
  size: "data datagrams contain whole records of the announced size",
  crc: "each segment ends with the CRC of its header and payload",
  header: "each of its users sends a burst, with one header and a code of the scheme",
  slots: "segments are in the slots that their header points to",
  parity: "each payload is the sum that its column of the matrix asks for",
  burst: "each burst contains its CRC and, unless it is lean, its length",
  reports: "each frame is reported, and the report counts what was sent",
  resending: "it stays within the window, and resends what is requested",
  tolerance: "it tolerates unknown, stale and reordered datagrams",
  draws: "each burst has a new seed, and codes follow their weights",
  timing: "segments arrive within their slots",
};
export type CheckName = keyof typeof CHECKS;

type Shown = string | Uint8Array;
type Counted = Fault & { count: number };
type Fits = (value: number) => boolean;
/** Records a fault of one check at one place. */
export type Fail = (field: string, expected: Shown, received: Shown, cause: string) => void;

export interface CrcMistake {
  readonly expected: Buffer;
  readonly received: Buffer;
  /** True if the value is right and only its bytes are reversed. */
  readonly isReversed: boolean;
  readonly cause: string;
}

export const wrongOrder = (mustBeLittle: boolean): string =>
  `it is written ${mustBeLittle ? "big" : "little"}-endian, and must be ${mustBeLittle ? "little" : "big"}-endian`;

export const withBytesReversed = (value: number, bytes: number): number =>
  Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex").readUIntLE(0, bytes);

/** A number as its bytes on the wire, and in decimal. */
export function wireNumber(value: number, bytes: number = 4): string {
  return `${value.toString(16).padStart(2 * bytes, "0")} (${value})`;
}

/** Sorted with the most frequent first. */
function withoutCoincidences(faults: readonly Counted[]): Counted[] {
  const isRare = ({ field, count }: Counted): boolean =>
    faults.some((other) => other.field === field && count < RARE_SHARE * other.count);
  return faults.filter((fault) => !isRare(fault)).sort((a, b) => b.count - a.count);
}

const shown = (value: Shown): string => (typeof value === "string" ? value : hex(value));

export class Checklist {
  private readonly byName: Record<string, Check<Counted>> = {};

  constructor(rules: Partial<typeof CHECKS> = CHECKS) {
    for (const [name, rule] of Object.entries(rules)) this.byName[name] = newCheck(name, rule);
  }

  get checks(): Check[] {
    return Object.values(this.byName).map((check) => ({
      ...check,
      faults: withoutCoincidences(check.faults),
    }));
  }

  /** Whether one of these checks has failed, or any check if none is named. */
  hasFailed(...names: CheckName[]): boolean {
    const chosen = names.length > 0 ? names : Object.keys(this.byName);
    return chosen.some((name) => this.byName[name].status === "fail");
  }

  /** Adds to the number of items that the check has examined. */
  examine(name: CheckName, count: number = 1): void {
    const check = this.byName[name];
    check.examined += count;
    if (check.status === "skip" && count > 0) check.status = "pass";
  }

  note(name: CheckName, note: string): void {
    this.byName[name].note = note;
  }

  at(name: CheckName, where: string): Fail {
    const check = this.byName[name];
    return (field, expected, received, cause) => {
      check.status = "fail";
      const known = check.faults.find((fault) => fault.field === field && fault.cause === cause);
      if (known) return void known.count++;
      if (check.faults.length === MAX_FAULTS_IN_CHECK) return;
      const values = { expected: shown(expected), received: shown(received) };
      check.faults.push({ field, where, ...values, cause, count: 1 });
    };
  }

  /** A CRC whose bytes are only reversed is a fault of byte order. */
  failIfWrong(name: "crc" | "burst", where: string, mistake: CrcMistake | null): void {
    if (!mistake) return;
    const fail = this.at(mistake.isReversed ? "byte-order" : name, where);
    fail(name === "crc" ? "segment CRC" : "burst CRC", mistake.expected, mistake.received, mistake.cause);
  }

  /** Returns the intended number. If only the byte-reversed `value` `fits`, it is returned and a fault is recorded. */
  inOrder(field: string, where: string, value: number, bytes: number, fits: Fits): number {
    this.examine("byte-order");
    if (fits(value)) return value;
    const meant = withBytesReversed(value, bytes);
    if (!fits(meant)) return value;
    const fail = this.at("byte-order", where);
    fail(field, wireNumber(meant, bytes), wireNumber(value, bytes), wrongOrder(false));
    return meant;
  }
}
