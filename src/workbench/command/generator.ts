// A generator whose outputs come from another program.
//
// Asking for one seed at a time is too slow for millions of bursts. But which seeds a measurement uses does not
// depend on the outputs, so a dry run with TinyMT32 lists them, and the real run asks for them in batches.
// A seed that was not listed, or that needs more outputs than usual, is asked for by itself.
import { InputError } from "../../model/common/errors.js";
import { type GeneratorModule, TinyMt32 } from "../../model/format/generators.js";
import type { Ask } from "./process.js";

/** Stands in a scenario's `generator`. The command itself is never stored. */
export const COMMAND_GENERATOR = "(command)";
/** The dry run keeps four bytes for each. */
export const MAX_COMMAND_BURSTS = 50_000_000;

const BATCH_SEEDS = 4096;
const FIRST_COUNT = 16;
/** The share of seeds for which a batch's outputs may be too few. */
const SHORT_SHARE = 0.002;

interface Forecast {
  readonly batches: readonly Uint32Array[];
  readonly count: number;
}

async function forecastOf(work: (module: GeneratorModule) => Promise<unknown>): Promise<Forecast> {
  const standIn = new TinyMt32();
  const batches: Uint32Array[] = [];
  /** Entry i counts the seeds that gave more than i outputs. */
  const reached: number[] = [];
  let seeds = 0;
  await work((seed) => {
    let used = 0;
    standIn.seed(seed);
    return () => {
      if (used === 0) {
        if (seeds % BATCH_SEEDS === 0) batches.push(new Uint32Array(BATCH_SEEDS));
        batches[batches.length - 1][seeds++ % BATCH_SEEDS] = seed;
      }
      reached[used] = (reached[used] ?? 0) + 1;
      used++;
      return standIn.next();
    };
  });
  return {
    batches: batches.map((batch, at) => batch.subarray(0, seeds - at * BATCH_SEEDS)),
    count: reached.filter((count) => count > SHORT_SHARE * seeds).length,
  };
}

/** Gives a seed's first outputs if it is the next in the forecast, and otherwise none. */
function prefetcher(ask: Ask, { batches, count }: Forecast): (seed: number) => Uint32Array {
  let [batch, at] = [0, 0];
  let outputs: Uint32Array;
  return (seed) => {
    const seeds = batches[batch];
    if (seeds?.[at] !== seed) return new Uint32Array(0);
    if (at === 0) outputs = ask({ seeds, count });
    const own = outputs.subarray(at * count, ++at * count);
    if (at === seeds.length) [batch, at] = [batch + 1, 0];
    return own;
  };
}

export function commandModule(ask: Ask, forecast: Forecast = { batches: [], count: 0 }): GeneratorModule {
  const prefetched = prefetcher(ask, forecast);
  const extended = (seed: number, known: Uint32Array): Uint32Array => {
    const longer = ask({ seeds: Uint32Array.of(seed), count: Math.max(FIRST_COUNT, 4 * known.length) });
    if (known.every((output, at) => output === longer[at])) return longer;
    throw new InputError(`its command gives other outputs each time for seed ${seed}`);
  };
  return (seed) => {
    let outputs: Uint32Array | undefined;
    let used = 0;
    return () => {
      outputs ??= prefetched(seed);
      if (used === outputs.length) outputs = extended(seed, outputs);
      return outputs[used++];
    };
  };
}

/** Runs `work` twice, and gives its result with the command's outputs. */
export async function inBatches<T>(ask: Ask, work: (module: GeneratorModule) => Promise<T>): Promise<T> {
  return work(commandModule(ask, await forecastOf(work)));
}
