// The search for the shortest header that passes.
//
// User and code need a known number of bits, so only the seed's width and keying are searched. For each header size
// only the widest seed that fits is measured, because users share it least often.
import { loadModel } from "../../experiment/scenario/load.js";
import { InputError } from "../../model/common/errors.js";
import { range } from "../../model/common/lists.js";
import { bitsFor, HeaderCodec } from "../../model/format/header.js";
import type { Format } from "./formats.js";
import type { FormatJudge, Judgement } from "./judge.js";

/** Keys that the search must not change. */
export type Held = Partial<Pick<Format, "userBits" | "codeBits" | "keyed">>;

export interface Search {
  readonly tried: Judgement[];
  /** Null if no format passes. At equal size, the one without keying is preferred. */
  readonly shortest: Judgement | null;
  /** The shortest without keying. Null if none passes, or if keying was asked for. */
  readonly unkeyed: Judgement | null;
}

/** `own` gives the keys that are not searched, such as the generator. */
export async function findShortest(own: Format, held: Held, judge: FormatJudge): Promise<Search> {
  if (own.header?.every(({ name }) => name !== "seed"))
    throw new InputError("--shortest searches for the width of the field seed, so add one to the header");
  const { scheme, maxUsers, slots } = await loadModel(judge.conditions);
  const base = { ...own, userBits: bitsFor(maxUsers), codeBits: bitsFor(scheme.codes.length), ...held };
  const bytesWith = (seedBits: number): number =>
    new HeaderCodec({ ...judge.conditions, ...base, seedBits }, scheme, slots).bytes;
  const widths = range(33).filter((bits) => bits === 32 || bytesWith(bits) < bytesWith(bits + 1));
  const tried: Judgement[] = [];

  // A fault that shows at every width is reported once, and before a narrow seed can run into it.
  const widest = await judge.screen({ ...base, seedBits: 32 });
  if (widest && (widest.outputBits < 32 || widest.stuckSeeds.includes(0)))
    return { tried: [widest], shortest: null, unkeyed: null };

  const firstToPass = async (keyed: boolean, candidates: number[]): Promise<Judgement | null> => {
    for (const seedBits of held.keyed === !keyed ? [] : candidates) {
      const judgement = await judge.judge({ ...base, keyed, seedBits });
      tried.push(judgement);
      if (judgement.faults.length === 0) return judgement;
    }
    return null;
  };
  const unkeyed = await firstToPass(false, widths);
  // Keying gives the generator all 32 bits, so a seed field adds nothing to it.
  const keyed = unkeyed?.headerBytes === bytesWith(0) ? null : await firstToPass(true, [0]);
  return { tried, shortest: keyed ?? unkeyed, unkeyed };
}
