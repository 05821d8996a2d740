// What a transmitter is examined on, and the faults found. Faults with one cause are told once, and counted.
import { hex } from "../../model/common/hex.js";
import { type CrcMistake, LITTLE_ENDIAN } from "./crc-mistakes.js";
import { type Check, type Fault, newCheck } from "./report.js";

const MAX_FAULTS_IN_CHECK = 8;
/** A cause this much rarer than another in the same field is taken for a coincidence. */
const RARE_SHARE = 0.1;

const CHECKS = {
  envelope: "every datagram opens with the envelope, for this run and transmitter",
  handshake: "it joins, answers the challenge, and stays to the end",
  messages: "control messages are MessagePack maps with the right keys",
  "byte-order": "numbers are big-endian",
  size: "data datagrams hold whole records of the announced size",
  crc: "each segment ends with the CRC of its header and payload",
  header: "each of its users sends a burst, with one header and a code of the scheme",
  slots: "segments are in the slots that their header points to",
  parity: "each payload is the sum that its column of the matrix asks for",
  burst: "each burst holds its CRC and, unless it is lean, its length",
  reports: "each frame is reported, and the report counts what was sent",
  resending: "it keeps to the window, and sends again what is asked for",
  tolerance: "it bears unknown, stale and reordered datagrams",
  draws: "seeds are fresh, and codes follow their weights",
  timing: "segments arrive within their slots",
};
export type CheckName = keyof typeof CHECKS;

type Shown = string | Uint8Array;
type Counted = Required<Fault>;
export type Sighting = Pick<Fault, "field" | "where" | "cause"> & Record<"expected" | "received", Shown>;
/** Fails one check at one place. */
export type Fail = (field: string, expected: Shown, received: Shown, cause: string) => void;

/** A number as its bytes on the wire, and in decimal. */
export function wireNumber(value: number, bytes: number = 4): string {
  return `${value.toString(16).padStart(2 * bytes, "0")} (${value})`;
}

/** The commonest first. */
function withoutLikenesses(faults: readonly Counted[]): Counted[] {
  const isRare = ({ field, count }: Counted): boolean =>
    faults.some((other) => other.field === field && count < RARE_SHARE * other.count);
  return faults.filter((fault) => !isRare(fault)).sort((a, b) => b.count - a.count);
}

const shown = (value: Shown): string => (typeof value === "string" ? value : hex(value));

export class Checklist {
  private readonly byName = Object.fromEntries(
    Object.entries(CHECKS).map(([name, rule]) => [name, newCheck<Counted>(name, rule)]),
  );

  get checks(): Check[] {
    return Object.values(this.byName).map((check) => ({ ...check, faults: withoutLikenesses(check.faults) }));
  }

  get hasFault(): boolean {
    return Object.values(this.byName).some(({ status }) => status === "fail");
  }

  hasFailed(name: CheckName): boolean {
    return this.byName[name].status === "fail";
  }

  /** Counts more things that the check looked at. */
  examine(name: CheckName, count: number = 1): void {
    const check = this.byName[name];
    check.examined += count;
    if (check.status === "skip" && count > 0) check.status = "pass";
  }

  /** Takes back a pass, for want of anything to judge. */
  skip(name: CheckName): void {
    if (this.byName[name].status === "pass") this.byName[name].status = "skip";
  }

  note(name: CheckName, note: string): void {
    this.byName[name].note = note;
  }

  fail(name: CheckName, { field, where, expected, received, cause }: Sighting): void {
    const check = this.byName[name];
    const known = check.faults.find((fault) => fault.field === field && fault.cause === cause);
    check.status = "fail";
    if (known) known.count++;
    else if (check.faults.length < MAX_FAULTS_IN_CHECK)
      check.faults.push({
        field,
        where,
        expected: shown(expected),
        received: shown(received),
        cause,
        count: 1,
      });
  }

  at(name: CheckName, where: string): Fail {
    return (field, expected, received, cause) => this.fail(name, { field, where, expected, received, cause });
  }

  /** A CRC whose bytes are only reversed is a fault of byte order. */
  failIfWrong(name: "crc" | "burst", where: string, mistake: CrcMistake | null): void {
    const field = name === "crc" ? "segment CRC" : "burst CRC";
    if (mistake) this.fail(mistake.isReversed ? "byte-order" : name, { ...mistake, field, where });
  }

  /** The number that was meant: `value` with its bytes reversed if only that `fits`, which is a fault. */
  inOrder(
    field: string,
    where: string,
    value: number,
    bytes: number,
    fits: (value: number) => boolean,
  ): number {
    this.examine("byte-order");
    if (fits(value)) return value;
    const meant = Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex").readUIntLE(0, bytes);
    if (!fits(meant)) return value;
    this.at("byte-order", where)(field, wireNumber(meant, bytes), wireNumber(value, bytes), LITTLE_ENDIAN);
    return meant;
  }
}
