import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { csaJson, scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import {
  countsOf,
  drained,
  eventually,
  frameOf,
  LOCKSTEP,
  openSocket,
  resultOf,
  seededBytes,
  startReceiver,
  startRelay,
  startTransmitter,
  writeIn,
} from "../support/nodes.js";

const RUN = `${LOCKSTEP} --slots 100 --frames 20 --transmitters 1`;
const KEY = "a key for the tests, é";
const withKey = (key) => ({ env: { ...process.env, CSA_KEY: key } });
const send = (socket, datagram, port) =>
  new Promise((sent) => socket.send(datagram, port, "127.0.0.1", sent));

test("a key from a file and from the environment is one key, and nobody without it joins", async () => {
  const file = writeIn(scratch(), "key", Buffer.from(`\ufeff${KEY}\r\n`, "utf16le"));
  const receiver = await startReceiver(`${RUN} --json --key-file ${file}`);
  const strangers = [
    startTransmitter(receiver.port),
    startTransmitter(receiver.port, [], withKey(`${KEY}?`)),
  ];
  await receiver.printed(/it is not authenticated/);
  await receiver.printed(/its tag does not match/);
  startTransmitter(receiver.port, "--name friend", withKey(KEY));
  const result = await resultOf(receiver);
  expect(result.transmitters.map(({ name }) => name)).toEqual(["friend"]);
  expect(countsOf(result)).toEqual(countsOf(await csaJson(`run ${RUN}`, withKey(KEY))));
  for (const { output } of [receiver, ...strangers]) expect(output.stdout + output.stderr).not.toContain(KEY);
});

test("with a key, replayed and altered datagrams from a member's own address change nothing", async () => {
  const receiver = await startReceiver(`${RUN} --json`, withKey(KEY));
  const relay = await startRelay(receiver.port, ({ type }) => {
    const earlier = relay.sent.at(-1);
    if (type !== "data") return true;
    relay.back.send(earlier, receiver.port, "127.0.0.1");
    relay.back.send(earlier.with(20, earlier[20] ^ 1), receiver.port, "127.0.0.1");
    return true;
  });
  startTransmitter(relay.port, [], withKey(KEY));
  const result = await resultOf(receiver);
  expect(Math.min(result.dropped.replayed, result.dropped.forged)).toBeGreaterThan(20);
  expect(countsOf(result)).toEqual(countsOf(await csaJson(`run ${RUN}`)));
});

const residentMegabytes = ({ pid }) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

testWith("linux")("100,000 stray datagrams leave the result unchanged and the memory flat", async () => {
  const flags = `${LOCKSTEP} --slots 100 --frames 120 --transmitters 1 --json`;
  const earlier = await startReceiver(flags);
  const recorder = await startRelay(earlier.port);
  startTransmitter(recorder.port);
  const clean = await resultOf(earlier);
  const noise = seededBytes(4096, 4);
  const strayOf = (count) => {
    const real = recorder.sent[count % recorder.sent.length];
    return [
      noise.subarray(count % 2000, (count % 2000) + (count % 1473)),
      real.subarray(0, count % real.length),
      real,
    ][count % 3];
  };

  // Each thousand strays lets one more frame through, so they are spread over the whole run.
  let strays = 0;
  const receiver = await startReceiver(flags);
  const relay = await startRelay(
    receiver.port,
    (each) => each.type !== "data" || strays === 100_000 || frameOf(each) <= strays / 1000,
  );
  startTransmitter(relay.port);
  await eventually(() => relay.frame).toBe(0);
  const socket = await openSocket();
  const megabytes = [];
  while (strays < 100_000) {
    await Promise.all(Array.from({ length: 100 }, () => send(socket, strayOf(strays++), receiver.port)));
    await drained(receiver.port);
    if (strays % 50_000 === 0) megabytes.push(residentMegabytes(receiver.child));
  }
  const result = await resultOf(receiver);
  expect(countsOf(result)).toEqual(countsOf(clean));
  // A whole join is not dropped but challenged.
  expect(Object.values(result.dropped).reduce((sum, count) => sum + count)).toBeGreaterThan(99_000);
  // The second half has 25 MB of strays.
  expect(megabytes[1] - megabytes[0]).toBeLessThan(15);
  expect(receiver.output.stderr.split("\n").length).toBeLessThan(20);
});

test("a peer's name stays text in the log, the summary and the JSON, and is not in the CSV", async () => {
  const name = '=1+1,"%s"\x1b[2J\x9b2J\u202e\n{"level":60}';
  const outputOf = async (format) => {
    const receiver = await startReceiver(`${RUN} ${format}`);
    startTransmitter(receiver.port, ["--name", name]);
    return receiver.exited;
  };
  const [json, csv] = await Promise.all([outputOf("--json"), outputOf("--csv")]);
  const result = JSON.parse(json.stdout);
  const spelled = '=1+1,"%s"\\u001b[2J\\u009b2J\\u202e\\u000a{"level":60}';
  expect(result.transmitters[0].name).toBe(name);
  expect(formatRun(result)).toContain(spelled);
  expect(JSON.parse(json.stderr.split("\n")[1]).msg).toContain(`${spelled} joined`);
  expect(json.stdout + json.stderr + formatRun(result)).toMatch(/^[\n -~]*$/);
  expect(csv.stdout).toMatch(/^[\w.,-]+\n[^=\n]+\n$/);
});
