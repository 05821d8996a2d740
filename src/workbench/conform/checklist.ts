// What a transmitter is examined on, and the faults found. Faults with one cause are told once, and counted.
import { hex } from "../../model/common/hex.js";
import { LITTLE_ENDIAN } from "../inspect/crc-mistakes.js";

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

/** Bytes are in hex. Any of the texts may hold a peer's words. */
export interface Fault {
  field: string;
  /** Where it was first seen. */
  where: string;
  expected: string;
  received: string;
  cause: string;
  count: number;
}

export interface Check {
  name: CheckName;
  rule: string;
  /** Skipped if nothing that it applies to got through the checks before it. */
  status: "pass" | "fail" | "skip";
  examined: number;
  /** A measurement, or "". */
  note: string;
  faults: Fault[];
}

export type Sighting = Omit<Fault, "count" | "expected" | "received"> &
  Record<"expected" | "received", string | Uint8Array>;

/** A number as its bytes on the wire, and in decimal. */
export function wireNumber(value: number, bytes: number = 4): string {
  return `${value.toString(16).padStart(2 * bytes, "0")} (${value})`;
}

function reversed(value: number, bytes: number = 4): number {
  const written = Buffer.alloc(bytes);
  written.writeUIntBE(value, 0, bytes);
  return written.readUIntLE(0, bytes);
}

/** The commonest first. */
function withoutLikenesses(faults: readonly Fault[]): Fault[] {
  return faults
    .filter(
      ({ field, count }) =>
        !faults.some((other) => other.field === field && count < RARE_SHARE * other.count),
    )
    .sort((a, b) => b.count - a.count);
}

export class Checklist {
  private readonly byName = Object.fromEntries(
    Object.entries(CHECKS).map(([name, rule]) => [
      name,
      { name, rule, status: "skip", examined: 0, note: "", faults: [] as Fault[] },
    ]),
  ) as Record<CheckName, Check>;

  get checks(): Check[] {
    return Object.values(this.byName).map((check) => ({ ...check, faults: withoutLikenesses(check.faults) }));
  }

  get hasFault(): boolean {
    return Object.values(this.byName).some(({ status }) => status === "fail");
  }

  hasFailed(name: CheckName): boolean {
    return this.byName[name].status === "fail";
  }

  /** Counts one more thing that the check looked at. */
  examine(name: CheckName): void {
    const check = this.byName[name];
    check.examined++;
    if (check.status === "skip") check.status = "pass";
  }

  /** Takes back a pass, for want of anything to judge. */
  skip(name: CheckName): void {
    if (this.byName[name].status === "pass") this.byName[name].status = "skip";
  }

  note(name: CheckName, note: string): void {
    this.byName[name].note = note;
  }

  fail(name: CheckName, sighting: Sighting): void {
    const check = this.byName[name];
    const shown = (value: string | Uint8Array): string => (typeof value === "string" ? value : hex(value));
    const { field, where, cause } = sighting;
    const known = check.faults.find((fault) => fault.field === field && fault.cause === cause);
    check.status = "fail";
    if (known) known.count++;
    else if (check.faults.length < MAX_FAULTS_IN_CHECK) {
      check.faults.push({
        field,
        where,
        expected: shown(sighting.expected),
        received: shown(sighting.received),
        cause,
        count: 1,
      });
    }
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
    const meant = reversed(value, bytes);
    if (fits(value) || !fits(meant)) return value;
    this.fail("byte-order", {
      field,
      where,
      expected: wireNumber(meant, bytes),
      received: wireNumber(value, bytes),
      cause: LITTLE_ENDIAN,
    });
    return meant;
  }
}
