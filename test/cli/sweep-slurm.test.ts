import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { MAX_SHARDS } from "../../src/experiment/simulation/shards/shards.js";
import { simulate } from "../../src/index.js";
import { scratch, start } from "../support/cli.js";

/** Stands in for Slurm: jobs wait in a queue, and run in order once they are released. */
const SLURM = {
  sbatch: `tasks=0 cpus=1 held=
while [[ $1 == --* ]]; do
  case $1 in
    --array=*) tasks=\${1#*=} ;; --output=*) log=\${1#*=} ;; --cpus-per-task=*) cpus=\${1#*=} ;;
    --hold | --dependency=*) held=yes ;; "--job-name=$REFUSE") echo "sbatch: error: refused" >&2; exit 1 ;;
  esac
  shift
done
for range in \${tasks//,/ }; do
  for task in $(seq "\${range%-*}" "\${range#*-}"); do
    echo "SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=$cpus \${*@Q} &>'\${log//%a/$task}'" >>"$QUEUE"
  done
done
[ -n "$held" ] || scontrol release 7
echo 7`,
  scontrol: `[ "$*" = "release 7" ] && { bash "$QUEUE"; rm "$QUEUE"; }`,
  scancel: `[ "$*" = 7 ] && rm "$QUEUE"`,
};

function cluster() {
  const bin = scratch();
  const queue = join(bin, "queue");
  for (const [name, body] of Object.entries(SLURM))
    writeFileSync(join(bin, name), `#!/usr/bin/env bash\n${body}\n`, { mode: 0o755 });
  const directory = join(scratch(), "my shärds");
  const sweep = (args, env = {}, shards = 3) =>
    start("scripts/sweep-slurm.sh", [directory, shards, ...args], {
      env: { ...process.env, PATH: `${bin}:${process.env.PATH}`, QUEUE: queue, ...env },
    }).exited;
  return { sweep, queue, file: (name) => join(directory, name) };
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

test.each(["csa-shard", "csa-merge"])(
  "if Slurm refuses %s, the old result stays and no job does",
  async (job) => {
    const { sweep, queue, file } = cluster();
    const old = ["result.json", "shard-1-of-1001.json"].map(file);
    mkdirSync(file(""));
    for (const path of old) writeFileSync(path, "old");
    const { status, stderr } = await sweep([], { REFUSE: job, CSA: "true" }, 1001);
    expect([status, existsSync(queue), ...old.map(existsSync)]).toEqual([1, false, true, true]);
    expect(stderr.includes("MaxArraySize")).toBe(job === "csa-shard");
  },
);

test("CPUS is asked of Slurm, and becomes each shard's threads", async () => {
  const { sweep, file } = cluster();
  await sweep([], { CPUS: "4", CSA: "echo" });
  expect(readFileSync(file("shard-2.log"), "utf8")).toBe(
    `simulate --threads 4 --shard 2/3 --output ${file("shard-2-of-3.json")} --resume\n`,
  );
  expect(await sweep([], { CPUS: "257" })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/CPUS/),
  });
});

test.each(["slurm", "parallel"])("sweep-%s.sh refuses more shards than csa takes", async (name) => {
  const { status, stderr } = await start(`scripts/sweep-${name}.sh`, [scratch(), MAX_SHARDS + 1]).exited;
  expect([status, stderr]).toEqual([2, expect.stringContaining(`limit of ${MAX_SHARDS}`)]);
});

test.each(["slurm", "parallel"])("sweep-%s.sh refuses an --output of its own", async (name) => {
  const directory = scratch();
  const { status, stderr } = await start(`scripts/sweep-${name}.sh`, [
    directory,
    2,
    `--output=${directory}/a.json`,
  ]).exited;
  expect([status, stderr]).toEqual([2, expect.stringContaining("--output has no use")]);
});

test("a shard that runs again goes on from its file", async () => {
  const { sweep, file } = cluster();
  const args = ["--slots", 50, "--frames", 40];
  await sweep(args, {}, 1);
  const path = file("shard-1-of-1.json");
  writeFileSync(
    path,
    JSON.stringify({ ...JSON.parse(readFileSync(path, "utf8")), interrupted: true, seconds: 1000 }),
  );
  await sweep(args, { ONLY: "1" }, 1);
  expect(JSON.parse(readFileSync(file("result.json"), "utf8"))).toMatchObject({
    interrupted: false,
    seconds: 1000,
  });
});
