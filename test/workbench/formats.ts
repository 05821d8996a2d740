import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../support/cli.js";

/** A sound generator of a user's own: a counter through a mixing function. */
export const COUNTER_GENERATOR = `(seed) => {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let x = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (x ^ (x >>> 16)) >>> 0;
  };
}`;

export function generatorFile(source = COUNTER_GENERATOR) {
  const path = join(scratch(), "generator.mjs");
  writeFileSync(path, `export default ${source};\n`);
  return path;
}

/** Between them, every kind of header, with fields that straddle bytes and fields of no width. */
export const FORMATS = [
  "--user-bits 24",
  "--user-bits 9 --code-bits 3 --seed-bits 13 --generator minstd",
  "--user-bits 32 --code-bits 5 --seed-bits 0 --keyed --scheme csa-random-1/2",
  "--user-bits 7 --code-bits 0 --pointers explicit --scheme x^3",
  "--encoding msgpack --keyed",
  "--encoding msgpack --pointers explicit --scheme csa-random-1/3",
];
