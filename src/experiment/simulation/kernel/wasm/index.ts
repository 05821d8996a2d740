// The simulator's inner loops, in AssemblyScript. scripts/build.mjs compiles them to WebAssembly with SIMD.
// ../frame-layout.ts lays out the memory.

export { capture, land, liftInterference } from "./capture";
export { countDecoded } from "./decode";
export { drawBursts, startFrame } from "./draw";
export { connect, peel } from "./peel";
export { place, slide } from "./slide";
