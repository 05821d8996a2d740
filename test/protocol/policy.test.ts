import { describe, expect, test } from "vitest";
import { run, simulate } from "../../src/index.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";
import { Network } from "../support/network.js";
import { LOCKSTEP, writeIn } from "../support/nodes.js";
import { replayOf } from "../support/replay.js";

const BASE = { scheme: "0.5x^2 + 0.5x^4", slots: 40, load: 0.6, traffic: "poisson", retries: 3, frames: 30 };
const FLAGS = "--scheme x^3 --slots 40 --load 0.6 --traffic poisson --retries 3 --frames 30";

/** It remembers each user's sends, and the last frames' idle slots. */
const STATEFUL = `export default () => {
  const sends = new Map();
  let idle = 0;
  return {
    send: ({ user, waited, access, random }) => waited > 3 || random() < access / (1 + ((sends.get(user) ?? 0) % 2)),
    code: ({ user, losses }) => (sends.set(user, (sends.get(user) ?? 0) + 1), Math.min(1, losses)),
    backoff: ({ losses, random }) => Math.floor(random() * losses + random()),
    access: (frame) => ((idle = (idle + frame.idle) / 2), Math.min(1, 0.3 + idle / 20)),
  };
};`;

test("all kinds of event, a trace and a stateful policy give one digest everywhere, and again from the result", async () => {
  const cwd = scratch();
  const policy = writeIn(cwd, "stateful.mjs", STATEFUL);
  const rows = Array.from({ length: 200 }, (_, row) => `${(row * 37) % 1100}ms,meter ${row % 50}`);
  const events = [
    { at: "0.1s", load: 0.2 },
    { at: "0.2s", storm: 80, over: "0.3s" },
    { frame: 8, snr: 6, erasure: 0.1, over: "0.4s" },
    { at: "0.6s", outage: "0.1s" },
    {
      frame: 20,
      load: 0.9,
      slotErasure: 0.1,
      bitErrorRate: 1e-4,
      delay: "5ms",
      jitter: "1ms",
      targetLoad: 0.4,
    },
  ];
  const keys = {
    ...BASE,
    capture: 3,
    events,
    trace: writeIn(cwd, "trace.csv", ["at,user", ...rows].join("\n")),
  };
  const result = await simulate(keys, { policy });
  const [{ digest, timeline, traffic, meanAccess }] = result.points;
  expect([traffic.resent > 20, meanAccess < 0.9]).toEqual([true, true]);
  for (const own of [{ transmitters: 1 }, { transmitters: 3 }, { transmitters: 3, clock: "lockstep" }]) {
    const network = (await Network.loading({ ...keys, ...own }, { policy })).withTransmitters();
    for (const { points } of [network.finish(), replayOf(network)])
      expect(points[0]).toMatchObject({ digest, timeline, traffic, meanAccess });
  }
  writeIn(cwd, "result.json", JSON.stringify(result));
  await expectRefusal("simulate result.json", /has the policy "stateful.mjs".*--policy FILE/, { cwd });
  const again = await csaJson(`run result.json --policy stateful.mjs ${LOCKSTEP}`, { cwd });
  expect(again.points[0]).toMatchObject({ digest, policy: "stateful.mjs" });
  writeIn(cwd, "trace.csv", "at,user\n0,a");
  await expectRefusal("simulate result.json --policy stateful.mjs", /trace.*has changed/, { cwd });
});

test("a policy without hooks changes nothing, and a hook that is left out is the built-in one", async () => {
  const keys = { ...BASE, loadControl: true };
  const [plain, empty] = await Promise.all(
    [{}, { policy: () => ({}) }].map((options) => simulate(keys, options)),
  );
  expect(empty.points[0]).toMatchObject(plain.points[0]);
});

test("hooks are told what happened to their burst", async () => {
  const calls = [];
  const noting =
    (hook, answer) =>
    ({ random: _, user: __, ...input }) =>
      calls.push([hook, ...Object.values(input)]) && answer(input);
  const policy = () => ({
    send: noting("send", ({ frame }) => frame !== 0),
    code: noting("code", () => 0),
    backoff: noting("backoff", () => 2),
  });
  const events = [
    { frame: 0, storm: 1 },
    { frame: 1, outage: "1 frames" },
  ];
  const { points } = await simulate({ scheme: "sa", slots: 4, load: 0, retries: 1, events, policy });
  // After the hook's name: frame and losses, and for send also waited, queued and access.
  expect(calls).toEqual([
    ["send", 0, 0, 0, 1, 1],
    ["send", 1, 0, 1, 1, 1],
    ["code", 1, 0],
    ["backoff", 3, 1],
    ["send", 5, 1, 5, 1, 1],
    ["code", 5, 1],
  ]);
  expect(points[0].delay.mean).toBe(6);
});

