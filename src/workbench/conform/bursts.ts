// Checks the headers of a frame's segments, and the burst that a user's segments decode to.

import { sumOver } from "../../model/common/lists.js";
import { hex } from "../../model/common/text.js";
import { BURST_OVERHEAD, Burst, BurstKind, MESSAGE_AT } from "../../model/format/burst.js";
import { CRC_BYTES } from "../../model/format/checksum.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { describeStarts } from "../../model/format/placement.js";
import { Pointers } from "../../model/format/pointers.js";
import { SeededMessages } from "../../model/format/seeded.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { type Checklist, type Fail, wireNumber, wrongOrder } from "../diagnosis/checklist.js";
import { findBurstCrcMistake } from "../diagnosis/crc-mistakes.js";
import { type Reading, type SentBurst, wrongReadings } from "../diagnosis/header-mistakes.js";

type Beacon = Body<"beacon">;
export type SentSegment = Readonly<{ slot: number; bytes: Buffer }>;
export type UserBurst = SentBurst & Readonly<{ header: Buffer; indexes: number[] }>;
/** Expands a header into `pointer` and returns null, or returns what is wrong with the header. */
type HeaderReader = (header: Uint8Array, pointer: Pointer) => Parameters<Fail> | null;

/** Why a frame's headers may name users that are not the transmitter's. */
function causeOfUsers(segments: readonly SentSegment[], { firstUser, users }: Beacon, model: Model): string {
  const pointer = new Pointer();
  const sent = segments.flatMap(({ bytes }) =>
    model.header.decode(bytes, 0, pointer) ? [pointer.user] : [],
  );
  const isCutTo = (size: number): boolean =>
    sent.every((user) => user < size && (((user - firstUser) % size) + size) % size < users);
  const bits = [8, 16].find((width) => isCutTo(2 ** width));
  if (bits) return `the user is stored in ${bits} bits, and firstUser can be larger`;
  if (sent.every((user) => user < users)) return "the beacon's firstUser is ignored: count the users from it";
  return "the beacon's firstUser and users say which ids are this transmitter's; or the fields are misplaced";
}

function headerReader(segments: readonly SentSegment[], beacon: Beacon, model: Model): HeaderReader {
  const { scheme, header: codec, slots, scenario } = model;
  const { firstUser, users } = beacon;
  const pointers = new Pointers(model).inFrame(beacon.index);
  const ofUsers = causeOfUsers(segments, beacon, model);
  return (header, pointer) => {
    const values = codec.valuesOf(header);
    if (!values) {
      const cause = "it is not that MessagePack array, or a value is too wide for its field";
      return ["header", `an array of ${codec.fields.length} unsigned integers, then zeros`, header, cause];
    }
    const within = (value: number): string => `${value}, in the header ${hex(header)}`;
    for (const [at, { name, value = values[at] }] of codec.fields.entries())
      if (value !== values[at]) return [name, `${value}`, within(values[at]), "this field is a constant"];
    codec.decode(header, 0, pointer);
    const { user, code, start } = pointer;
    if (user < firstUser || user >= firstUser + users)
      return ["user", `${firstUser} to ${firstUser + users - 1}`, within(user), ofUsers];
    const ofCode = "the code is its position in the welcome's codes, from 0; or the fields are misplaced";
    if (code >= scheme.codes.length) return ["code", `0 to ${scheme.codes.length - 1}`, within(code), ofCode];
    const ofStart = `the start is the ${scenario.carriers > 1 ? "first slot of the time" : "slot"} after the one in which the burst arrives`;
    if (!pointers.allowsStart(pointer)) return ["start", describeStarts(scenario), within(start), ofStart];
    const ofList = "a listed slot shares its time with another, or is outside the burst's frame or window";
    return pointers.expand(pointer) ? null : ["slot list", `distinct slots below ${slots}`, header, ofList];
  };
}

