import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { expectRefusal, start, startCsa } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import {
  drained,
  eventually,
  freePort,
  LOCKSTEP,
  openSocket,
  resultOf,
  STEADY,
  seededBytes,
  startReceiver,
  startTransmitter,
} from "../support/nodes.js";

async function openSink() {
  const socket = await openSocket();
  const received = [];
  socket.on("message", (datagram) => received.push(datagram.toString("hex")));
  return { socket, received, port: socket.address().port };
}

test("each datagram is forwarded whole and once, though bursts are lost", async () => {
  const { socket, received, port } = await openSink();
  const flags = `${STEADY} --slots 100 --slot-time 500us --load 0.6 --erasure 0.1 --burst-bytes 256 --transmitters 1`;
  const receiver = await startReceiver(`${flags} --live-out ${port} --json`);
  const transmitter = startTransmitter(receiver.port, "--live-in 0");
  const [, liveIn] = await transmitter.printed(/taking live datagrams on 127\.0\.0\.1:(\d+)/);
  const sent = [0, 1, 245, 246, 247, 1472, 20_000].map(seededBytes);
  for (const datagram of sent) socket.send(datagram, Number(liveIn), "127.0.0.1");
  await eventually(() => received.length).toBeGreaterThanOrEqual(sent.length);
  receiver.child.kill("SIGINT");
  const { live, points } = await resultOf(receiver);
  expect(received.toSorted()).toEqual(sent.map((datagram) => datagram.toString("hex")).sort());
  expect(live).toMatchObject({
    taken: 7,
    forwarded: 7,
    overflowed: 0,
    abandoned: 0,
    unforwarded: 0,
    unsent: 0,
  });
  expect(live).toMatchObject({ returned: 0, flows: { opened: 1 }, measured: 7 });
  expect(points[0].plr).toBeGreaterThan(0);
});

testWith("linux")("what a full queue drops is counted, and the rest is forwarded", async () => {
  const { socket, received, port } = await openSink();
  const receiverPort = await freePort();
  const transmitter = startTransmitter(receiverPort, "--live-in 0");
  const [, liveIn] = await transmitter.printed(/taking live datagrams on 127\.0\.0\.1:(\d+)/);
  // No receiver runs yet, so the queue only fills.
  for (let count = 0; count < 4200; count++) {
    socket.send(String(count), Number(liveIn), "127.0.0.1");
    if (count % 100 === 0) await drained(Number(liveIn));
  }
  await drained(Number(liveIn));
  const flags = `${LOCKSTEP} --slots 200 --load 0.5 --transmitters 1 --live-out ${port} --json`;
  const receiver = await startReceiver(`${flags} --listen ${receiverPort}`);
  await eventually(() => received.length).toBe(4096);
  receiver.child.kill("SIGINT");
  expect((await resultOf(receiver)).live).toMatchObject({ taken: 4200, overflowed: 104, forwarded: 4096 });
});

