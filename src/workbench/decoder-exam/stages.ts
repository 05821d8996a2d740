// The checks, and the frames of each.
import { ROLES } from "../../experiment/scenario/header.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { Erasures } from "../../model/channel/erasures.js";
import { inContext } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { BURST_OVERHEAD, type Burst, LEAN_OVERHEAD } from "../../model/format/burst.js";
import { appendCheck, CHECKSUMS, CRC_BYTES } from "../../model/format/checksum.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { messageOf } from "../vectors/reference.js";
import { boundariesUpTo, boundaryBursts } from "./boundaries.js";
import type { Plan, PlannedBurst } from "./frame.js";

/** More than 256 slots, at one load that decodes and one at which decoding may stall. */
export const DECODER_EXAM = { slots: 300, load: [0.5, 0.8], frames: 3, erasure: 0.1 };

export const RULES = {
  reading: "a burst that meets no other is delivered, once",
  lengths: "a short or empty message is delivered as it was sent",
  solving: "any segments of rank k give the burst",
  cancelling: "a known burst is rebuilt and cancelled, and its slots are read again",
  iterating: "decoding goes on until nothing changes",
  partial: "a segment is cancelled as soon as it can be rebuilt, before rank k",
  stuck: "what cannot be decoded is left, and the frame ends",
  damaged: "a burst whose own CRC fails is not delivered",
  erasures: "a segment that never landed changes nothing",
  random: "random frames give all that csa's decoder gets",
  "random-erasures": "and so do random frames with erasures",
  "every-slot": "decoding can start from any slot",
  "equal-seeds": "users with the same seed are told apart by every bit of their ids",
  boundaries: "every field works at its boundary values, and slots are exact",
  invalid: "a burst with any wrong CRC bit, length or constant is not delivered",
  limits: "the smallest and largest formats work, or are refused",
};

/** Each check's frames, or why it has none. */
export type Stages = Record<keyof typeof RULES, Iterable<Plan> | string>;

/** One seed in 11,880 gives four chosen slots of twelve. */
const [SMALL_SLOTS, MAX_SEEDS] = [12, 2 ** 18];
/** Its three bytes differ. */
const HIGH_USER = 0x010203;
/** The largest signed 32-bit integer. */
const HIGH_FRAME = 2 ** 31 - 1;

/** A code with k = 8. Its columns are the eight pieces, their sum, and `index` + 1. */
function wideCode(index: number): string {
  const rows = range(8).map(
    (row) => `${(1 << row).toString(2).padStart(8, "0")}1${((index + 1) >> row) & 1}`,
  );
  return `${1 / 64}*[${rows}]`;
}

/** The basic protocol's limits on k, n and the number of codes, the exam's limits on sizes, and two optional features. */
const LIMITS = [
  { burstBytes: 1 },
  { burstBytes: 1024 },
  { slots: 2000 },
  { scheme: "0.5x^2 + 0.5x^32" },
  { scheme: range(64).map(wideCode).join(" + ") },
  { scheme: "random(4,2)" },
  { seedBits: 16 },
];
const TRAFFIC_KEYS = ["load", "users", "frames", "seed", "erasure", "slotErasure"];

/** `byte` counts back from the burst's last. */
function flipping(byte: number, bit: number): Pick<PlannedBurst, "damage" | "flaw"> {
  return {
    damage: ({ view, size }) => view.setUint8(size - 1 - byte, view.getUint8(size - 1 - byte) ^ (1 << bit)),
    flaw: `the burst's own CRC fails: bit ${8 * byte + bit} from its end is flipped`,
  };
}

/** Searches for a header that points to exactly these slots. */
function pointerTo(model: Model, frame: number, user: number, slots: number[]): Pointer | undefined {
  const [pointers, pointer] = [new Pointers(model).inFrame(frame), Object.assign(new Pointer(), { user })];
  const seeds = 2 ** model.header.bitsOf("seed");
  pointer.slots.set(slots);
  // Downwards from the highest seed, so that the whole field is in use.
  for (pointer.seed = seeds - 1; pointer.seed >= Math.max(seeds - MAX_SEEDS, 0); pointer.seed--)
    if (pointers.expand(pointer) && slots.every((slot, at) => pointer.slots[at] === slot)) return pointer;
  return undefined;
}