/** Checks the headers of one frame. A user with two different headers has no entry in `bursts`. */
export function sortIntoBursts(
  segments: readonly SentSegment[],
  beacon: Beacon,
  model: Model,
  checklist: Checklist,
): { bursts: UserBurst[]; hasAllHeaders: boolean } {
  const { header: codec, layout, scenario, scheme } = model;
  const { frame, index } = beacon;
  const read = headerReader(segments, beacon, model);
  const pointer = new Pointer();
  // A seed in the wrong byte order shows only in the slots. One segment may fit by chance, so all are scored.
  const scoreOf = ([, undo]: Reading): number =>
    sumOver(segments, ({ slot, bytes }) =>
      read(undo(bytes.subarray(0, codec.bytes)), pointer) ? 0 : 1 + Number(slotsOf(pointer).includes(slot)),
    );
  const asSent: Reading = ["", (sent) => sent];
  let [[field, undo], best] = [asSent, scoreOf(asSent) + segments.length / 2];
  for (const reading of best < 2 * segments.length ? wrongReadings(model) : [])
    if (scoreOf(reading) > best) [[field, undo], best] = [reading, scoreOf(reading)];

  const byUser = new Map<number, UserBurst | null>();
  let hasAllHeaders = true;
  for (const { slot, bytes } of segments) {
    const where = `frame ${frame}, slot ${slot}`;
    const fail = checklist.at("header", where);
    const sent = bytes.subarray(0, codec.bytes);
    const meant = undo(sent);
    const pointer = new Pointer();
    const fault = read(meant, pointer);
    if (!sent.equals(meant) && !byUser.has(pointer.user))
      checklist.at("byte-order", where)(field, meant, sent, wrongOrder(scenario.headerOrder === "little"));
    if (fault) {
      fail(...fault);
      hasAllHeaders = false;
      continue;
    }
    // Any listed slots are the last fields.
    const unused = scenario.pointers === "explicit" ? scheme.maxLength - pointer.length : 0;
    const padded = codec.bytesOf((codec.valuesOf(meant) ?? []).fill(0, codec.fields.length - unused));
    if (scenario.encoding === "packed" && Buffer.compare(padded, meant) !== 0)
      fail("padding", padded, meant, "spare bits, and listed slots beyond the code's length, must be zero");
    const header = Buffer.from(codec.sharedPart(meant));
    if (!byUser.has(pointer.user))
      byUser.set(pointer.user, {
        model,
        frame,
        index,
        header,
        pointer,
        slots: [],
        indexes: [],
        payloads: [],
      });
    const burst = byUser.get(pointer.user);
    burst?.slots.push(slot);
    burst?.indexes.push(pointer.index);
    burst?.payloads.push(bytes.subarray(codec.bytes, codec.bytes + layout.payloadBytes));
    if (!burst || burst.header.equals(header)) continue;
    const cause = "a user sends one burst a frame, with one header apart from any index";
    fail("header", burst.header, header, cause);
    byUser.set(pointer.user, null);
    hasAllHeaders = false;
  }
  checklist.examine("header", byUser.size);
  return { bursts: [...byUser.values()].filter((burst) => burst !== null), hasAllHeaders };
}

const KINDS: readonly number[] = Object.values(BurstKind);

export function checkBurst(bytes: Buffer, sent: SentBurst, checklist: Checklist): void {
  const { model, frame, index, pointer } = sent;
  const { burstBytes, burstHeader, seed } = model.scenario;
  const where = `frame ${frame}, user ${pointer.user}, code ${pointer.code}`;
  const fail = checklist.at("burst", where);
  const mistake = findBurstCrcMistake(bytes, model.layout);
  checklist.examine("burst");
  checklist.failIfWrong("burst", where, mistake);
  if (burstHeader === "lean") return;
  const burst = new Burst(bytes.length);
  burst.bytes.set(bytes);
  const fits = (value: number): boolean => value <= bytes.length - BURST_OVERHEAD;
  const length = checklist.inOrder("burst length", where, burst.length, 2, fits);
  const ofLength =
    "a burst starts with the length of its message alone, which is at most scenario.burstBytes";
  if (length > burstBytes)
    fail("length", `at most ${wireNumber(burstBytes, 2)}`, wireNumber(length, 2), ofLength);
  if (!burst.isIntact()) return;
  const failKind = (cause: string): void =>
    fail("kind", wireNumber(BurstKind.message, 1), wireNumber(burst.kind, 1), cause);
  if (!KINDS.includes(burst.kind)) failKind("no such kind: 0 is for any bytes");
  const padding = bytes.subarray(MESSAGE_AT + length, -CRC_BYTES);
  if (padding.some(Boolean))
    fail("padding", "zeros", padding, "fill the burst with zeros from the message to the CRC");
  if (burst.kind !== BurstKind.seeded) return;
  if (!new SeededMessages(seed, burstBytes).inFrame(index).matches(pointer.user, burst))
    failKind("this kind promises the bytes that the run's seed gives, and the message differs from them");
}
