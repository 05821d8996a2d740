import type { Command } from "commander";
import { integer } from "../../experiment/input/values.js";
import { formatDesign } from "../../experiment/optimize/design-text.js";
import { designFor, FRAME_KEYS, type OptimizeOptions } from "../../experiment/optimize/optimize.js";
import { flagOf, KEYS } from "../../experiment/scenario/keys.js";
import { MAX_THREADS } from "../../experiment/simulation/threads/pool.js";
import { printable } from "../../model/common/text.js";
import { type Flags, optionsFor, readFlag } from "../flags/scenario-flags.js";
import { interruptSignal, noteInterruption } from "../terminal/interrupt.js";
import { addOutputFile, JSON_FLAG, print, printJson, warnOnce } from "../terminal/output.js";
import { startProgress } from "../terminal/progress.js";

async function optimize({ json, output, threads, ...request }: Flags): Promise<void> {
  const progress = startProgress();
  const options: OptimizeOptions = {
    threads: readFlag({ threads }, "threads", integer(1, MAX_THREADS)),
    signal: request.slots === undefined ? undefined : interruptSignal(),
    onProgress: (share, { scheme, load }) =>
      progress.update(share, `${load.toFixed(3)} with ${printable(scheme, 24)}`),
    onWarning: warnOnce,
  };
  const design = await designFor(request, flagOf, options).finally(progress.stop);
  if ("interrupted" in design && design.interrupted) noteInterruption("this is the best design so far");
  if (json) printJson(design, { output });
  else print(formatDesign(design), { output });
}

export function define(command: Command): void {
  command
    .option("--k <K>", "the number of information segments in a burst (2)")
    .option("--rate <R>", "the code rate: k divided by the mean code length (1/3)")
    .option("--max-length <L>", "the maximum code length (6 times k, within the limits)")
    .option(
      "--codes <random|chosen|mds|LIST>",
      'random codes, every admissible matrix, MDS codes, or a list such as "x^2, x^3, x^8" (random)',
    )
    .option("--mpr <K>", "assume that the receiver can read this many segments in one slot (1)")
    .option(...JSON_FLAG)
    .action(optimize);
  addOutputFile(command)
    .optionsGroup("Finite frame, by simulation:")
    .option("--slots <N>", "optimize for a frame of N slots instead of the threshold")
    .option("--target-loss <P>", "maximize the load at this loss rate instead of the throughput")
    .option("--time <TIME>", "the time limit; a longer search finds a better scheme (100s)")
    .option("--threads <COUNT>", "the number of threads; it does not change the result (all cores)");
  for (const key of FRAME_KEYS.filter((each) => each !== "slots" && each !== "mpr"))
    for (const option of optionsFor(key))
      command.addOption(option.helpGroup(`${KEYS[key].group}, with --slots:`));
}
