// Common mistakes in writing a header and in expanding its seed, to find the cause of wrong fields, slots and matrices.

import { createGenerator } from "../../experiment/scenario/build-model.js";
import { minimumDistance } from "../../model/codes/code.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { BUILT_IN_GENERATORS, type Generator } from "../../model/format/generators.js";
import { HeaderCodec, Pointer, slotsOf } from "../../model/format/header.js";
import { keyedSeed } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { type Checklist, wireNumber, withBytesReversed } from "./checklist.js";

/** `field` is the one that is reversed, and `undo` turns a header that was sent into the one that was meant. */
export type Reading = readonly [field: string, undo: (sent: Uint8Array) => Uint8Array];

/** The ways to write a header in the wrong byte order. */
export function wrongReadings({ header, scheme, slots }: Model): Reading[] {
  const { format, fields } = header;
  if (format.encoding !== "packed") return [];
  const headerOrder = format.headerOrder === "little" ? "big" : "little";
  const opposite = new HeaderCodec({ ...format, headerOrder }, scheme, slots);
  const reversing = (at: number, sent: Uint8Array): Uint8Array => {
    const values = header.valuesOf(sent) ?? [];
    return header.bytesOf(values.with(at, withBytesReversed(values[at], fields[at].bits / 8)));
  };
  return [
    ...fields.flatMap(({ name, bits }, at): Reading[] =>
      bits > 8 && bits % 8 === 0 ? [[name, (sent) => reversing(at, sent)]] : [],
    ),
    ["header", (sent) => header.bytesOf(opposite.valuesOf(sent) ?? [])],
    ["header", (sent) => sent.toReversed()],
  ];
}

const MAX_DRAWS = 1000;

interface Expansion {
  readonly generator: Generator;
  readonly seed: number;
  /** The number of outputs that are discarded first. */
  readonly skipped: number;
  readonly slotOf: (output: number) => number;
  /** A slot is skipped if the burst already has one at the same time. */
  readonly timeOf: (slot: number, draw: number) => number;
}

function expand({ generator, seed, skipped, slotOf, timeOf }: Expansion, length: number): number[] {
  const byTime = new Map<number, number>();
  generator.seed(seed | 0);
  for (let draw = 0; byTime.size < length && draw < MAX_DRAWS; draw++) {
    const slot = slotOf(generator.next());
    if (draw >= skipped && !byTime.has(timeOf(slot, draw))) byTime.set(timeOf(slot, draw), slot);
  }
  return [...byTime.values()];
}

function sameSlots(one: readonly number[], other: readonly number[]): boolean {
  return String(one.toSorted()) === String(other.toSorted());
}

/** The segments that one user sent in a frame, with its expanded header. */
export interface SentBurst {
  readonly model: Model;
  /** The frame's number in the run, and within its load. */
  readonly frame: number;
  readonly index: number;
  readonly pointer: Pointer;
  readonly slots: number[];
  readonly payloads: Buffer[];
}

