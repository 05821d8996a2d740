/** exp(−mean) is still far from underflow. */
const MAX_INVERTED_MEAN = 500;

/** A Poisson count from one uniform draw, by its cumulative distribution. `chanceOfNone` is exp(−mean). */
export function poisson(mean: number, chanceOfNone: number, uniform: number): number {
  let count = 0;
  for (let term = chanceOfNone, sum = term; uniform >= sum && term > 0; sum += term) term *= mean / ++count;
  return count;
}

/** A Poisson count of any mean, as the sum of equal parts. Each part takes one uniform draw. */
export function largePoisson(mean: number, uniformOf: (part: number) => number): number {
  const parts = Math.ceil(mean / MAX_INVERTED_MEAN);
  let count = 0;
  for (let part = 0; part < parts; part++)
    count += poisson(mean / parts, Math.exp(-mean / parts), uniformOf(part));
  return count;
}
