// Checks what opens each of a transmitter's datagrams and, with a shared key, what ends it.

import { DROP_REASONS } from "../../testbed/receiver/router.js";
import { checkKey, ReplayWindow, sign } from "../../testbed/wire/authentication.js";
import { TRANSMITTER_TYPES } from "../../testbed/wire/control.js";
import {
  decodeEnvelope,
  ENVELOPE_BYTES,
  type Envelope,
  MAGIC,
  type Membership,
  OFFSET,
  TRAILER_BYTES,
  WIRE_VERSION,
} from "../../testbed/wire/datagram.js";
import { type Checklist, type Fail, wireNumber } from "../diagnosis/checklist.js";

const MEMBERSHIP_BYTES = [
  ["transmitter", 2],
  ["run", 4],
] as const;

export class EnvelopeExaminer {
  /** As the welcome gave it. */
  membership: Membership | null = null;
  private readonly counters = new ReplayWindow();

  constructor(
    private readonly checklist: Checklist,
    private readonly key: Uint8Array | undefined,
  ) {}

  /** Null if what follows the envelope cannot be examined. */
  open(datagram: Buffer): Envelope | null {
    const envelope = decodeEnvelope(datagram);
    this.checklist.examine("envelope");
    if (typeof envelope === "string") {
      const opening = Buffer.from(`${MAGIC}${String.fromCharCode(WIRE_VERSION)}`).toString("hex");
      const expected = `${opening}, a known type, and 7 more bytes`;
      const fail = this.checklist.at("envelope", `a datagram of ${datagram.length} bytes`);
      fail("envelope", expected, datagram.subarray(0, ENVELOPE_BYTES), DROP_REASONS[envelope]);
      return null;
    }
    const where = `a ${envelope.type} datagram`;
    const fail = this.checklist.at("envelope", where);
    if (!TRANSMITTER_TYPES.includes(envelope.type)) {
      const expected = `the number of ${TRANSMITTER_TYPES.join(", ")}`;
      fail("type", expected, wireNumber(datagram[OFFSET.type], 1), DROP_REASONS["wrong-direction"]);
      return null;
    }
    this.checkTrailer(envelope, datagram, fail);
    const flags = datagram[OFFSET.flags];
    if (flags > 1)
      fail("flags", wireNumber(flags & 1, 1), wireNumber(flags, 1), "send all flags but bit 0 as 0");
    if (envelope.type !== "join") this.checkMembership(envelope, where, fail);
    return envelope;
  }

  private checkTrailer(envelope: Envelope, datagram: Buffer, fail: Fail): void {
    const fault = checkKey(this.key, envelope);
    const trailer = datagram.subarray(-TRAILER_BYTES);
    if (fault === "forged") {
      const right = sign(this.key, envelope.bytes, Number(trailer.readUIntBE(2, 6)));
      fail("counter and tag", right.subarray(-TRAILER_BYTES), trailer, DROP_REASONS[fault]);
    } else if (fault) {
      const flags = datagram[OFFSET.flags];
      fail("flags", wireNumber(flags ^ 1, 1), wireNumber(flags, 1), DROP_REASONS[fault]);
    } else if (envelope.type !== "join" && !this.counters.admits(envelope)) {
      const cause = "count every datagram after the join, also one that is sent again";
      fail("counter", "one that was not used before", String(trailer.readBigUInt64BE()), cause);
    }
  }

  private checkMembership(envelope: Envelope, where: string, fail: Fail): void {
    for (const [field, size] of MEMBERSHIP_BYTES) {
      const given = this.membership?.[field];
      const fits = (value: number): boolean => value === given;
      if (fits(this.checklist.inOrder(field, where, envelope[field], size, fits))) continue;
      const expected = given === undefined ? "no datagram before the welcome" : wireNumber(given, size);
      const cause = "copy the transmitter and run numbers from the welcome's envelope";
      fail(field, expected, wireNumber(envelope[field], size), cause);
    }
  }
}
