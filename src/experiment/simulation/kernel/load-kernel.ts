import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { causeOf, RunError } from "../../../model/common/errors.js";
import type { Model } from "../../../model/model.js";
import { type FrameLayout, frameLayout } from "./frame-layout.js";

/** The exports of wasm/, where each is explained. */
interface Kernel {
  pickCodes(count: number, keyA: number, keyB: number): void;
  drawBursts(
    first: number,
    count: number,
    lowest: number,
    highest: number,
    length: number,
    matrix: number,
    keyA: number,
    keyB: number,
    seedMask: number,
    frameKey: number,
    keyMask: number,
  ): number;
  connect(end: number): void;
  peel(maxRounds: number): void;
  countDecoded(end: number, frameKey: number): number;
  land(end: number, ratio: number, noise: number, fades: boolean, keyA: number, keyB: number): void;
  place(
    end: number,
    time: number,
    records: number,
    delays: number,
    sendsFirst: boolean,
    keyA: number,
    keyB: number,
    frameKey: number,
  ): void;
  slide(time: number, kept: number): void;
  capture(maxRounds: number, residual: number): void;
  liftInterference(): void;
}

// TypeScript declares WebAssembly only together with the browser's globals.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: Kernel };
};

const PAGE_BYTES = 65_536;
let compiled: object | undefined;

function allocate(bytes: number): { buffer: ArrayBuffer } {
  if (bytes >= 2 ** 31) throw new RunError("a frame has too many bursts: it needs more than 2 GiB");
  try {
    return new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE_BYTES) });
  } catch (error) {
    const remedy = "under `ulimit -v`, set NODE_OPTIONS=--disable-wasm-trap-handler";
    throw new RunError(`no memory for the frame (${causeOf(error)}); ${remedy}`);
  }
}

/** A kernel with a memory of its own, laid out for the model's frames. `words` is that memory as 32-bit words. */
export type LoadedKernel = Readonly<{ model: Model; layout: FrameLayout; kernel: Kernel; words: Int32Array }>;

export function loadKernel(model: Model): LoadedKernel {
  const layout = frameLayout(model);
  compiled ??= new WebAssembly.Module(
    readFileSync(createRequire(import.meta.url).resolve("#dist/experiment/simulation/kernel/kernel.wasm")),
  );
  const memory = allocate(layout.bytes);
  const imports = { env: { memory }, host: { log: Math.log }, layout };
  const kernel = new WebAssembly.Instance(compiled, imports).exports;
  return { model, layout, kernel, words: new Int32Array(memory.buffer) };
}
