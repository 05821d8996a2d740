// The simulator's inner loops, in AssemblyScript. scripts/build.mjs compiles them to WebAssembly with SIMD.
// ../kernel-simulator.ts lays out the memory and is the only caller.

export { capture, land } from "./capture";
export { drawBursts, pickCodes } from "./draw";
export { connect, peel } from "./peel";
