// Replays a packet capture for `csa replay` and `csa report`.

import { integer } from "../../experiment/input/values.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { KEY_NAMES, type ScenarioKey } from "../../experiment/scenario/keys.js";
import { loadParts } from "../../experiment/scenario/load.js";
import { pick } from "../../model/common/lists.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { readKey } from "../../testbed/host/key.js";
import type { FrameWatcher } from "../../testbed/receiver/watcher.js";
import { replayCapture } from "../../testbed/replay/replay.js";
import { formatRun } from "../../testbed/summary/run-summary.js";
import { type Flags, layerOfFlags, readFlag, scenarioFrom } from "../flags/scenario-flags.js";
import { warn } from "../terminal/output.js";
import { printResult } from "../terminal/results.js";

export const RUN_FLAG = [
  "--run <ID>",
  "the run to read, if the packet capture has several (the first)",
] as const;
export const SCENARIO_FLAG = [
  "--scenario <FILE>",
  "the run's scenario or result, if the packet capture has no welcome message",
] as const;

/** The welcome message omits these keys, or has computed values for them. */
const NOT_IN_WELCOME: readonly ScenarioKey[] = [
  "generator",
  "send",
  "deliver",
  "script",
  "feedbackDelay",
  "trace",
];

function warnOfOverruled(given: Scenario, used: Scenario): void {
  const overruled = KEY_NAMES.filter(
    (key) => !NOT_IN_WELCOME.includes(key) && JSON.stringify(given[key]) !== JSON.stringify(used[key]),
  );
  if (overruled.length > 0)
    warn(
      `the packet capture contains its own scenario, so these keys of --scenario are left out: ${overruled.join(", ")}`,
    );
}

/** `named` is the model of --scenario if it has the run's trace, because a packet capture lacks the user names. */
export async function replayWithFlags(
  path: string,
  flags: Flags,
  watch: (model: Model, named: Model) => FrameWatcher | undefined,
): Promise<RunResult> {
  const scenario =
    flags.scenario === undefined ? undefined : scenarioFrom("replay", String(flags.scenario), flags);
  const { rule, ...copies } = layerOfFlags(pick(flags, ["generator", "rule", "slotRule"]));
  // Only local files are loaded, never a module that the packet capture names.
  const parts = await loadParts({ generator: scenario?.generator, ...copies, rule, trace: scenario?.trace });
  const traced = scenario?.trace?.digest;
  const given = scenario && buildModel(scenario, parts);
  const result = await replayCapture(path, {
    ...parts,
    warn,
    rule: parts.rule && rule ? { ...parts.rule, digest: rule.digest } : undefined,
    watch: (model) => watch(model, given?.trace && traced === model.scenario.trace?.digest ? given : model),
    model: given,
    run: readFlag(flags, "run", integer(0, 2 ** 32 - 1)),
    key: flags.keyFile === undefined ? undefined : readKey(String(flags.keyFile)),
  });
  if (scenario) warnOfOverruled(scenario, result.scenario);
  return result;
}

export function printReplay(result: RunResult, flags: Flags): void {
  printResult(result, flags, () => formatRun(result, true));
  // The replay itself succeeded, so these do not change the exit code.
  if (result.failure !== null) warn(`the captured run failed: ${result.failure}`);
  else if (result.interrupted)
    warn(
      "the packet capture ends before its run did, or the run was stopped early: the result has the frames up to there",
    );
}
