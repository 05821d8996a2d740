import { describe, expect, test } from "vitest";
import { CSA, csa, csaJson, expectRefusal, scratch, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { countsOf, expectAccountsToAddUp, LOCKSTEP, openSocket, STEADY, writeIn } from "../support/nodes.js";

describe("results", () => {
  test("the paper's rate-1/3 scheme reaches its throughput over UDP, with the simulator's counts", async () => {
    const flags = "--scheme csa-1/3 --slots 1000 --load 0.82 --frames 300";
    const [point] = (await csaJson(`run ${LOCKSTEP} ${flags}`)).points;
    const [{ offered, delivered }] = (await csaJson(`simulate ${flags}`)).points;
    expect(point).toMatchObject({ offered, delivered, disturbedFrames: 0 });
    expect(point.plrLow).toBeLessThan(1 - 0.793 / 0.82);
    expect(point.plrHigh).toBeGreaterThan(1 - 0.793 / 0.82);
  });

  test("one seed delivers the same bursts with 1, 2 and 7 transmitters, and under both clocks", async () => {
    const run = (flags) => csaJson(`run --slots 100 --load 0.8 --frames 6 ${flags}`);
    const alone = await run(`${LOCKSTEP} --transmitters 1`);
    expect(alone.points[0].delivered).toBeLessThan(alone.points[0].offered);
    for (const transmitters of [2, 7]) {
      const shared = await run(`${LOCKSTEP} --transmitters ${transmitters}`);
      expect(shared.transmitters).toHaveLength(transmitters);
      expect(countsOf(shared)).toEqual(countsOf(alone));
    }
    // Only an undisturbed run is promised to agree, and a busy host may take some tries to give one.
    let timed = await run(STEADY);
    for (let slotMs = 2; timed.points[0].disturbedFrames > 0; slotMs *= 2)
      timed = await run(`${STEADY} --slot-time ${slotMs}ms`);
    expect(countsOf(timed)).toEqual(countsOf(alone));
  });

  test("three copies with a tenth of the segments erased lose a thousandth of the bursts", async () => {
    const flags = "--scheme x^3 --slots 5000 --load 0.05 --frames 400 --erasure 0.1";
    const result = await csaJson(`run ${LOCKSTEP} ${flags}`);
    const [{ plr, delivered, segments }] = result.points;
    // 100 losses are expected, so this is three standard deviations.
    expect(Math.abs(plr - 0.001)).toBeLessThan(0.0003);
    expect(segments.erased / segments.sent).toBeCloseTo(0.1, 2);
    expect((await csaJson(`simulate ${flags}`)).points[0].delivered).toBe(delivered);
    expectAccountsToAddUp(result);
  });
});

test("without a terminal, stdout has the summary and stderr has JSON lines", async () => {
  const { status, stdout, stderr } = await csa(`run ${LOCKSTEP} --slots 200 --frames 3 --seed 77`);
  expect(status).toBe(0);
  expect(stdout).toMatch(/threshold 0\.9014\n2 transmitters, lockstep, .* seed 77\n/);
  expect(stdout).toMatch(
    /load +frames +throughput +loss rate +95% interval +idle +clean +collided +iterations/,
  );
  expect(stdout).toMatch(/sent +landed +late +missing +rejected +erased\ntx1 .*\ntx2 .*\nall /);
  expect(stdout).toMatch(/No frame was disturbed/);
  const messages = stderr
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line).msg);
  expect(messages[0]).toMatch(/^listening on 127\.0\.0\.1:\d+ for 2 transmitters$/);
});

testWith("linux")("a full disk under the log costs no result, and under the result it is named", async () => {
  const args = [process.execPath, CSA, ...`run ${LOCKSTEP} --slots 50 --transmitters 1`.split(" ")];
  const runWith = (redirection) =>
    start("sh", ["-c", `exec "$@" ${redirection}/dev/full`, "sh", ...args]).exited;
  expect(await runWith("2>")).toMatchObject({ status: 0, stdout: expect.stringMatching(/throughput/) });
  expect(await runWith(">")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/\ncsa: cannot write the output: the disk is full\n$/),
  });
});

describe("bad input", () => {
  test.each([
    ["run --slotz 3", /unknown option '--slotz' \(did you mean --slots\?\)/],
    ["run --scheme [110,01]", /ragged rows/],
    ["run --slots 5", /longer than the frame: 12 segments, 5 slots/],
    ["run --burst-bytes 5000", /too large for a datagram/],
    ["run missing.yaml", /missing\.yaml": no such file/],
    ["run --send missing.bin", /missing\.bin": no such file/],
    ["run --deliver LICENSE", /cannot deliver to .* in the way/],
    ["run --live-in 4000", /needs --live-out/],
    ["run --live-in 4000 --live-out localhost:4000", /are one address/],
    ["receiver --send LICENSE", /give --send to csa transmitter/],
    ["receiver --listen ::1:4747", /is not HOST:PORT/],
    ["transmitter --key-file missing.key", /missing\.key": no such file/],
  ])("%s", (args, cause) => expectRefusal(args, cause));

  test("an unknown key", async () => {
    await expectRefusal(["run", writeIn(scratch(), "a.yaml", "slotz: 3")], /did you mean slots\?/);
  });

  test.each(["run --listen", "receiver --listen", "transmitter --live-in"])(
    "%s on a busy port",
    async (args) => {
      const { port } = (await openSocket()).address();
      await expectRefusal(`${args} ${port}`, new RegExp(`127.0.0.1:${port}: the port is already in use`));
    },
  );
});
