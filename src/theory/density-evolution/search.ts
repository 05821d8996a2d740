// Searches along a probability, from 0 to 1.
import { upTo } from "../code-ranks/counting.js";

const GOLDEN = (Math.sqrt(5) - 1) / 2;
const NARROWINGS = 60;

/** `count` points inside (0, 1), dense near both ends. */
export function probabilityGrid(count: number): number[] {
  return upTo(count - 1, (index) => Math.sin(((index + 1) / (count + 1)) * (Math.PI / 2)) ** 2);
}

/** Where `holds` ends, given that it is true at `low` and false at `high`. */
export function bisect(holds: (x: number) => boolean, low: number, high: number): number {
  let [inside, outside] = [low, high];
  for (let step = 0; step < NARROWINGS; step++) {
    const middle = (inside + outside) / 2;
    if (holds(middle)) inside = middle;
    else outside = middle;
  }
  return inside;
}

function narrowToMinimum(curve: (x: number) => number, low: number, high: number): number {
  let [left, right] = [low, high];
  for (let step = 0; step < NARROWINGS; step++) {
    const reach = GOLDEN * (right - left);
    if (curve(right - reach) < curve(left + reach)) right = left + reach;
    else left = right - reach;
  }
  return (left + right) / 2;
}

/** Where a smooth curve has its local minima, between the grid's ends and in rising order. */
export function localMinima(curve: (x: number) => number, grid: readonly number[]): number[] {
  const values = grid.map(curve);
  return grid.flatMap((_, at) =>
    values[at] < values[at - 1] && values[at] <= values[at + 1]
      ? [narrowToMinimum(curve, grid[at - 1], grid[at + 1])]
      : [],
  );
}
