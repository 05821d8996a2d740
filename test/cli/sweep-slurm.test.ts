import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { simulate } from "../../src/index.js";
import { scratch, start } from "../support/cli.js";

/** Stands in for Slurm: it runs each task of a job at once, and logs where the job asks. */
const SBATCH = `#!/usr/bin/env bash
tasks=0
while [[ $1 == --* ]]; do
  case $1 in --array=*) tasks=\${1#*=} ;; --output=*) log=\${1#*=} ;; esac
  shift
done
for range in \${tasks//,/ }; do
  for task in $(seq "\${range%-*}" "\${range#*-}"); do SLURM_ARRAY_TASK_ID=$task "$@" &>"\${log//%a/$task}"; done
done
echo 7
`;

function cluster() {
  const bin = scratch();
  writeFileSync(join(bin, "sbatch"), SBATCH, { mode: 0o755 });
  const directory = join(scratch(), "my shärds");
  const sweep = (args, env = {}) =>
    start("scripts/sweep-slurm.sh", [directory, 3, ...args], {
      env: { ...process.env, PATH: `${bin}:${process.env.PATH}`, ...env },
    }).exited;
  return { sweep, file: (name) => join(directory, name) };
}

test("the Slurm script names a missing shard, and ONLY completes the sweep", async () => {
  const { sweep, file } = cluster();
  const scheme = "0.5 x^{2} + 0.5*x**3";
  const args = ["--scheme", scheme, "--frames", 40];
  const pointsNow = () => JSON.parse(readFileSync(file("result.json"), "utf8")).points;
  const { points } = await simulate({ scheme, frames: 40 });
  expect(await sweep(args)).toMatchObject({ status: 0, stdout: "7\n" });
  expect(pointsNow()).toEqual(points);

  rmSync(file("shard-2-of-3.json"));
  await sweep(args, { ONLY: "3" });
  expect(readFileSync(file("merge.log"), "utf8")).toContain("missing shard 2 of 3");
  expect(existsSync(file("result.json"))).toBe(false);
  await sweep(args, { ONLY: "2" });
  expect(pointsNow()).toEqual(points);
});

test("faulty arguments are refused before anything is queued", async () => {
  const { sweep, file } = cluster();
  expect(await sweep(["--slots", "many"])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: 'csa: --slots: "many" is not a number\n',
  });
  expect(existsSync(file(""))).toBe(false);
});
