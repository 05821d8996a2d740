// `csa simulate --target-loss` in a terminal.

import { scenarioFor } from "../../experiment/scenario/for-command.js";
import type { Layer } from "../../experiment/scenario/resolve.js";
import { resolveForTarget, simulateForTarget } from "../../experiment/simulation/target-loss.js";
import { formatMaxLoads } from "../../experiment/summary/max-load-text.js";
import { InputError } from "../../model/common/errors.js";
import { printable } from "../../model/common/text.js";
import type { Flags } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { printResult, warnOnce } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";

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
