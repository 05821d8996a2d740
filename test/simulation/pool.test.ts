import { expect, test } from "vitest";
import { loadModel } from "../../src/experiment/scenario/load.js";
import { openPool } from "../../src/experiment/simulation/threads/pool.js";
import { RunError } from "../../src/model/common/errors.js";
import { csa, scratch } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { writeIn } from "../support/nodes.js";

const generatorWith = (atLoad, atDraw) =>
  writeIn(
    scratch(),
    "generator.mjs",
    `import { isMainThread } from "node:worker_threads";
    if (!isMainThread) { ${atLoad} }
    export default (state) => () => {
      if (!isMainThread) { ${atDraw} }
      return (state = (Math.imul(state, 1664525) + 1013904223) >>> 0);
    };`,
  );

test.each([
  ["process.chdir('.')", "", "not supported in workers"],
  ["", "process.exit(3)", "exited with code: 3"],
])("a thread that fails with a job (%s%s) ends the command with one line", async (atLoad, atDraw, cause) => {
  const generator = generatorWith(atLoad, atDraw);
  const { status, stderr } = await csa([
    "simulate",
    "--threads",
    2,
    "--frames",
    50,
    "--generator",
    generator,
  ]);
  expect(stderr).toMatch(new RegExp(`^csa: a worker thread failed: .*${cause}; try --threads 1\n$`));
  expect(status).toBe(1);
});

test("a thread that fails without a job fails the next job, and not the process", async () => {
  const generator = generatorWith("throw new Error('no room')", "");
  const failing = await loadModel(scenarioOf({ generator }));
  const pool = await openPool([failing], 2);
  const job = { variant: 0, point: 0, firstFrame: 0, frames: 1, stopAfter: 1 };
  // The second thread gets no job until the first has failed twice, the second time in its replacement.
  for (const lane of [0, 0, 1]) await expect(pool.lanes[lane](job)).rejects.toThrow(RunError);
  await pool.close();
});
