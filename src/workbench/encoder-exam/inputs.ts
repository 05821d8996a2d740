// The formats and the bursts that an encoder is asked for.

import { ROLES } from "../../experiment/scenario/header.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { InputError } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { Pointer, slotsOf } from "../../model/format/header.js";
import { MAX_SLOTS, Pointers } from "../../model/format/pointers.js";
import type { Model } from "../../model/model.js";
import { boundariesUpTo, boundaryBursts } from "../decoder-exam/boundaries.js";
import { type BurstInput, messageOf } from "../vectors/reference.js";

/** These are not systematic: segment 0 is the second piece. */
const MANY_CODES = range(64).map((at) => `0.015625*[011${at.toString(2).padStart(6, "0")},101111111]`);
export const ENCODER_EXAM = {
  scheme: "0.5*[1100,0111] + 0.25*random(4,2) + 0.25*random(7,2)",
  slots: 300,
  users: 1,
};
/** The limits of the basic protocol, for an encoder that is not tied to one size. */
const OTHER_SIZES = [
  { scheme: "0.5*x^2 + 0.5*x^32", slots: 32, burstBytes: 1 },
  { scheme: MANY_CODES.join(" + "), slots: 3 * 2 ** 15, burstBytes: 2 },
  { scheme: "0.5*spc(8) + 0.5*random(16,8)", slots: MAX_SLOTS - 1, burstBytes: 1024 },
];

const BURSTS_OF_A_SHAPE = 8;
const BATCH = 2 ** 10;

/** Other sizes are tried only if the user has `given` none, and only if the header can express them. */
export async function formatsOf(model: Model, given: object): Promise<Model[]> {
  if (["scheme", "classes", "slots", "burstBytes"].some((key) => key in given)) return [model];
  const others = OTHER_SIZES.map((size) =>
    loadModel({ ...model.scenario, ...size, load: null, users: 1 }).catch((error) =>
      error instanceof InputError ? [] : Promise.reject(error),
    ),
  );
  return [model, ...(await Promise.all(others)).flat()];
}

type Place = Readonly<{ frame: number; pointer: Pointer }>;
/** `free` has the values of header fields without a role. */
export type Input = Omit<BurstInput, "pointer"> & Readonly<{ place: Place; free: Record<string, number> }>;

/** Classifies each slot: whether it is the first or last, and which earlier slots are just below it (linear probing). */
function shapesOf(pointer: Pointer, frameSlots: number): string[] {
  const slots = slotsOf(pointer).slice(0, 4);
  return slots.map((slot, at) => {
    const below = [1, 2].map((gap) => slots.slice(0, at).indexOf((slot - gap + frameSlots) % frameSlots));
    return `${at} ${below} ${slot === 0} ${slot === frameSlots - 1}`;
  });
}

function placeOf(pointers: Pointers, frame: number, user: number, code: number, seed: number): Place {
  return { frame, pointer: pointers.inFrame(frame).draw(user, new Pointer(), code, seed) };
}

/** The value of each field of the header, in segment `index`. */
export function headerValues({ header }: Model, { place, free }: Input, index: number): number[] {
  const bytes = new Uint8Array(header.bytes);
  header.encode(place.pointer, bytes, 0, index);
  const given = new Map(Object.entries(free));
  return (header.valuesOf(bytes) ?? []).map((value, at) => given.get(header.fields[at].name) ?? value);
}

export function simplestInput(model: Model): Input {
  const user = Math.sign(model.header.bitsOf("user"));
  const place = limitHooks(model.watches, () => placeOf(new Pointers(model), 0, user, 0, 1));
  return { place, message: new Uint8Array(model.layout.leanBytes ?? 0), kind: 0, age: 0, free: {} };
}

/** The simplest burst comes first. Those at boundaries follow, and then random ones of every shape. */
export function inputsOf(model: Model): Input[] {
  const { header, scenario, scheme, layout, watches } = model;
  const [pointers, draws] = [new Pointers(model, scenario.seed), new Draws(scenario.seed, Purpose.design)];
  const [simplest, isFull] = [simplestInput(model), layout.leanBytes === null];
  const inputs = [simplest];
  const seedIsUser = scenario.seedPolicy === "user";
  for (const { pointer, ...burst } of boundaryBursts(model, 0)) {
    if (seedIsUser)
      limitHooks(watches, () => pointers.draw(pointer.user, pointer, pointer.code, pointer.user));
    inputs.push({ ...simplest, ...burst, place: { frame: 0, pointer } });
  }
  for (const frame of boundariesUpTo(2 ** 31 - 1)) {
    const place = limitHooks(watches, () => placeOf(pointers, frame, simplest.place.pointer.user, 0, 1));
    inputs.push({ ...simplest, place });
  }
  const free = (scenario.header ?? []).filter(
    ({ name, value }) => value === undefined && !ROLES.includes(name),
  );
  for (const { name, bits } of free)
    for (const value of boundariesUpTo(2 ** bits - 1)) inputs.push({ ...simplest, free: { [name]: value } });
  const seen: Record<string, number> = {};
  const addIfNew = (at: number): void => {
    const below = (count: number, part: number): number => Math.floor(count * draws.uniformAt(at, part));
    const bits = (Math.imul(at, 0x9e3779b1) + draws.bits(0)) >>> 0;
    const user = bits % 2 ** header.bitsOf("user");
    const place = placeOf(pointers, below(1000, 0), user, at % scheme.codes.length, seedIsUser ? user : bits);
    const shapes = [`code ${place.pointer.code}`, ...shapesOf(place.pointer, model.slots)];
    for (const shape of shapes) seen[shape] = (seen[shape] ?? 0) + 1;
    if (shapes.every((shape) => seen[shape] > BURSTS_OF_A_SHAPE)) return;
    inputs.push({
      place,
      message: messageOf(model, 0, at, isFull ? below(scenario.burstBytes + 1, 1) : undefined),
      ...(isFull && { kind: below(5, 2), age: below(2 ** 16, 3) }),
      free: Object.fromEntries(free.map(({ name, bits }, part) => [name, below(2 ** bits, 4 + part)])),
    });
  };
  // The boundaries of a custom slot rule are unknown, so all seeds of up to 16 bits are searched.
  for (let first = 0; first < (scenario.slotRule ? 2 ** 16 : BATCH); first += BATCH)
    limitHooks(watches, () => Array.from({ length: BATCH }, (_, at) => addIfNew(first + at)));
  return inputs;
}
