// Slot rules, seed policies and a transmitter's own weights, on the virtual network.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import lfsr from "../../config/slot-rules/lfsr.mjs";
import { loadParts } from "../../src/experiment/scenario/load.js";
import { analyze, run, simulate, start } from "../../src/index.js";
import { Senders } from "../../src/model/traffic/senders.js";
import { csa, csaJson, expectRefusal, ROOT, scratch } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { lossy, Network } from "../support/network.js";
import { refusalOf } from "../support/refusal.js";
import { replayOf } from "../support/replay.js";

const LFSR = join(ROOT, "config/slot-rules/lfsr.mjs");
const DEVICE = {
  header: "version:3=5,user:13,flags:4,code:4,seed:16",
  headerOrder: "little",
  segmentCrc: "CRC-8/SMBUS",
};
const BASE = { ...DEVICE, scheme: "x^3", slots: 60, load: 0.8, frames: 8, clock: "lockstep" };
const counts = ({ points }) =>
  points.map(({ offered, delivered, digest }) => ({ offered, delivered, digest }));

test("a device's design runs over UDP with the digest of simulate, and its packet capture can be read", async () => {
  const pcap = join(scratch(), "run.pcap");
  const design = `config/device-header.yaml --slot-rule ${LFSR} --load 0.8 --frames 5`;
  const live = await csaJson(`run ${design} --clock lockstep --pcap ${pcap}`);
  expect(live.points[0].plr).toBeGreaterThan(0);
  expect(counts(await csaJson(`simulate ${design}`))).toEqual(counts(live));
  expect(counts(await csaJson(`replay ${pcap} --slot-rule ${LFSR}`))).toEqual(counts(live));
  await expectRefusal(
    `replay ${pcap}`,
    /slot rule "lfsr.mjs": give an unchanged copy of it with --slot-rule/,
  );
  expect((await csa(`report ${pcap} --slot-rule ${LFSR} --output ${pcap}.html`)).status).toBe(0);
  const { datagrams } = await csaJson(`inspect ${pcap} --type data --limit 1 --check --slot-rule ${LFSR}`);
  const field = (name) => datagrams[0].fields.findLast((each) => each.name === name).value;
  expect([field("version"), field("flags")]).toEqual([5, 0]);
  const slots = await csa(`slots --slot-rule ${LFSR} --slots 400 --length 3 --seed ${field("seed")}`);
  expect(slots.stdout.trim()).toBe(field("slots"));
  expect(field("slots")).toBe(lfsr({ seed: field("seed"), slots: 400, length: 3 }).join(" "));
});

test.each([
  {},
  { seedPolicy: "user", load: "0.5,0.9" },
  { seedPolicy: "counter", traffic: "bernoulli", activation: 0.2, retries: 2, keyed: true },
  { scheme: "csa-random-1/2", header: `${DEVICE.header},index:4`, erasure: 0.1 },
  { framing: "async", clock: "realtime" },
  { pointers: "explicit", capture: 3, fading: "rayleigh", load: 2 },
])("a slot rule with %j gives one result on a lossy link, in a replay and in a simulation", async (more) => {
  const keys = { ...BASE, ...more };
  const network = (await Network.loading(keys, { slotRule: LFSR })).withTransmitters();
  if (keys.clock === "lockstep") network.link = lossy(0.1);
  const result = counts(network.finish());
  expect(counts(await simulate(keys, { slotRule: LFSR, threads: 1 }))).toEqual(result);
  expect(counts(replayOf(network, await loadParts(network.model.scenario)))).toEqual(result);
  expect(counts(await simulate(keys, { threads: 1 }))).not.toEqual(result);
});

const SEEDLESS = { ...BASE, header: "user:13" };

test("shards with a slot rule are merged without the rule", async () => {
  const file = join(scratch(), "shard.json");
  const shard = await csaJson(
    `simulate --scheme x^3 --header user:13 --frames 2 --slot-rule ${LFSR} --shard 1/1`,
  );
  writeFileSync(file, JSON.stringify(shard));
  const merged = await csaJson(`merge ${file}`);
  expect(counts(merged)).toEqual(counts(shard));
  expect(merged.scenario).toMatchObject({ keyed: false, slotRule: { name: "lfsr.mjs" } });
});

test("a run with a slot rule takes an event from outside", async () => {
  const handle = await start(SEEDLESS, { slotRule: lfsr });
  const event = handle.set("erasure", 0.1);
  expect((await handle.result).scenario).toMatchObject({ events: [event], keyed: false });
});

test.each([
  [{ ...SEEDLESS, seedPolicy: "user" }, "seedPolicy user, as the header has no seed"],
  [{ ...BASE, pointers: "explicit", keyed: true }, "keyed, as explicit pointers list the slots"],
  [{ scheme: "x^2", script: [[{ user: 0, slots: [0, 1] }]] }, "slotRule, as the script lists every slot"],
  [{ ...BASE, segmentCrc: "CRC-16" }, "catalogue calls CRC-16, write CRC-16/ARC"],
])("%j gets a note", async (keys, note) => {
  const notes = [];
  await simulate(keys, { slotRule: lfsr, onWarning: (message) => notes.push(message) });
  expect(notes).toEqual([expect.stringContaining(note)]);
});

