// Simulations of scenarios that are chosen as a search goes on, on threads that stay open meanwhile.
import { availableParallelism } from "node:os";
import { within } from "../../model/common/errors.js";
import { parseInteger } from "../../model/common/numbers.js";
import type { Scenario } from "../../model/scenario.js";
import { loadModel } from "../scenario/load.js";
import { pointsOf, type SimulatedPoint } from "./plan.js";
import { framesOfShard, WHOLE } from "./shards/shards.js";
import { PointRun } from "./threads/point-run.js";
import { drive, type Lane, MAX_THREADS, openPool, type Pool } from "./threads/pool.js";

export class Trials {
  /** The bursts simulated so far. */
  bursts = 0;
  private variants = 0;

  private constructor(private readonly pool: Pool) {}

  /** Runs `search`, and closes the threads after it. */
  static async during<T>(threads: number | undefined, search: (trials: Trials) => Promise<T>): Promise<T> {
    const count = threads ?? Math.min(MAX_THREADS, availableParallelism());
    const pool = await openPool(
      [],
      within("threads", () => parseInteger(count, 1, MAX_THREADS)),
    );
    return search(new Trials(pool)).finally(pool.close);
  }

  /** Each scenario has one load. Null if the signal came before all were done. */
  async measure(scenarios: readonly Scenario[], signal?: AbortSignal): Promise<SimulatedPoint[] | null> {
    const models = await Promise.all(scenarios.map(loadModel));
    const first = this.variants;
    this.variants += models.length;
    const plan = models.map((model, at) => ({ ...model.points[0], variant: first + at, index: 0, model }));
    const runs = plan.map((point) => new PointRun(point, framesOfShard(WHOLE, point.model.scenario, 0)));
    const lanes = this.pool.lanes.map(
      (lane): Lane => ({ run: (job) => lane.run({ ...job, scenario: scenarios[job.variant - first] }) }),
    );
    await drive(runs, { ...this.pool, lanes }, { signal });
    for (const { tally } of runs) this.bursts += tally.offered;
    if (runs.some((run) => run.shareDone < 1)) return null;
    return pointsOf(
      plan,
      runs.map((run) => run.tally),
    );
  }
}