/**
 * A pattern lists bursts, each as the slots of its segments: a, a ^ b, b and b, or two copies if k is 1. "(3)" is
 * erased, "!" damages the burst, and "<" cuts its message short and ends it with a zero. `turn` is added to the slots.
 */
function handMade(model: Model, pattern: string, number: number, turn = 0): Plan[] {
  const [parts, ids] = [pattern.split(", "), 2 ** model.scenario.userBits];
  const bursts = parts.flatMap((part, index): PlannedBurst[] => {
    const [user, words] = [parts.length === 1 ? HIGH_USER % ids : index, part.match(/\(?\d+/g) ?? []];
    const slots = words.map((word) => (Number(word.replace("(", "")) + turn) % SMALL_SLOTS);
    const pointer = user < ids && limitHooks(model.watches, () => pointerTo(model, number, user, slots));
    const full = messageOf(model, number, user);
    const message = part[0] === "<" ? full.subarray(0, index * (full.length >> 1)).fill(0, -1) : full;
    const damage = part[0] === "!" && flipping(model.layout.burstSize >> 1, 0);
    return pointer ? [{ pointer, message, erases: (_, at) => words[at][0] === "(", ...damage }] : [];
  });
  return bursts.length === parts.length ? [{ model, number, bursts }] : [];
}

/** The burst that `user` draws, with the seed that the user `seedOf` draws. */
function drawn(model: Model, number: number, user: number, point = 0, seedOf = user): PlannedBurst {
  const pointers = new Pointers(model, model.scenario.seed).inFrame(number, point);
  const seed = pointers.seedBitsOf(seedOf);
  const pointer = limitHooks(model.watches, () => pointers.draw(user, new Pointer(), undefined, seed));
  return { pointer, message: messageOf(model, number, user) };
}

function* randomFrames(model: Model, hasErasures: boolean): Iterable<Plan> {
  for (let index = 0; index < model.points.length * (model.scenario.frames ?? 0); index++) {
    const [point, number] = [index % model.points.length, 2 * index + Number(hasErasures)];
    const erasures = new Erasures(model).inFrame(number);
    const bursts = range(model.points[point].users).map((user) => ({
      ...drawn(model, number, user, point),
      erases: (slot: number) => hasErasures && erasures.erases(user, slot),
    }));
    yield { model, number, bursts };
  }
}

/** Two users whose ids differ in one bit. Each loses every other segment, so that both can be read. */
function equalSeeds(model: Model, bit: number): Plan {
  const bursts = [0, 2 ** bit].map((user, half): PlannedBurst => {
    return { ...drawn(model, bit, user, 0, 0), erases: (_, position) => position % 2 === half };
  });
  return { model, number: bit, bursts };
}

/** Puts the bursts into few frames, so that no two of a frame share a user or a slot. */
function apart(model: Model, bursts: PlannedBurst[] = boundaryBursts(model, HIGH_FRAME)): Plan[] {
  const meet = (a: Pointer, b: Pointer): boolean =>
    a.user === b.user || slotsOf(a).some((slot) => b.slots.subarray(0, b.length).includes(slot));
  const frames: PlannedBurst[][] = [];
  for (const burst of bursts) {
    const frame = frames.find((others) => !others.some(({ pointer }) => meet(pointer, burst.pointer)));
    if (frame) frame.push(burst);
    else frames.push([burst]);
  }
  return frames.map((bursts) => ({ model, number: HIGH_FRAME, bursts }));
}

/** Boundary values of carried fields, each bit of the CRC and of each constant flipped, and lengths past the end. */
function alteredBursts(model: Model): PlannedBurst[] {
  const [isFull, room] = [model.layout.leanBytes === null, model.layout.burstSize - BURST_OVERHEAD];
  const lengths = [room + 1, ...boundariesUpTo(0xffff)].filter((length) => isFull && length > room);
  return [
    {},
    ...(model.scenario.header ?? []).flatMap(({ name, bits, value }) =>
      value === undefined
        ? boundariesUpTo(ROLES.includes(name) ? -1 : 2 ** bits - 1).map((each) => ({
            field: { name, bits, value: each },
          }))
        : range(bits).map((bit) => ({
            field: { name, bits, value: (value ^ (1 << bit)) >>> 0 },
            flaw: `bit ${bit} of its constant ${name} is flipped`,
          })),
    ),
    ...range(8 * (isFull ? CRC_BYTES : LEAN_OVERHEAD)).map((bit) => flipping(bit >> 3, bit & 7)),
    ...lengths.map((length) => ({
      flaw: `its length field is ${length}, but the burst has room for only ${room} bytes`,
      damage({ view, size }: Burst): void {
        view.setUint16(0, length);
        appendCheck(CHECKSUMS.crc32, view, 0, size);
      },
    })),
  ].map((flaw, at) => ({ ...drawn(model, HIGH_FRAME, at % 2 ** model.scenario.userBits), ...flaw }));
}

/** `given` has the keys that the user set. Other formats are tried only if the user chose none. */
export async function stagesOf(model: Model, given: object = {}): Promise<Stages> {
  const { scenario, scheme } = model;
  const variant = (keys: object): Promise<Model> =>
    loadModel({ ...scenario, carriers: 1, classes: [], load: null, users: 1, ...keys }).catch((error) => {
      throw inContext(`the exam also needs frames of ${SMALL_SLOTS} slots on one carrier`, error);
    });
  const small = await variant({ slots: SMALL_SLOTS, scheme: scheme.k === 1 ? "x^2" : "[1100,0111]" });
  const others = Object.keys(given).every((key) => TRAFFIC_KEYS.includes(key)) ? LIMITS : [];
  const limits = await Promise.all(others.map((keys) => variant({ slots: 3 * SMALL_SLOTS, ...keys })));
  const bare = boundaryBursts(model, HIGH_FRAME).map((burst) => ({ ...burst, isBare: true }));
  const altered = alteredBursts(model);
  const carrying = altered.filter(({ field, flaw }) => field && !flaw);
  const invalid = altered.filter((burst) => !carrying.includes(burst));
  /** Patterns are separated by semicolons. */
  const frames = (coded: string, repeated?: string, turns = 1): Plan[] | string => {
    const patterns = (scheme.k === 1 ? repeated : coded)?.split("; ");
    const plans = patterns?.flatMap((each, at) =>
      range(turns).flatMap((by) => handMade(small, each, at + by, by)),
    );
    return plans ?? "k is 1";
  };
  return {
    reading: frames("11 1 6 0", "11 1"),
    lengths: frames("< 0 1 2 3, < 4 5 6 7", "< 0 1, < 2 3"),
    solving: frames("0 1 2 3, 0 5 6 7; 0 1 2 3, 4 5 2 3"),
    cancelling: frames("4 2 5 3, 2 3 0 1", "2 0, 0 1, 1 3"),
    iterating: frames("5 4 6 11, 4 0 7 11, 0 1 8 11, 1 3 9 11, 3 2 10 11", "7 2, 2 1, 1 0, 0 3, 3 8"),
    partial: frames("0 1 2 3, 3 0 4 1"),
    stuck: frames("0 1 2 3, 0 1 4 5, 6 7 8 9", "0 1, 1 0, 2 3"),
    damaged: frames("! 0 1 2 3, 4 5 6 7", "! 0 1, 2 3"),
    erasures: frames(
      "0 (1) 2 3, 1 3 (4) (5); 0 1 2 (3), 3 1 (4) (5)",
      "0 (1), 1 (2), 3 4, 4 (5); 1 (0), 0 (2), 3 4, 4 (5)",
    ),
    random: randomFrames(model, false),
    "random-erasures": new Erasures(model).active ? randomFrames(model, true) : "nothing is erased",
    // Only slot 0 can be read at first.
    "every-slot": frames("1 2 3 0, 2 (5) 3 1", "0 1, 1 (2)", SMALL_SLOTS),
    "equal-seeds": range(scenario.userBits).map((bit) => equalSeeds(small, bit)),
    boundaries: [...apart(small), ...apart(model, bare), ...apart(model, carrying)],
    invalid: apart(model, invalid),
    limits: limits.length > 0 ? limits.flatMap((each) => apart(each)) : "only the given format is examined",
  };
}
