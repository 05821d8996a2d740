// Checks a burst's header and slots, and the burst that its segments add up to. Header and slots go together, as a
// seed in the wrong byte order shows only in the slots.

import { sumOver } from "../../model/common/sum.js";
import { BURST_OVERHEAD, Burst, BurstKind, MESSAGE_AT } from "../../model/format/burst.js";
import { CRC_BYTES } from "../../model/format/crc32.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { describeStarts } from "../../model/format/placement.js";
import { Pointers } from "../../model/format/pointers.js";
import { SeededMessages } from "../../model/format/seeded.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { type Checklist, type Fail, wireNumber } from "../diagnosis/checklist.js";
import { findCrc16Mistake, findCrcMistake, LITTLE_ENDIAN } from "../diagnosis/crc-mistakes.js";
import { causeOfSlots, sameSlots } from "../diagnosis/draw-mistakes.js";
import type { SentBurst } from "../diagnosis/parity.js";

/** A way to read a header: with these runs of its bytes reversed. */
interface Reading {
  readonly field: string;
  readonly runs: readonly (readonly [start: number, end: number])[];
}

/** As it is first, and then as each likely mistake would have left it. */
function readingsOf({ header: { fields, format, bytes } }: Model): Reading[] {
  const asSent = { field: "", runs: [] };
  if (format.encoding !== "packed") return [asSent];
  let bit = 0;
  const single = fields.flatMap(({ name, bits }): Reading[] => {
    bit += bits;
    return bit % 8 === 0 && bits % 8 === 0 && bits > 8
      ? [{ field: name, runs: [[(bit - bits) / 8, bit / 8]] }]
      : [];
  });
  const words = Array.from({ length: bytes >> 2 }, (_, word) => [4 * word, 4 * word + 4] as const);
  const together = [single.flatMap(({ runs }) => runs), words, words.slice(0, 1), [[0, bytes] as const]];
  return [asSent, ...single, ...together.map((runs) => ({ field: "header", runs }))];
}

function asMeant(header: Buffer, { runs }: Reading): Buffer {
  const meant = Buffer.from(header);
  for (const [start, end] of runs) meant.subarray(start, end).reverse();
  return meant;
}

/** Why a frame's bursts may name users that are not the transmitter's. */
function causeOfUsers(
  bursts: readonly SentBurst[],
  { firstUser, users }: Body<"beacon">,
  model: Model,
): string {
  const pointer = new Pointer();
  const sent = bursts.flatMap(({ header }) =>
    model.header.decode(header, 0, pointer) ? [pointer.user] : [],
  );
  const isCutTo = (size: number): boolean =>
    sent.every((user) => user < size && (((user - firstUser) % size) + size) % size < users);
  const bits = [8, 16].find((width) => isCutTo(2 ** width));
  if (bits) return `the user is held in ${bits} bits, and firstUser can be larger`;
  if (sent.every((user) => user < users)) return "the beacon's firstUser is ignored: count the users from it";
  return "the beacon's firstUser and users say which ids are this transmitter's; or the fields are misplaced";
}

export class HeaderExaminer {
  private readonly pointers: Pointers;
  private readonly reading: Reading;
  private readonly causeOfUsers: string;

  /** `beacon` is that of the frame to which all the `bursts` belong. */
  constructor(
    private readonly model: Model,
    private readonly beacon: Body<"beacon">,
    bursts: readonly SentBurst[],
    private readonly checklist: Checklist,
  ) {
    this.pointers = new Pointers(model).inFrame(beacon.index);
    this.causeOfUsers = causeOfUsers(bursts, beacon, model);
    // One reading for the whole frame, since a single burst may fit a wrong one by chance.
    const readings = readingsOf(model);
    const pointer = new Pointer();
    const score = ({ header, slots }: SentBurst, reading: Reading): number =>
      this.read(asMeant(header, reading), pointer) ? 0 : 1 + Number(sameSlots(slots, slotsOf(pointer)));
    const scoreOf = (reading: Reading): number => sumOver(bursts, (burst) => score(burst, reading));
    // No other reading can beat one that fits every burst.
    const scores = bursts.every((burst) => score(burst, readings[0]) === 2)
      ? [Infinity]
      : readings.map(scoreOf);
    const best = Math.max(...scores);
    this.reading = readings[best >= bursts.length ? scores.indexOf(best) : 0];
  }

  /** The expanded header, or null if it points nowhere. */
  checkHeader(burst: SentBurst): Pointer | null {
    const { checklist, model } = this;
    const header = asMeant(burst.header, this.reading);
    const where = `frame ${this.beacon.frame}, slot ${burst.slots[0]}`;
    const pointer = new Pointer();
    checklist.examine("header");
    if (!header.equals(burst.header))
      checklist.at("byte-order", where)(this.reading.field, header, burst.header, LITTLE_ENDIAN);
    const fault = this.read(header, pointer);
    if (fault) {
      checklist.at("header", where)(...fault);
      return null;
    }
    const canonical = Buffer.alloc(header.length);
    model.header.encode(pointer, canonical, 0);
    if (model.header.format.encoding === "packed" && !canonical.equals(header)) {
      const cause = "spare bits, and listed slots beyond the code's length, must be zero";
      checklist.fail("header", { field: "padding", where, expected: canonical, received: header, cause });
    }
    return pointer;
  }

