// Chernoff bounds, as natural logarithms. They never understate a chance, so a test built on them keeps its promise.

/** On the chance of at least `count` among independent events that number `mean` on average. */
export function logChanceOfAtLeast(count: number, mean: number): number {
  return count <= mean ? 0 : count - mean + count * Math.log(mean / count);
}

/** On the chance that `trials`, each a hit with the chance `p`, stray from their mean as far as `hits`, to that side. */
export function logChanceOfStraying(hits: number, trials: number, p: number): number {
  const term = (count: number, share: number): number =>
    count === 0 ? 0 : count * Math.log((share * trials) / count);
  return term(hits, p) + term(trials - hits, Math.max(0, 1 - p));
}