/** The likely reason why a burst's slots differ from its header's, or "" if it is unknown. */
function causeOfSlots({ model, frame, index, pointer, slots: received }: SentBurst): string {
  const { slots: frameSlots, generator, scenario } = model;
  const { seed, user, length } = pointer;
  const expected = slotsOf(pointer);
  if (new Set(received).size === received.length && received.every((slot) => expected.includes(slot)))
    return "some segments were never sent: a burst has one for each column of its matrix";
  if (received.length !== length) return "the number of segments is not the length of the header's code";
  const isChangedBy = (change: (slot: number) => number): boolean =>
    sameSlots(received, expected.map(change));
  const isShiftedBy = (by: number): boolean =>
    isChangedBy((slot) => slot + by) || isChangedBy((slot) => (slot + by + frameSlots) % frameSlots);
  if ([1, -1].some(isShiftedBy)) return "every slot is off by one: slots count from 0";
  const bits = [8, 16].find((width) => isChangedBy((slot) => slot % 2 ** width));
  if (bits) return `the slot is stored in ${bits} bits; it has 32`;
  if (scenario.pointers === "explicit") return "the header lists other slots than those that were used";
  if (model.header.hasStart && isChangedBy((slot) => slot % frameSlots))
    return "the slots wrap round at the frame's end; they count on to 2N − 1";
  if (isChangedBy((slot) => slot - pointer.start))
    return "the slots count from the burst's start; add the start to each";
  // The mistakes below are those of the built-in rule for synchronous frames.
  if (model.header.hasStart || scenario.slotRule !== null) return "";
  const keyed = keyedSeed(seed, user, index);
  const right = {
    generator,
    seed: scenario.keyed ? keyed : seed,
    skipped: 0,
    slotOf: (r: number) => Math.floor((r * frameSlots) / TWO_TO_32),
    timeOf: (slot: number) => Math.floor(slot / scenario.carriers),
  };
  const mistakes: Record<string, Partial<Expansion>> = {
    "the slot is taken as r mod N; it is floor(r · N / 2^32)": { slotOf: (r) => r % frameSlots },
    "the carriers are ignored; a burst has one slot at each time, floor(slot / carriers)": {
      timeOf: (slot) => slot,
    },
    "a slot's time is taken as slot mod (N / carriers); it is floor(slot / carriers)": {
      timeOf: (slot) => slot % (frameSlots / scenario.carriers),
    },
    "a slot that the burst has already is used again; skip it and draw again": { timeOf: (_, draw) => draw },
    "r · N / 2^32 is rounded to the nearest slot; round it down": {
      slotOf: (r) => Math.round((r * frameSlots) / TWO_TO_32),
    },
    "the output is scaled by N − 1; scale it by N": {
      slotOf: (r) => Math.floor((r * (frameSlots - 1)) / TWO_TO_32),
    },
    "the generator's first output is thrown away, or its seeding takes one step too many": { skipped: 1 },
    "the run is keyed, and the seed is used without mixing in user and frame": { seed },
    "the seed is mixed with user and frame, and the run is not keyed": { seed: keyed },
    "the seed is keyed with the beacon's frame; key it with its index": {
      seed: keyedSeed(seed, user, frame),
    },
  };
  for (const name of BUILT_IN_GENERATORS)
    mistakes[`the slots come from ${name}, not from this run's generator`] = {
      generator: createGenerator(name),
    };
  const explains = (cause: string): boolean =>
    sameSlots(received, expand({ ...right, ...mistakes[cause] }, length));
  return Object.keys(mistakes).find(explains) ?? "";
}

/** True if the burst's slots are those of its header, in any order. */
export function checkSlots(sent: SentBurst, checklist: Checklist): boolean {
  const { frame, pointer, slots } = sent;
  checklist.examine("slots");
  if (sameSlots(slots, slotsOf(pointer))) return true;
  const [expected, received] = [slotsOf(pointer), slots].map((list) =>
    list.map((slot) => wireNumber(slot)).join(", "),
  );
  const where = `frame ${frame}, user ${pointer.user}, code ${pointer.code}, seed ${pointer.seed}`;
  checklist.at("slots", where)("slot", expected, received, causeOfSlots(sent));
  return false;
}

/** The matrices that common mistakes give in place of a random code's. */
export function wrongMatrices({ model, index, pointer }: SentBurst): [cause: string, columns: number[]][] {
  const { generator, scenario, scheme } = model;
  const { user, length } = pointer;
  if (scheme.codes[pointer.code].code.columns) return [];
  const seed = scenario.keyed ? keyedSeed(pointer.seed, user, index) : pointer.seed | 0;
  const values = 2 ** scheme.k - 1;
  const draw = ({
    followsSlots = scenario.pointers === "seed",
    distance = 2,
    columnOf = (output: number): number => 1 + Math.floor((output * values) / TWO_TO_32),
  }): number[] => {
    generator.seed(seed);
    if (followsSlots)
      model.placement.draw(generator, Object.assign(new Pointer(), { user, length }), seed, index);
    const columns = new Uint8Array(length);
    for (let draws = 0; draws < MAX_DRAWS; draws++) {
      for (let at = 0; at < length; at++) columns[at] = columnOf(generator.next());
      if (minimumDistance(columns, scheme.k, length) >= distance) break;
    }
    return [...columns];
  };
  const redraw = "a random matrix is kept though its minimum distance is below 2: draw all its columns again";
  const reseeded = "the generator is seeded again for the matrix; it continues after the slots";
  const column = "it is 1 + floor(r · (2^k − 1) / 2^32)";
  return [
    [redraw, draw({ distance: 0 })],
    [redraw, draw({ distance: 1 })],
    [reseeded, draw({ followsSlots: false })],
    [`a random column is taken by mod; ${column}`, draw({ columnOf: (r) => 1 + (r % values) })],
    [`a random column may be zero; ${column}`, draw({ columnOf: (r) => r >>> (32 - scheme.k) })],
  ];
}
