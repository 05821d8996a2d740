// Two ways to fill a frame's groups with bursts. They draw alike; the kernel's is the faster.
import { type Code, rowMask } from "../../../model/codes/code.js";
import { codeBounds } from "../../../model/codes/scheme.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import { Pointer } from "../../../model/format/header.js";
import { Pointers } from "../../../model/format/pointers.js";
import type { Model } from "../../../model/model.js";
import { type FrameLayout, LANE_BYTES, LANES } from "./frame-layout.js";
import type { Kernel } from "./load-kernel.js";

export interface BurstSource {
  /** Draws the bursts of the first `count` senders, and returns the address past their last group. A policy may give their `codes`. */
  draw(frame: number, count: number, codes?: readonly number[]): number;
}

/** A row of a burst before any of its segments is known, as wasm/decode.ts explains. */
function firstRow({ n, isReedSolomon }: Code, columns: ArrayLike<number>, row: number): number {
  if (!isReedSolomon) return rowMask(columns, n, row);
  return row < 2 ? -1 >>> (32 - n) : 0;
}

/** Any header format and generator, drawn as transmitters draw them. */
export class GeneralSource implements BurstSource {
  private readonly pointers: Pointers;
  private readonly pointer = new Pointer();

  constructor(
    private readonly model: Model,
    private readonly layout: FrameLayout,
    private readonly words: Int32Array,
  ) {
    this.pointers = new Pointers(model, model.scenario.seed);
  }

  draw(frame: number, count: number, codes: readonly number[] = []): number {
    const { words, pointer } = this;
    const { k, groupBytes, senders, userAt, lengthAt, rowsAt } = this.layout;
    const pointers = this.pointers.inFrame(frame);
    let group = groupBytes;
    for (let first = 0; first < count; first += LANES, group += groupBytes) {
      for (let lane = 0; lane < LANES; lane++) {
        const burst = (group >> 2) + lane;
        if (first + lane < count)
          pointers.draw(words[(senders >> 2) + first + lane], pointer, codes[first + lane]);
        else pointer.length = 0;
        const { user, length, slots, columns } = pointer;
        const { code } = this.model.scheme.codes[pointer.code];
        words[burst + (userAt >> 2)] = user;
        words[burst + (lengthAt >> 2)] = length;
        for (let position = 0; position < length; position++)
          words[burst + position * LANES] = slots[position];
        for (let row = 0; row < k; row++)
          words[burst + (rowsAt >> 2) + row * LANES] = firstRow(code, columns, row);
      }
    }
    return group;
  }
}

export function kernelCanDraw({ scenario, seedPolicy, scheme }: Model): boolean {
  // A policy can pick a code that is too rare for any draw to choose it.
  if (seedPolicy || (scenario.policy && scheme.codes.some(({ weight }) => weight < 2 ** -30))) return false;
  return scenario.generator === "tinymt32" && scenario.pointers === "seed" && scenario.carriers === 1;
}

/** A code, and the picks that choose it. */
interface Choice {
  readonly lowest: number;
  readonly highest: number;
  readonly length: number;
  readonly matrix: number;
}

export class KernelSource implements BurstSource {
  private readonly choices: Choice[];
  private readonly codeDraws: Draws;
  private readonly seedDraws: Draws;
  private readonly seedMask: number;
  private readonly keyMask: number;

  constructor(
    { scheme, scenario }: Model,
    private readonly layout: FrameLayout,
    private readonly words: Int32Array,
    private readonly kernel: Kernel,
  ) {
    const bounds = codeBounds(scheme);
    this.choices = scheme.codes
      .map(({ code }, index) => {
        const { k, n, columns } = code;
        const matrix = layout.matrices + index * k * LANE_BYTES;
        for (let row = 0; columns && row < k; row++)
          words[matrix / LANE_BYTES + row] = firstRow(code, columns, row);
        return {
          lowest: bounds[index - 1] ?? 0,
          highest: bounds[index] - 1,
          length: n,
          matrix: columns ? matrix : 0,
        };
      })
      .filter(({ lowest, highest }) => lowest <= highest);
    this.codeDraws = new Draws(scenario.seed, Purpose.code);
    this.seedDraws = new Draws(scenario.seed, Purpose.seed);
    this.seedMask = (2 ** scenario.seedBits - 1) | 0;
    this.keyMask = scenario.keyed ? -1 : 0;
  }

  draw(frame: number, count: number, codes: readonly number[] = []): number {
    const { kernel, seedMask, keyMask } = this;
    const codeDraws = this.codeDraws.inFrame(frame);
    const { keyA, keyB } = this.seedDraws.inFrame(frame);
    const frameKey = mix32(frame + 1);
    kernel.pickCodes(count, codeDraws.keyA, codeDraws.keyB);
    for (let at = 0; at < codes.length; at++)
      this.words[(this.layout.picks >> 2) + at] = this.choices[codes[at]].lowest;
    let end = this.layout.groupBytes;
    for (const { lowest, highest, length, matrix } of this.choices) {
      end = kernel.drawBursts(
        end,
        count,
        lowest,
        highest,
        length,
        matrix,
        keyA,
        keyB,
        seedMask,
        frameKey,
        keyMask,
      );
    }
    return end;
  }
}
