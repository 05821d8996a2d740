import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csaJson, scratch } from "../support/cli.js";
import {
  countsOf,
  eventually,
  freePort,
  LOCKSTEP,
  openSocket,
  resultOf,
  seededBytes,
  startReceiver,
  startRelay,
  startTransmitter,
  writeIn,
} from "../support/nodes.js";

const SHORT = `${LOCKSTEP} --slots 100 --frames 5 --transmitters 1 --json`;
const ENDLESS = `${LOCKSTEP} --slots 100 --frames unlimited --transmitters 1 --json`;
/** Many frames long, so that a node can be stopped half way. */
const TRANSFER = `${LOCKSTEP} --slots 100 --load 0.5 --transmitters 1 --json`;

test("either node may start first, and the result is that of csa run", async () => {
  const port = await freePort();
  const early = startTransmitter(port);
  await early.printed(/no receiver answers at 127\.0\.0\.1:\d+ yet; trying for 30 s/);
  const receiver = await startReceiver(`${SHORT} --listen ${port} --transmitters 2`);
  const late = startTransmitter(port);
  expect(countsOf(await resultOf(receiver))).toEqual(countsOf(await csaJson(`run ${SHORT}`)));
  expect([(await early.exited).status, (await late.exited).status]).toEqual([0, 0]);
});

test.each([
  ["[::1]", "[::1]"],
  ["localhost", "127.0.0.1"],
])("nodes meet at %s", async (host, numeric) => {
  const receiver = await startReceiver(`${SHORT} --listen ${host}:0`);
  expect(receiver.address).toBe(`${numeric}:${receiver.port}`);
  startTransmitter(`${host}:${receiver.port}`);
  expect((await resultOf(receiver)).points[0].frames).toBe(5);
});

test("a transmitter whose receiver never answers gives up after the stated time", async () => {
  const { port } = (await openSocket()).address();
  const { status, stderr } = await startTransmitter(port, "--patience 300ms").exited;
  expect(status).toBe(1);
  expect(stderr).toMatch(/csa: no receiver answered at 127\.0\.0\.1:\d+ within 300 ms: check/);
});

test("a transmitter with files is told that the receiver takes none", async () => {
  const { status, stderr } = await startTransmitter((await startReceiver(SHORT)).port, "--send LICENSE")
    .exited;
  expect(status).toBe(1);
  expect(stderr).toMatch(/refused .* without --deliver DIR/);
});

test("a transmitter that joins late takes a share of the users, and changes no count", async () => {
  const receiver = await startReceiver(ENDLESS);
  const [first, second] = [await startRelay(receiver.port), await startRelay(receiver.port)];
  startTransmitter(first.port, "--name first");
  await eventually(() => first.frame).toBeGreaterThan(10);
  startTransmitter(second.port, "--name second");
  await eventually(() => second.frame).toBeGreaterThan(0);
  const joinedBy = second.frame;
  await eventually(() => second.frame).toBeGreaterThan(joinedBy + 20);
  receiver.child.kill("SIGINT");
  const result = await resultOf(receiver);
  const [{ frames, offered, delivered, disturbedFrames }] = result.points;
  const [early, late] = result.transmitters;
  expect([early.frames, disturbedFrames]).toEqual([frames, 0]);
  expect(late.frames).toBeLessThan(frames - 10);
  expect(late.delivered).toBeGreaterThan(0);
  expect((await csaJson(`simulate --slots 100 --frames ${frames}`)).points[0]).toMatchObject({
    offered,
    delivered,
  });
});

test("a transmitter says goodbye on Ctrl-C, and a receiver left alone gives up with what it has", async () => {
  const receiver = await startReceiver(`${ENDLESS} --patience 300ms`);
  const relay = await startRelay(receiver.port);
  const transmitter = startTransmitter(relay.port);
  await eventually(() => relay.frame).toBeGreaterThan(10);
  transmitter.child.kill("SIGINT");
  expect((await transmitter.exited).status).toBe(0);
  const { failure, transmitters, points } = await resultOf(receiver, 1);
  expect(failure).toBe("every transmitter is gone, and none came back within 300 ms");
  expect(transmitters[0].departures[0].reason).toBe("it left (stopped by its user)");
  expect(points[0].delivered).toBeGreaterThan(0);
});

function fileToSend() {
  const content = seededBytes(100_000, 3);
  return { content, path: writeIn(scratch(), "a.bin", content), inbox: scratch() };
}

/** Kills `victim()` once the transfer is well under way. */
async function relayThatKills(port, victim) {
  let hasKilled = false;
  const relay = await startRelay(port, () => {
    if (relay.frame > 20 && !hasKilled) hasKilled = victim().child.kill("SIGKILL");
    return true;
  });
  return relay;
}

test("a transmitter that crashes and comes back completes its file", async () => {
  const { content, path, inbox } = fileToSend();
  const receiver = await startReceiver(`${TRANSFER} --deliver ${inbox} --silence-limit 1s`);
  const relay = await relayThatKills(receiver.port, () => crashing);
  const crashing = startTransmitter(relay.port, `--name a --send ${path}`);
  await crashing.exited;
  await receiver.printed(/undelivered; waiting 30 s for one to join/);
  expect(readdirSync(inbox)).toEqual([]);
  const returned = startTransmitter(receiver.port, `--name a --send ${path}`);
  const [row] = (await resultOf(receiver)).transmitters;
  expect(row.joins).toBeGreaterThanOrEqual(2);
  expect((await returned.exited).status).toBe(0);
  expect(readFileSync(join(inbox, "a.bin")).equals(content)).toBe(true);
});

test("a transmitter that comes back before it is missed completes its file", async () => {
  const { content, path, inbox } = fileToSend();
  const receiver = await startReceiver(`${TRANSFER} --deliver ${inbox} --silence-limit 2s`);
  const relay = await relayThatKills(receiver.port, () => crashing);
  const crashing = startTransmitter(relay.port, `--name a --send ${path}`);
  await crashing.exited;
  startTransmitter(receiver.port, `--name a --send ${path}`);
  await resultOf(receiver);
  expect(readFileSync(join(inbox, "a.bin")).equals(content)).toBe(true);
});

test("a transmitter joins a restarted receiver, and sends its file afresh", async () => {
  const { content, path, inbox } = fileToSend();
  const flags = `${TRANSFER} --deliver ${inbox} --silence-limit 1s`;
  const crashing = await startReceiver(flags);
  const transmitter = startTransmitter(
    (await relayThatKills(crashing.port, () => crashing)).port,
    `--send ${path}`,
  );
  await crashing.exited;
  expect(readdirSync(inbox)).toEqual([]);
  await resultOf(await startReceiver(`${flags} --listen ${crashing.port}`));
  expect(await transmitter.exited).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/has been silent for 1 s/),
  });
  expect(readFileSync(join(inbox, "a.bin")).equals(content)).toBe(true);
});