test("theory counts the bit errors in a header of the size that it has", async () => {
  const keys = { scheme: "x^3", bitErrorRate: 0.001 };
  const own = await analyze({ ...keys, header: "user:24,code:8,seed:16" });
  expect(own.damage).toBe((await analyze({ ...keys, userBits: 8 })).damage);
});

test("a rule that is a function gets the user and the frame, and needs no seed", async () => {
  const slotRule = ({ user, frame, slots }) => [(user + frame) % slots];
  const keys = { scheme: "sa", header: "user:8", slots: 20, users: 20, frames: 3, clock: "lockstep" };
  expect((await run(keys, { slotRule })).points[0].plr).toBe(0);
});

test.each([
  ["user", ({ user }) => user],
  ["counter", ({ sent }) => sent],
])("the seed policy %s gives the seeds, from the start of each load", (seedPolicy, seedOf) => {
  const model = modelOf({
    seedPolicy,
    seedBits: 3,
    traffic: "bernoulli",
    activation: 0.5,
    slots: 20,
    load: "0.2,0.3",
  });
  const senders = new Senders(model);
  for (const [point, { users }] of model.points.entries()) {
    const sent = Array(users).fill(0);
    for (let index = 0; index < 30; index++) {
      const frame = senders.sendFrame({ point, index, access: 1, firstUser: 0, users });
      for (const [position, user] of frame.users.entries())
        expect(senders.place(frame, position).seed).toBe(seedOf({ user, sent: sent[user]++ }) % 8);
    }
    expect(Math.max(...sent)).toBeGreaterThan(8);
  }
});

test.each([
  [() => [1, 2, 1], /for seed 0 and user 0 returned \[1, 2, 1\]: slot 1 is repeated/],
  [({ seed }) => [1, 2, seed === 65535 ? 60 : 3], /seed 65535 .* from 0 to 59/],
  [() => [1, 2.5, 3], /whole number/],
  [() => [1, 2], /needs 3 slots/],
  [async () => [1, 2, 3], /returned a promise/],
  [() => undefined.length, /for seed 0 and user 0 threw/],
  [((calls) => () => [0, 1, 2 + (calls++ % 2)])(0), /and then \[0, 1, 3\] for seed 0/],
])("a faulty rule is refused with its seed: %s", async (slotRule, cause) => {
  expect(await refusalOf(() => simulate(BASE, { slotRule }))).toMatch(cause);
});

test("a rule that hangs is stopped, and the message names the seed", async () => {
  const slotRule = ({ seed }) => {
    // It sleeps in its endless loop, so that the test takes no CPU time.
    while (seed === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    return [0, 1, 2];
  };
  expect(await refusalOf(() => simulate(BASE, { slotRule }))).toMatch(/for seed 1 and user 1 did not return/);
});

test("a rule that fails late ends the run, and the frames before are kept", async () => {
  const slotRule = (input) => (input.frame === 30 ? [0, 0, 0] : lfsr(input));
  const { failure, points } = (await Network.loading({ ...BASE, frames: 40 }, { slotRule }))
    .withTransmitters()
    .finish();
  expect(failure).toMatch(/in frame 30, the slot rule for seed \d+ and user \d+ returned/);
  expect(points[0].frames).toBeGreaterThan(0);
});

test("a slot rule cannot come from a scenario, or put two segments at one time", async () => {
  expect(await refusalOf(() => simulate({ slotRule: LFSR }))).toContain("a scenario cannot name code to run");
  expect(await refusalOf(() => simulate({ ...BASE, carriers: 2 }, { slotRule: () => [0, 1, 5] }))).toContain(
    "at the same time",
  );
});

test.each([
  [{}, 'the run has a slot rule: give it a copy of "lfsr.mjs" with --slot-rule FILE'],
  [{ slotRule: "0123" }, "its slot rule differs from the run's"],
])("a transmitter with the digests %j is refused", async (digests, reason) => {
  const network = await Network.loading(BASE, { slotRule: LFSR });
  const { transmitter } = network.addTransmitter({ digests });
  network.runUntil(() => transmitter.outcome);
  expect(transmitter.outcome.failure).toContain(reason);
});

test("a transmitter with a scheme of its own draws only those codes, and the receiver says so", () => {
  const keys = { scheme: "0.5x^2 + 0.5x^4", slots: 200, users: 40, frames: 5, clock: "lockstep" };
  const network = new Network(keys).withTransmitters((seat) => ({ scheme: ["x^4", "x^2"][seat] }));
  const { transmitters, points } = network.finish();
  expect(transmitters.map(({ segments }) => segments.sent)).toEqual([400, 200]);
  expect(points[0].delivered).toBe(200);
  expect(network.logs).toContain(
    'tx1 picks its codes as "x^4", so the result is not that of the scenario\'s scheme',
  );
  const other = new Network(keys);
  const { transmitter } = other.addTransmitter({ scheme: "x^3" });
  other.runUntil(() => transmitter.outcome);
  expect(transmitter.outcome.failure).toBe(
    "the receiver refused to admit it: --scheme has the code x^3, which the receiver cannot decode: choose among x^2, x^4",
  );
});
