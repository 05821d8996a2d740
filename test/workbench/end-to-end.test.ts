// Every kind of header and generator, in a run over UDP and in the transmitter exam.
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { startListening, verdictOf } from "./examined.js";
import { COUNTER_GENERATOR, FORMATS, generatorFile } from "./formats.js";
import { sit } from "./virtual-exam.js";

const FRAMES = "--slots 100 --load 0.8,0.9 --frames 20 --seed 3";
const LOCKSTEP = "--clock lockstep --transmitters 1";

const countsOf = ({ points }) => points.map(({ offered, delivered }) => ({ offered, delivered }));

async function expectAgreement(flags, more = "") {
  const [run, simulated] = await Promise.all([
    csaJson(`run ${LOCKSTEP} ${FRAMES} ${flags}${more}`),
    csaJson(`simulate --threads 1 ${FRAMES} ${flags}`),
  ]);
  expect(countsOf(run)).toEqual(countsOf(simulated));
  for (const { offered, delivered } of run.points) expect(delivered > 0 && delivered < offered).toBe(true);
  return run;
}

async function expectConformance(flags, own) {
  const conform = await startListening(`conform --json --clock lockstep ${flags}`);
  startCsa(`transmitter --receiver ${conform.address}${own}`);
  const { status, failed } = await verdictOf(conform);
  expect({ status, failed }).toEqual({ status: 0, failed: {} });
}

test.each(FORMATS.slice(1))(
  "with %s, run counts what simulate does, and our transmitter conforms",
  async (flags) => {
    await expectAgreement(flags);
    const settings = flags
      .split(/ ?--/)
      .slice(1)
      .map((setting) => setting.split(" "));
    const keys = Object.fromEntries(settings.map(([key, value = true]) => [key, value]));
    const { causes, passed } = await sit({ keys });
    expect({ causes, passed }).toEqual({ causes: {}, passed: true });
  },
);

test("a generator module works end to end, and is loaded only where a flag names it", async () => {
  const [own, capture] = [` --generator ${generatorFile()}`, join(scratch(), "run.pcap")];
  const run = await expectAgreement(own.trim(), ` --pcap ${capture}`);
  expect(countsOf(run)).not.toEqual(countsOf(await csaJson(`simulate --threads 1 ${FRAMES}`)));
  await expectConformance(own, own);

  await expectRefusal(`replay ${capture}`, /give your copy of it with --generator/);
  const another = generatorFile(`(seed) => (${COUNTER_GENERATOR})(seed + 1)`);
  await expectRefusal(`replay ${capture} --generator ${another}`, /outputs differ from the receiver's/);
  expect(countsOf(await csaJson(`replay ${capture}${own}`))).toEqual(countsOf(run));
  const { stdout, stderr } = await csa(`inspect ${capture} --type welcome,data --limit 2`);
  expect(stderr).toMatch(/slots are not calculated/);
  expect(stdout).toMatch(/scenario\.generator +"module"\n[\s\S]* user +\d+\n/);
});

test("a generator that gets stuck on some seeds only ends run and simulate with the reason", async () => {
  const stuck = generatorFile(`(seed) => (seed % 1009 === 700 ? () => 7 : (${COUNTER_GENERATOR})(seed))`);
  for (const command of [`run ${LOCKSTEP}`, "simulate"]) {
    const { status, stderr } = await csa(`${command} --frames 50 --generator ${stuck}`);
    expect([1, 2]).toContain(status);
    expect(stderr.trimEnd().split("\n").at(-1)).toMatch(/^csa: .*distinct slots/);
  }
});
