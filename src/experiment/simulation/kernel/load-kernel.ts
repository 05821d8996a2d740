import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { causeOf, RunError } from "../../../model/common/errors.js";
import type { Model } from "../../../model/model.js";
import { type FrameLayout, frameLayout } from "./frame-layout.js";

/** A 32-bit integer, which may be an address in the kernel's memory. */
type Int = number;

/** The exports of wasm/, where each is explained. */
interface Kernel {
  startFrame(count: Int, codeKeyA: Int, codeKeyB: Int, keyA: Int, keyB: Int): void;
  drawBursts(first: Int, lowest: Int, highest: Int, n: Int, matrix: Int, frameKey: Int): Int;
  connect(end: Int): void;
  peel(maxRounds: Int): void;
  countDecoded(end: Int, frameKey: Int): Int;
  land(end: Int, ratio: number, noise: number, fades: boolean, keyA: Int, keyB: Int): void;
  place(end: Int, time: Int, records: Int, delays: Int, keyA: Int, keyB: Int, key: Int): void;
  slide(time: Int, kept: Int): void;
  capture(maxRounds: Int, residual: number): void;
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
  const imports = { env: { memory }, layout: { ...layout, log: Math.log } };
  const kernel = new WebAssembly.Instance(compiled, imports).exports;
  return { model, layout, kernel, words: new Int32Array(memory.buffer) };
}
