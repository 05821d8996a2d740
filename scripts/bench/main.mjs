// npm run bench [-- NAME...]: the measure NAME or else those whose names start with it, or all of them.
import { cpus } from "node:os";
import { MEASURES } from "./measures.mjs";

/** @type {(values: number[]) => number} */
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
/** @type {(value: number) => string} */
const shown = (value) => value.toFixed(value < 100 ? 1 : 0);

/** @type {(measure: import("./measures.mjs").Measure) => string} */
function lineFor({ name, unit, ours, baseline, against, rounds }) {
  // The two alternate, so that a change in the host's load affects both equally.
  const pairs = Array.from({ length: rounds }, () => [ours(), baseline()]);
  const [mine, theirs] = [0, 1].map((side) => pairs.map((pair) => pair[side]));
  const [a, b] = [median(mine), median(theirs)];
  const verdict = unit === "%" ? `${a < b ? "" : "+"}${(a - b).toFixed(1)} points` : `${(a / b).toFixed(2)}×`;
  return [
    name.padEnd(17),
    `${shown(a)} ${unit}`.padEnd(18),
    `(${shown(Math.min(...mine))} to ${shown(Math.max(...mine))})`.padEnd(16),
    `${against}: ${shown(b)}`.padEnd(21),
    verdict,
  ].join(" ");
}

const names = process.argv.slice(2);
/** @type {(wanted: string, name: string) => boolean} */
const selects = (wanted, name) =>
  MEASURES.some((each) => each.name === wanted) ? name === wanted : name.startsWith(wanted);
const unknown = names.find((start) => !MEASURES.some(({ name }) => name.startsWith(start)));
if (unknown !== undefined) {
  console.error(
    `no measure starts with ${unknown}; there are ${MEASURES.map(({ name }) => name).join(", ")}`,
  );
  process.exit(2);
}
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}; medians, with their range`);
for (const measure of MEASURES) {
  if (names.length === 0 || names.some((name) => selects(name, measure.name))) console.log(lineFor(measure));
}