  /** True if the slots are right. If the frame `isWhole`, no segment may be absent. */
  checkSlots({ slots }: SentBurst, pointer: Pointer, isWhole: boolean): boolean {
    const expected = slotsOf(pointer);
    if (!isWhole && slots.length < expected.length) return false;
    this.checklist.examine("slots");
    if (sameSlots(slots, expected)) return true;
    const shown = (list: readonly number[]): string =>
      list
        .toSorted((a, b) => a - b)
        .map((slot) => wireNumber(slot))
        .join(", ");
    this.checklist.fail("slots", {
      field: "slot",
      where: `frame ${this.beacon.frame}, user ${pointer.user}, code ${pointer.code}, seed ${pointer.seed}`,
      expected: shown(expected),
      received: shown(slots),
      cause: causeOfSlots(slots, pointer, this.beacon, this.model),
    });
    return false;
  }

  /** Expands the header into `pointer`, or else says what is wrong with it. */
  private read(header: Buffer, pointer: Pointer): Parameters<Fail> | null {
    const { scheme, header: codec, slots, scenario } = this.model;
    const { firstUser, users } = this.beacon;
    const whole = `the header ${header.toString("hex")}`;
    if (!codec.decode(header, 0, pointer)) {
      const cause = "it is not that MessagePack array, or a value is too wide for its field";
      return ["header", `an array of ${codec.fields.length} unsigned integers, then zeros`, whole, cause];
    }
    const { user, code } = pointer;
    if (user < firstUser || user >= firstUser + users)
      return ["user", `${firstUser} to ${firstUser + users - 1}`, `${user}, in ${whole}`, this.causeOfUsers];
    if (code >= scheme.codes.length) {
      const cause = "the code is its position in the welcome's codes, from 0; or the fields are misplaced";
      return ["code", `0 to ${scheme.codes.length - 1}`, `${code}, in ${whole}`, cause];
    }
    if (!this.pointers.allowsStart(pointer)) {
      const rule = scenario.carriers > 1 ? "the first slot of the time after" : "the slot after";
      const cause = `the start is ${rule} the one in which the burst arrives`;
      return ["start", describeStarts(scenario), `${pointer.start}, in ${whole}`, cause];
    }
    if (this.pointers.expand(pointer)) return null;
    const repeats = scenario.carriers > 1 ? "shares its time with another," : "repeats";
    return [
      "slot list",
      `distinct slots below ${slots}`,
      whole,
      `a listed slot ${repeats} or is outside the ${codec.hasStart ? "burst's window" : "frame"}`,
    ];
  }
}

const KINDS: readonly number[] = Object.values(BurstKind);

export function checkBurst(
  bytes: Buffer,
  { user, code }: Pointer,
  { frame, index }: Body<"beacon">,
  { scenario }: Model,
  checklist: Checklist,
): void {
  const where = `frame ${frame}, user ${user}, code ${code}`;
  const fail = checklist.at("burst", where);
  checklist.examine("burst");
  if (scenario.burstHeader === "lean")
    return void checklist.failIfWrong("burst", where, findCrc16Mistake(bytes));
  const burst = new Burst(bytes.length);
  burst.bytes.set(bytes);
  const room = bytes.length - BURST_OVERHEAD;
  const length = checklist.inOrder("burst length", where, burst.length, 2, (value) => value <= room);
  const failLength = (most: number, cause: string): void =>
    fail("length", `at most ${wireNumber(most, 2)}`, wireNumber(length, 2), cause);
  const failKind = (cause: string): void =>
    fail("kind", wireNumber(BurstKind.message, 1), wireNumber(burst.kind, 1), cause);
  if (length > room) failLength(room, "a burst opens with the length of its message alone");
  const end = MESSAGE_AT + length;
  const mistake = findCrcMistake(bytes, {
    "the message alone, and must cover all the burst's bytes before it": bytes.subarray(MESSAGE_AT, end),
    "the burst without its padding": bytes.subarray(0, Math.min(end, bytes.length - CRC_BYTES)),
  });
  checklist.failIfWrong("burst", where, mistake);
  if (!burst.isIntact()) return;
  if (length > scenario.burstBytes) {
    const cause = "a message has at most scenario.burstBytes bytes, though the pieces may have room for more";
    failLength(scenario.burstBytes, cause);
  }
  if (!KINDS.includes(burst.kind)) failKind("no such kind: 0 is for any bytes");
  const padding = bytes.subarray(end, -CRC_BYTES);
  if (padding.some(Boolean))
    fail("padding", "zeros", padding, "fill the burst with zeros from the message to the CRC");
  if (burst.kind !== BurstKind.seeded) return;
  if (!new SeededMessages(scenario.seed, scenario.burstBytes).inFrame(index).matches(user, burst))
    failKind("this kind promises the bytes that the run's seed gives, and the message is another");
}
