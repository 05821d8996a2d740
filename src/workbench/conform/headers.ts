// Checks a burst's header and its slots. They go together, as a seed in the wrong byte order shows only in the slots.

import { sumOver } from "../../model/common/sum.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { LITTLE_ENDIAN } from "../inspect/crc-mistakes.js";
import { type Checklist, wireNumber } from "./checklist.js";
import { causeOfSlots, sameSlots } from "./slot-mistakes.js";

/** The segments of one frame that open with the same header. */
export interface SentBurst {
  readonly header: Buffer;
  readonly slots: number[];
  readonly payloads: Buffer[];
}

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
  private reading: Reading;
  private readonly causeOfUsers: string = "";

  /** `beacon` is that of the frame to which all the `bursts` belong. */
  constructor(
    private readonly model: Model,
    private readonly beacon: Body<"beacon">,
    bursts: readonly SentBurst[],
    private readonly checklist: Checklist,
  ) {
    this.pointers = new Pointers(model).inFrame(beacon.index);
    // One reading for the whole frame, since a single burst may fit a wrong one by chance.
    const readings = readingsOf(model);
    const scores = readings.map((reading) => {
      this.reading = reading;
      return sumOver(bursts, (burst) => this.score(burst));
    });
    const best = Math.max(...scores);
    this.reading = readings[best >= bursts.length ? scores.indexOf(best) : 0];
    this.causeOfUsers = causeOfUsers(bursts, beacon, model);
  }

  /** The expanded header, or null if it points nowhere. */
  checkHeader(burst: SentBurst): Pointer | null {
    const { checklist, model } = this;
    const header = this.asMeant(burst);
    const where = `frame ${this.beacon.frame}, slot ${burst.slots[0]}`;
    const pointer = new Pointer();
    checklist.examine("header");
    if (!header.equals(burst.header)) {
      checklist.fail("byte-order", {
        field: this.reading.field,
        where,
        expected: header,
        received: burst.header,
        cause: LITTLE_ENDIAN,
      });
    }
    const fault = this.read(header, pointer);
    if (fault) {
      checklist.fail("header", {
        ...fault,
        where,
        received: `${fault.received}the header ${header.toString("hex")}`,
      });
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
    const expected = Array.from(pointer.slots.subarray(0, pointer.length));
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

  private asMeant({ header }: SentBurst): Buffer {
    const meant = Buffer.from(header);
    for (const [start, end] of this.reading.runs) meant.subarray(start, end).reverse();
    return meant;
  }

  private score(burst: SentBurst): number {
    const pointer = new Pointer();
    if (this.read(this.asMeant(burst), pointer)) return 0;
    return sameSlots(burst.slots, Array.from(pointer.slots.subarray(0, pointer.length))) ? 2 : 1;
  }

  private read(
    header: Buffer,
    pointer: Pointer,
  ): Record<"field" | "expected" | "received" | "cause", string> | null {
    const { scheme, header: codec, slots } = this.model;
    const { firstUser, users } = this.beacon;
    if (!codec.decode(header, 0, pointer)) {
      const expected = `an array of ${codec.fields.length} unsigned integers, then zeros`;
      return {
        field: "header",
        expected,
        received: "",
        cause: "it is not that MessagePack array, or a value is too wide for its field",
      };
    }
    if (pointer.user < firstUser || pointer.user >= firstUser + users) {
      const cause = this.causeOfUsers;
      return {
        field: "user",
        expected: `${firstUser} to ${firstUser + users - 1}`,
        received: `${pointer.user}, in `,
        cause,
      };
    }
    if (pointer.code >= scheme.codes.length) {
      const cause = "the code is its position in the welcome's codes, from 0; or the fields are misplaced";
      return {
        field: "code",
        expected: `0 to ${scheme.codes.length - 1}`,
        received: `${pointer.code}, in `,
        cause,
      };
    }
    if (this.pointers.expand(pointer)) return null;
    return {
      field: "slot list",
      expected: `distinct slots below ${slots}`,
      received: "",
      cause: "a listed slot repeats or is outside the frame",
    };
  }
}