testWith("iperf")("iperf's count of datagrams agrees with ours", async () => {
  const [liveIn, liveOut] = [await freePort(), await freePort()];
  const iperf = (args) => start("iperf", `-u ${args}`.split(" "));
  const server = iperf(`-s -B 127.0.0.1 -p ${liveOut} -t 100`);
  await server.printed(/listening on UDP/);
  // iperf stops counting at its last datagram, so none may be overtaken: a lone user in lockstep loses no burst.
  const flags = `${LOCKSTEP} --slots 20 --users 1 --transmitters 1 --burst-bytes 128`;
  const run = startCsa(`run ${flags} --live-in ${liveIn} --live-out ${liveOut} --json`);
  await run.printed(/tx1 joined/);
  await iperf(`-c 127.0.0.1 -p ${liveIn} -l 200 -b 400K -n 20000 --no-udp-fin`).exited;
  const [, lost, total] = (await server.printed(/(\d+)\/ *(\d+) \(/)).map(Number);
  run.child.kill("SIGINT");
  expect(lost).toBe(0);
  expect(total).toBeGreaterThanOrEqual(100);
  expect((await resultOf(run)).live).toMatchObject({ taken: total, forwarded: total });
});

testWith("coap-server-notls", "coap-client-notls")(
  "CoAP clients at two transmitters each get their own answers",
  async () => {
    const server = await freePort();
    start("coap-server-notls", ["-A", "127.0.0.1", "-p", String(server), "-d", "10"]);
    const flags = `${STEADY} --slots 50 --load 0.6 --burst-bytes 128 --live-in 0,0 --live-out ${server} --json`;
    const run = startCsa(`run ${flags}`);
    const talk = async (name) => {
      const [, address] = await run.printed(new RegExp(`${name} takes live datagrams on (\\S+)`));
      await run.printed(new RegExp(`${name} joined`));
      const coap = (...args) => start("coap-client-notls", [...args, `coap://${address}/${name}`]).exited;
      await coap("-m", "put", "-e", name.repeat(100));
      return (await coap()).stdout.trim();
    };
    expect(await Promise.all(["tx1", "tx2"].map(talk))).toEqual(["tx1".repeat(100), "tx2".repeat(100)]);
    run.child.kill("SIGINT");
    const { live, scenario } = await resultOf(run);
    expect(live.returned).toBeGreaterThanOrEqual(4);
    expect(scenario.decoding).toBe("slot");
  },
);

test("more addresses than transmitters are refused", async () => {
  const { status, stderr } = await startCsa("run --live-in 0,0 --live-in 0 --live-out 9").exited;
  expect([status, stderr]).toEqual([2, expect.stringContaining("3 addresses for 2 transmitters")]);
});

test("an address that is given twice is refused as such", async () => {
  const port = await freePort();
  const { status, stderr } = await startCsa(`run --live-in ${port},${port} --live-out 9`).exited;
  expect([status, stderr]).toEqual([2, expect.stringContaining(`127.0.0.1:${port} twice`)]);
});

test("a replay counts the answers, and calls no forwarded datagram under way", async () => {
  const folder = mkdtempSync(join(tmpdir(), "csa-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const capture = join(folder, "live.pcap");
  const [server, client, liveIn] = [await openSink(), await openSink(), await freePort()];
  server.socket.on("message", (datagram, from) => server.socket.send(datagram, from.port, from.address));
  const flags = `${LOCKSTEP} --slots 20 --users 1 --transmitters 1 --pcap ${capture}`;
  const run = startCsa(`run ${flags} --live-in ${liveIn} --live-out ${server.port}`);
  await run.printed(/tx1 joined/);
  client.socket.send("?", liveIn, "127.0.0.1");
  await new Promise((resolve) => client.socket.once("message", resolve));
  run.child.kill("SIGINT");
  await run.exited;
  const { stdout } = await startCsa(`replay ${capture}`).exited;
  expect(stdout).toContain("Live datagrams: 1 taken; 1 answer returned. A replay");
});

test("a load with fewer users than live transmitters is refused", async () => {
  const run = "run --slots 100 --load 0.02 --transmitters 2 --live-in 0,0 --live-out 9";
  await expectRefusal(run, /2 addresses, and the load has only 1 user.*raise --load/);
});

test("the log has the chosen ports and the rules in force as JSON fields", async () => {
  const run = startCsa("run config/geostationary.yaml --retries 0 --live-in 0 --live-out 9 --view");
  await run.printed(/live-ends.*\n/);
  run.child.kill("SIGTERM");
  const { stderr } = await run.exited;
  const lines = stderr.split("\n").filter((line) => line && !line.startsWith("csa: interrupted"));
  const events = Object.fromEntries(lines.map((line) => JSON.parse(line)).map((each) => [each.event, each]));
  expect(events["live-in"].port).toBeGreaterThan(0);
  expect(events.viewer.url).toMatch(/^http:..127/);
  expect(events["live-rules"]).toMatchObject({ level: 40, decoding: "slot", tries: 16 });
  expect(events["live-ends"].msg).toContain("60 frames: give --frames unlimited");
});