test("the kernel and the plain simulator send the codes that a policy picks, and each load gets a new policy", async () => {
  const policy = writeIn(scratch(), "stateful.mjs", STATEFUL);
  const keys = { ...BASE, load: [0.4, 0.7] };
  const digests = ({ points }) => points.map(({ digest }) => digest);
  const expected = digests((await Network.loading(keys, { policy })).withTransmitters().finish());
  expect(digests(await simulate(keys, { policy, threads: 2 }))).toEqual(expected);
  expect(digests(await simulate({ ...keys, decoding: "slot" }, { policy }))).toEqual(expected);
});

test("the library runs a policy that is a function over UDP", async () => {
  const policy = () => ({ backoff: () => 0 });
  const [measured, simulated] = [
    await run({ ...BASE, clock: "lockstep" }, { policy }),
    await simulate(BASE, { policy }),
  ];
  expect(measured.points[0].digest).toBe(simulated.points[0].digest);
});

describe.each([
  ["send", () => undefined, "returned undefined, and must return true or false"],
  ["send", () => Promise.reject(new Error("late")), "returned a promise"],
  ["code", () => 2, "returned 2, and must return a whole number from 0 to 1"],
  ["backoff", () => Number.NaN, "returned NaN"],
  ["backoff", () => null.frames, "threw: Cannot read"],
  ["access", () => "1", 'returned "1", and must return a number from 0 to 1'],
])("a %s hook that is %s", (hook, fault, cause) => {
  const good = { send: true, code: 0, backoff: 1, access: 1 }[hook];
  const faulty = () => ({ [hook]: ({ frame }) => (frame < 10 ? good : fault()) });
  const failure = expect.stringMatching(new RegExp(`faulty: in frame 1\\d, ${hook} ${cause}`));

  test("ends a simulation and a run, which keep their frames", async () => {
    const network = (await Network.loading({ ...BASE, load: 1 }, { policy: faulty })).withTransmitters();
    for (const result of [await simulate({ ...BASE, load: 1 }, { policy: faulty }), network.finish()]) {
      expect(result.failure).toEqual(failure);
      expect(result.points[0].frames).toBeGreaterThan(7);
    }
  });
});

test("a hook that hangs ends the run with its file, name and frame", async () => {
  const cwd = scratch();
  writeIn(
    cwd,
    "hangs.mjs",
    // It sleeps in its endless loop, so that the test takes little CPU time.
    `const nap = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    export default () => ({ send({ frame }) { while (frame === 9) nap(); return true; } });`,
  );
  const commands = [`simulate ${FLAGS}`, `run ${FLAGS} --transmitters 1 ${LOCKSTEP}`];
  for (const { status, stdout, stderr } of await Promise.all(
    commands.map((each) => csa(`${each} --policy hangs.mjs --json`, { cwd })),
  )) {
    expect([status, stderr]).toEqual([
      1,
      expect.stringContaining("hangs.mjs: in frame 9, send did not return within 5 s"),
    ]);
    expect(JSON.parse(stdout).points[0].frames).toBeGreaterThan(6);
  }
});

test.each([
  [() => ({ sned: () => true }), 'unknown hook "sned" (did you mean send?)'],
  [() => ({ backoff: 3 }), "a backoff that is not a function"],
  [() => 5, "must return an object of hooks"],
  [{}, "must export a default function"],
])("the policy %s is refused before anything starts", (policy, cause) =>
  expect(simulate(BASE, { policy })).rejects.toThrow(cause),
);

test("a scenario cannot name code, even in a comparison", async () => {
  const path = writeIn(scratch(), "throws.mjs", "throw new Error('it ran');");
  for (const keys of [{ policy: path }, { rule: path }, { compare: [{ policy: path }] }])
    await expect(simulate(keys)).rejects.toThrow("a scenario cannot name code");
  await expect(simulate({ policy: { name: path, digest: "0" } })).rejects.toThrow(
    "code runs only from a flag",
  );
});

