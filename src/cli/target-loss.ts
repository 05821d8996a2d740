// `csa simulate --target-loss` in a terminal.
import { InputError } from "../common/errors.js";
import { printable } from "../common/text.js";
import { formatMaxLoads } from "../render/max-load-text.js";
import { startProgress } from "../render/progress.js";
import { scenarioFor } from "../scenario/for-command.js";
import type { Layer } from "../scenario/resolve.js";
import { resolveForTarget, simulateForTarget } from "../simulation/target-loss.js";
import { interruptSignal, noteInterruption } from "./interrupt.js";
import { printResult, warnOnce } from "./output.js";
import type { Flags } from "./scenario-flags.js";

export async function printMaxLoad(
  layers: readonly Layer[],
  targetLoss: number,
  flags: Flags,
  threads?: number,
): Promise<void> {
  const other = ["shard", "resume"].find((name) => flags[name] !== undefined);
  if (other) throw new InputError(`--target-loss chooses each load by the last, so it takes no --${other}`);
  if (layers.some(({ load, users }) => load || users))
    warnOnce("with --target-loss, the load that is given is only the first guess");
  const scenario = scenarioFor("simulate", resolveForTarget(layers, targetLoss), warnOnce);
  const progress = startProgress();
  const result = await simulateForTarget(scenario, targetLoss, {
    threads,
    signal: interruptSignal(),
    onProgress: (_, { scheme, load }) => progress.update(null, `${printable(scheme, 20)} at ${load}`),
  }).finally(progress.stop);
  if (result.interrupted) noteInterruption("the result has only the loads measured so far");
  await printResult(result, flags, () => formatMaxLoads(result));
}
