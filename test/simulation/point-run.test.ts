import fc from "fast-check";
import { expect, test } from "vitest";
import { planPoints } from "../../src/experiment/simulation/plan.js";
import { PointRun } from "../../src/experiment/simulation/threads/point-run.js";
import { emptyTally, tallyFrame } from "../../src/model/accounts/loss-tally.js";
import { modelOf } from "../support/model.js";

function tallyOf(losses, { firstFrame, frames, stopAfter }) {
  const tally = emptyTally();
  for (const lost of losses.slice(firstFrame, firstFrame + frames)) {
    if (tally.framesWithLoss < stopAfter) tallyFrame(tally, { offered: 9, delivered: 9 - lost });
  }
  return tally;
}

test("the tally is the same in whatever order jobs finish", () => {
  const frameLosses = fc.array(fc.constantFrom(0, 0, 2, 7), { minLength: 1, maxLength: 80, size: "max" });
  fc.assert(
    fc.property(
      frameLosses,
      fc.integer({ min: 1, max: 30 }),
      fc.infiniteStream(fc.nat(1000)),
      (losses, stopAfter, luck) => {
        const range = { firstFrame: 0, frames: losses.length };
        const run = new PointRun(planPoints([modelOf({ users: 3000, stopAfter })])[0], range);
        const running = [];
        while (run.hasJob || running.length > 0) {
          while (run.hasJob && running.length < 4) running.push(run.takeJob());
          const [job] = running.splice(luck.next().value % running.length, 1);
          run.accept(job, { tally: tallyOf(losses, job), startedAt: 0, endedAt: luck.next().value / 5 });
        }
        expect(run.tally).toEqual(tallyOf(losses, { ...range, stopAfter }));
        expect(run.shareDone).toBe(1);
      },
    ),
    { numRuns: 500 },
  );
});