test("simulate compares policies on the same arrivals, and the comparison can be run again", async () => {
  const cwd = scratch();
  writeIn(cwd, "a.mjs", "export default () => ({ backoff: () => 9 });");
  const policies = "--policy built-in --policy a.mjs";
  const result = await csaJson(`simulate ${FLAGS} --scheme sa ${policies}`, { cwd });
  expect(result.points.map(({ scheme, policy }) => [scheme, policy])).toEqual(
    ["x^3", "sa"].flatMap((scheme) => [
      [scheme, undefined],
      [scheme, "a.mjs"],
    ]),
  );
  expect(new Set(result.points.map(({ traffic }) => traffic.arrived)).size).toBe(1);
  expect(result.points[2].digest).not.toBe(result.points[3].digest);
  writeIn(cwd, "result.json", JSON.stringify(result));
  expect((await csaJson(`simulate result.json ${policies}`, { cwd })).points).toEqual(result.points);
});

test("a rule of your own gives the counts of the built-in one that it copies, and a replay asks for it", async () => {
  const cwd = scratch();
  writeIn(cwd, "two.mjs", "export default { tolerance: () => 1 };");
  const flags = "--scheme x^3 --slots 40 --load 1.5 --frames 10";
  const [{ digest, reception, plr }] = (
    await simulate({ scheme: "x^3", slots: 40, load: 1.5, frames: 10, mpr: 2 })
  ).points;
  expect(plr).toBeGreaterThan(0);
  const commands = [`simulate ${flags}`, `run ${flags} ${LOCKSTEP} --pcap run.pcap`, "replay run.pcap"];
  for (const command of commands)
    expect((await csaJson(`${command} --rule two.mjs`, { cwd })).points[0]).toMatchObject({
      digest,
      reception,
    });
  await expectRefusal("replay run.pcap", /the rule "two.mjs".*--rule FILE/, { cwd });
});

test("a rule that fails ends the run, which keeps its frames", async () => {
  const rule = { tolerance: (_, { frame }) => (frame < 6 ? 0 : undefined) };
  const { failure, points } = (await Network.loading(BASE, { rule })).withTransmitters().finish();
  expect([failure, points[0].frames]).toEqual([
    expect.stringContaining("in frame 6, tolerance returned undefined"),
    6,
  ]);
});

test.each([
  ["rule", (call) => ({ tolerance: (_, { frame }) => call(frame, 0) })],
  ["slotRule", (call) => (input) => call(input.frame, [input.user % 20, 20 + (input.seed % 20)])],
])("a %s that has failed at the receiver is not called again", async (kind, moduleOf) => {
  let isAtReceiver = false;
  let failures = 0;
  const call = (frame, answer) => (isAtReceiver && frame >= 6 ? void failures++ : answer);
  const network = await Network.loading({ ...BASE, scheme: "x^2" }, { [kind]: moduleOf(call) });
  const { receiver } = network;
  for (const name of ["receive", "tick"]) {
    const method = receiver[name].bind(receiver);
    receiver[name] = (...input) => {
      isAtReceiver = true;
      method(...input);
      isAtReceiver = false;
    };
  }
  // Segments are still on their way when the run fails.
  network.link = ({ type }) => [type === "data" ? 5 : 0.05];
  network.withTransmitters().runUntil(() => receiver.ending);
  const failedAt = network.now;
  network.runFor(50);
  expect(network.captured.some(({ direction, at }) => direction === "up" && at > failedAt + 2)).toBe(true);
  expect([receiver.ending.detail, failures]).toEqual([expect.stringContaining("in frame 6"), 1]);
});

test("with a slot rule, a datagram does not start the costly timer for hooks", async () => {
  let timed = 0;
  const limitHooks = (_, work) => ++timed && work();
  const slotRule = ({ user, seed }) => [user % 20, 20 + (seed % 20)];
  const network = await Network.loading({ ...BASE, scheme: "x^2" }, { slotRule }, { limitHooks });
  network.withTransmitters().finish();
  expect(timed).toBeGreaterThan(0);
  expect(timed).toBeLessThan(network.captured.filter(({ direction }) => direction === "up").length / 5);
});

test("a target load reaches the policies of a comparison", async () => {
  const cwd = scratch();
  writeIn(cwd, "a.mjs", "export default () => ({ access: ({ targetLoad }) => targetLoad });");
  const { points } = await csaJson(`simulate ${FLAGS} --target-load 0.1 --policy built-in --policy a.mjs`, {
    cwd,
  });
  expect(points[1].meanAccess).toBeCloseTo((2 + 28 * 0.1) / 30, 9);
});
