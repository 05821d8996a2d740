// Two ways to fill a frame's groups with bursts. They draw the same bursts, and the kernel's way is faster.
import { type Code, rowMask } from "../../../model/codes/code.js";
import { codeBounds } from "../../../model/codes/scheme.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import { Pointer } from "../../../model/format/header.js";
import { Pointers } from "../../../model/format/pointers.js";
import type { Model } from "../../../model/model.js";
import { LANE_BYTES, LANES } from "./frame-layout.js";
import type { LoadedKernel } from "./load-kernel.js";

/** Draws the bursts of the first `count` senders, and returns the address past their last group. A policy may give their `codes`. */
export type DrawBursts = (frame: number, count: number, codes?: readonly number[]) => number;

/** A row of a burst before any of its segments is known, as wasm/decode.ts explains. */
function firstRow({ n, isReedSolomon }: Code, columns: ArrayLike<number>, row: number): number {
  if (!isReedSolomon) return rowMask(columns, n, row);
  return row < 2 ? -1 >>> (32 - n) : 0;
}

/** Any header format and generator, drawn as transmitters draw them. */
function generalSource({ model, layout, words }: LoadedKernel): DrawBursts {
  const pointers = new Pointers(model, model.scenario.seed);
  const pointer = new Pointer();
  return (frame, count, codes = []) => {
    const { k, groupBytes, senders, userAt, lengthAt, rowsAt } = layout;
    pointers.inFrame(frame);
    let group = groupBytes;
    for (let first = 0; first < count; first += LANES, group += groupBytes) {
      for (let lane = 0; lane < LANES; lane++) {
        const burst = (group >> 2) + lane;
        if (first + lane < count)
          pointers.draw(words[(senders >> 2) + first + lane], pointer, codes[first + lane]);
        else pointer.length = 0;
        const { user, length, slots, columns } = pointer;
        const { code } = model.scheme.codes[pointer.code];
        words[burst + (userAt >> 2)] = user;
        words[burst + (lengthAt >> 2)] = length;
        for (let position = 0; position < length; position++)
          words[burst + position * LANES] = slots[position];
        for (let row = 0; row < k; row++)
          words[burst + (rowsAt >> 2) + row * LANES] = firstRow(code, columns, row);
      }
    }
    return group;
  };
}

export function kernelCanDraw({ scenario, seedPolicy, scheme }: Model): boolean {
  // A policy can pick a code that is too rare for any draw to choose it.
  const hasRareCode = scenario.policy && scheme.codes.some(({ weight }) => weight < 2 ** -30);
  if (seedPolicy || scenario.slotRule || hasRareCode) return false;
  return scenario.generator === "tinymt32" && scenario.pointers === "seed" && scenario.carriers === 1;
}

function kernelSource({ model: { scheme, scenario }, layout, words, kernel }: LoadedKernel): DrawBursts {
  const bounds = codeBounds(scheme);
  // Each code is chosen by the picks from `lowest` to `highest`.
  const choices = scheme.codes.flatMap(({ code }, index) => {
    const { k, n, columns } = code;
    const matrix = columns ? layout.matrices + index * k * LANE_BYTES : 0;
    for (let row = 0; columns && row < k; row++)
      words[matrix / LANE_BYTES + row] = firstRow(code, columns, row);
    const [lowest, highest] = [bounds[index - 1] ?? 0, bounds[index] - 1];
    return lowest <= highest ? { lowest, highest, n, matrix } : [];
  });
  const codeDraws = new Draws(scenario.seed, Purpose.code);
  const seedDraws = new Draws(scenario.seed, Purpose.seed);
  return (frame, count, codes = []) => {
    const picks = codeDraws.inFrame(frame);
    const seeds = seedDraws.inFrame(frame);
    kernel.startFrame(count, picks.keyA, picks.keyB, seeds.keyA, seeds.keyB);
    for (let at = 0; at < codes.length; at++) words[(layout.picks >> 2) + at] = choices[codes[at]].lowest;
    let end = layout.groupBytes;
    for (const { lowest, highest, n, matrix } of choices)
      end = kernel.drawBursts(end, lowest, highest, n, matrix, mix32(frame + 1));
    return end;
  };
}

export function burstSourceOf(loaded: LoadedKernel): DrawBursts {
  return (kernelCanDraw(loaded.model) ? kernelSource : generalSource)(loaded);
}
