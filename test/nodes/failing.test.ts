import { expect, test } from "vitest";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { start } from "../support/cli.js";
import {
  eventually,
  expectAccountsToAddUp,
  expectRowToMatch,
  frameOf,
  logIn,
  resultOf,
  STEADY,
  startReceiver,
  startRelay,
  startTransmitter,
} from "../support/nodes.js";

/** Two transmitters, of which "victim" gets `signal` after its first datagram of frame 3. */
async function runWithVictim(flags, signal) {
  const receiver = await startReceiver(`--slots 100 --datagram-bytes 200 --frames unlimited --json ${flags}`);
  let isHit = false;
  const relay = await startRelay(receiver.port, (envelope) => {
    if (isHit) return false;
    if (envelope.type === "data" && frameOf(envelope) >= 3) isHit = victim.child.kill(signal);
    return true;
  });
  const victim = startTransmitter(relay.port, "--name victim");
  const bystander = await startRelay(receiver.port);
  startTransmitter(bystander.port, "--name other");
  await eventually(() => isHit).toBe(true);
  return { receiver, relay, bystander };
}

test.each([
  ["lockstep", "SIGKILL"],
  ["lockstep", "SIGSTOP"],
  ["realtime", "SIGKILL"],
  ["realtime", "SIGSTOP"],
])("in %s, %s of a transmitter mid-frame does not stall the receiver", async (clock, signal) => {
  const { receiver, relay, bystander } = await runWithVictim(`--clock ${clock} --silence-limit 1s`, signal);
  await receiver.printed(/victim is gone in frame/);
  await eventually(() => bystander.frame).toBeGreaterThan(relay.frame + (clock === "lockstep" ? 30 : 14));
  receiver.child.kill("SIGINT");
  const result = await resultOf(receiver);
  const { disturbedRanges, departures } = result.transmitters.find(({ name }) => name === "victim");
  expect(disturbedRanges.some(([first, last]) => first <= relay.frame && relay.frame <= last)).toBe(true);
  expect(departures.at(-1).reason).toMatch(/for 1 s/);
  expect(formatRun(result)).toMatch(/victim: \d+ frames? affected \(\d.*\); gone in frame \d+/);
  expectAccountsToAddUp(result);
});

/** Waits for the first closed frame that `matches`, in the log of a receiver with `--log debug`. */
async function closedFrame({ output }, matches) {
  const logged = () => logIn(output.stderr).filter(({ event }) => event === "frame");
  await eventually(() => logged().some(matches)).toBe(true);
  return logged().find(matches);
}

test("on a starved host, late segments and disturbed frames are reported, and the accounts add up", async () => {
  for (let core = 0; core < 2; core++) start(process.execPath, ["-e", "while (process.uptime() < 60);"]);
  const flags = `${STEADY} --slots 200 --frames unlimited --transmitters 1 --json --log debug`;
  const receiver = await startReceiver(flags);
  // Busy cores alone seldom hold a process up for a whole frame, so it is also stopped until it has missed one.
  let pausedIn = null;
  const relay = await startRelay(receiver.port, (envelope) => {
    if (pausedIn !== null || envelope.type !== "data" || frameOf(envelope) < 2) return true;
    pausedIn = frameOf(envelope);
    transmitter.child.kill("SIGSTOP");
    return true;
  });
  const transmitter = startTransmitter(relay.port);
  await eventually(() => pausedIn).not.toBeNull();
  const missed = await closedFrame(receiver, ({ frame, landed }) => frame > pausedIn && landed === 0);
  transmitter.child.kill("SIGCONT");
  await closedFrame(receiver, ({ frame, landed }) => frame > missed.frame && landed > 0);
  receiver.child.kill("SIGINT");
  const result = await resultOf(receiver);
  const [{ segments, disturbedFrames }] = result.points;
  expect(segments.late).toBeGreaterThan(0);
  expect(disturbedFrames).toBeGreaterThan(0);
  expectAccountsToAddUp(result);
  expectRowToMatch(relay, result.transmitters[0], result);
  expect(formatRun(result)).toMatch(
    /The host or the network disturbed \d+ of \d+ frames.*Remedy: use a longer/s,
  );
});
