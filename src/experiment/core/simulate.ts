// The plain simulator on the calling thread.

import { emptyTallyFor, tallyFrame } from "../../model/accounts/loss-tally.js";
import { InputError, type WarningOptions } from "../../model/common/errors.js";
import { GraphSimulator } from "../../model/frames/graph-simulator.js";
import { endsByItself } from "../../model/modes.js";
import type { ScenarioInput } from "../../model/scenario.js";
import { type ArrivalCounts, type Point, pointOf } from "../results/result.js";
import { lossInterval } from "../results/statistics/interval.js";
import { buildModel } from "../scenario/build-model.js";
import { scenarioFor } from "../scenario/for-command.js";
import { resolveSimulation, variantsOf } from "../scenario/resolve.js";
import { accessPolicyFor, simulatedArrivals } from "../simulation/target-load.js";
import { fieldsOf, readKeys, warningsTo } from "./input.js";
import { type RuleOption, withRule } from "./user-rule.js";

/**
 * Measures throughput and loss rate on the graph, with the keys and the counts of `csa simulate`.
 * It blocks until it is done, so in a web page run a long simulation in a worker.
 *
 * @example
 * const twoAtOnce = { tolerance: () => 1 };
 * const scenario = { scheme: "x^3", slots: 200, load: 1.2, frames: 20 };
 * simulate(scenario).points[0].plr > 0.5; // true
 * simulate(scenario, { rule: twoAtOnce }).points[0].plr; // 0
 */
export function simulate(
  input: ScenarioInput = {},
  options: RuleOption & WarningOptions = {},
): { points: (Point & Partial<ArrivalCounts>)[] } {
  const { rule, onWarning } = fieldsOf(options, ["rule", "onWarning"]);
  const note = warningsTo(onWarning);
  const scenario = scenarioFor("simulate", resolveSimulation([readKeys(input, note)]), note);
  if (scenario.frames === null && scenario.stopAfter === null && !endsByItself(scenario))
    throw new InputError(
      "the core's simulate cannot be interrupted, so it needs an end: give a number of frames, or stopAfter",
    );
  if (rule !== undefined && scenario.loadControl && scenario.targetLoad === null)
    throw new InputError("the best load of your own rule is not known: give loadControl a targetLoad");
  const models = variantsOf(scenario).map((variant) => withRule(buildModel(variant), rule, note));
  const points = models.flatMap((model) =>
    model.points.map((load, index) => {
      const simulator = new GraphSimulator(model, index, accessPolicyFor(model));
      const tally = emptyTallyFor(model);
      while (simulator.runLength.hasFrame(tally.frames) && tally.framesWithLoss !== model.scenario.stopAfter)
        tallyFrame(tally, simulator.run(tally.frames));
      const { history } = simulator;
      const point = {
        ...pointOf(model, load, tally),
        ...simulatedArrivals(model, tally),
        ...(history && { timeline: history }),
      };
      if (rule === undefined || history) return point;
      // The usual interval uses theory to allow for rare bad frames, and that theory does not apply to a custom rule.
      const [plrLow, plrHigh] = lossInterval(tally);
      return { ...point, plrLow, plrHigh };
    }),
  );
  return { points };
}
