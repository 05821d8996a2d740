import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { replayCapture } from "../../src/testbed/replay/replay.js";
import { csa, csaJson, expectRefusal, scratch, start, startCsa } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { testWith } from "../support/needs.js";
import { refusalOf } from "../support/refusal.js";
import { startListening } from "../workbench/examined.js";
import { bytes, ipv4, pcap, read, SAMPLE, SAMPLE_KEYS, saved, udp } from "./files.js";

const WHOLE = readFileSync(SAMPLE);

async function replayed(path, options = {}) {
  const [warnings, frames] = [[], []];
  const watcher = {
    wantsRecording: () => true,
    frameClosed: (summary, { landed }) => frames.push({ ...summary, landed }),
  };
  const result = await replayCapture(path, {
    warn: (text) => warnings.push(text),
    watch: () => watcher,
    ...options,
  });
  return { ...result, warnings, frames };
}

/** The sample's packets, each with its pcap header and the type of its datagram. */
function samplePackets() {
  const packets = [];
  for (let at = 24; at < WHOLE.length; at += packets.at(-1).record.length) {
    const record = Buffer.from(WHOLE.subarray(at, at + 16 + WHOLE.readUInt32LE(at + 8)));
    packets.push({ record, datagram: record.subarray(16 + 28), type: record[16 + 28 + 4] });
  }
  return packets;
}

const captureOf = (packets) => saved(bytes(WHOLE.subarray(0, 24), ...packets.map(({ record }) => record)));

test("the stored capture gives what a simulation of its scenario does, and tells a watcher each frame", async () => {
  const { points, frames, warnings, interrupted } = await replayed(SAMPLE);
  const [{ offered, delivered }] = (
    await csaJson(["simulate", saved(JSON.stringify(SAMPLE_KEYS), "keys.json")])
  ).points;
  expect({ points, warnings, interrupted }).toMatchObject({
    points: [{ frames: 4, offered, delivered }],
    warnings: [],
    interrupted: false,
  });
  expect(frames.map(({ frame }) => frame)).toEqual([0, 1, 2, 3]);
  expect(frames.flatMap(({ landed }) => landed)).toHaveLength(points[0].segments.sent);
});

test.each([
  "--clock lockstep --load 0.7,0.9 --erasure 0.05 --bit-error-rate 1e-4 --keyed",
  "--clock lockstep --traffic poisson --retries 2 --load-control --load 1",
])("a replay of our own capture gives the live run's points with %s", async (flags) => {
  await expectSameReplay(flags);
});

test("so does that of a strict run, which gets a warning if the capture has times of its own", async () => {
  const path = await expectSameReplay("--slot-time 1ms --strict --jitter 300us");
  expect((await replayed(path)).warnings).toEqual([]);
  const packets = (await read(path)).datagrams.map(({ bytes: datagram, source, destination }) =>
    ipv4(udp(datagram, ...[source, destination].map((address) => Number(address.split(":")[1]))), {
      to: "0a000001",
    }),
  );
  expect((await replayed(saved(pcap(101, packets)))).warnings).toEqual([expect.stringMatching(/is strict/)]);
});

/** Replays a real run under a key, and returns the path of its capture. */
async function expectSameReplay(flags) {
  const [path, key] = [join(scratch(), "a run é.pcap"), saved("a key that is long enough")];
  const live = await csaJson([
    ...`run --slots 100 --frames 5 ${flags}`.split(" "),
    "--pcap",
    path,
    "--key-file",
    key,
  ]);
  const again = await csaJson(["replay", path, "--key-file", key]);
  expect(live.points[0].segments.sent).toBeGreaterThan(0);
  expect(again.points).toEqual(live.points);
  expect(await refusalOf(() => replayed(path, { key: Buffer.from("another") }))).toMatch(
    /signed with this key/,
  );
  return path;
}

testWith(
  "tcpdump",
  "tshark",
  "root",
)("a tcpdump capture of the same run gives its counts, as pcap and as pcapng", async () => {
  const [own, dumped, converted] = ["own.pcap", "dumped.pcap", "dumped.pcapng"].map((name) =>
    join(scratch(), name),
  );
  const receiver = await startListening(
    `receiver --json --clock lockstep --transmitters 2 --load 0.85 --frames 10 --pcap ${own}`,
  );
  const filter = `udp port ${receiver.address.split(":")[1]}`;
  const tcpdump = start("tcpdump", ["-i", "lo", "-U", "-B", 32_768, "-Z", "root", "-w", dumped, filter]);
  await tcpdump.printed(/listening on lo/);
  for (const _ of [1, 2]) startCsa(`transmitter --receiver ${receiver.address}`);
  const live = JSON.parse((await receiver.exited).stdout);
  const count = async (path) => (await read(path)).datagrams.length;
  await expect
    .poll(() => count(dumped), { timeout: 60_000, interval: 200 })
    .toBeGreaterThanOrEqual(await count(own));
  tcpdump.child.kill("SIGINT");
  await tcpdump.exited;
  await start("tshark", ["-r", dumped, "-F", "pcapng", "-w", converted]).exited;
  expect(live.points[0].delivered).toBeLessThan(live.points[0].offered);
  for (const path of [own, dumped, converted])
    expect(await replayed(path)).toMatchObject({ points: live.points, warnings: [] });
});

test("a capture cut anywhere gives the frames before the cut, as they were", async () => {
  const whole = (await replayed(SAMPLE)).frames;
  const seen = new Set();
  const path = saved("");
  for (let end = 100; end < WHOLE.length; end += 257) {
    writeFileSync(path, WHOLE.subarray(0, end));
    const outcome = await replayed(path).catch((error) => error);
    if (outcome instanceof Error) expect(outcome.name).toBe("InputError");
    const { frames = [] } = outcome;
    expect(frames).toEqual(whole.slice(0, frames.length));
    seen.add(frames.length);
  }
  expect([...seen]).toEqual([0, 1, 2, 3, 4]);
  const { status, stdout, stderr } = await csa(["replay", saved(WHOLE.subarray(0, WHOLE.length * 0.6))]);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/throughput/)]);
  expect(stderr).toMatch(
    /warning: .* cut off after packet \d+\n.*warning: the packet capture ends before its run did/,
  );
});

test("a capture that lost a datagram says that its counts are not the run's", async () => {
  const packets = samplePackets();
  const lost = packets.findLastIndex(({ type }) => type === 0);
  const { warnings, points } = await replayed(captureOf(packets.toSpliced(lost, 1)));
  expect(warnings).toEqual([expect.stringMatching(/lacks datagrams that the receiver had in 1 frame/)]);
  expect(points[0].segments.missing).toBeGreaterThan(0);
});

test("packets that are captured twice change nothing", async () => {
  const twice = captureOf(samplePackets().flatMap((packet) => [packet, packet]));
  expect((await replayed(twice)).points).toEqual((await replayed(SAMPLE)).points);
});

test("a capture that began after the welcome needs the scenario", async () => {
  const late = captureOf(samplePackets().filter(({ type }) => type < 1 || type > 3));
  expect(await refusalOf(() => replayed(late))).toMatch(/began after the run's welcome.*--scenario/);
  const model = modelOf({ ...SAMPLE_KEYS, clock: "lockstep" });
  expect((await replayed(late, { model })).points).toEqual((await replayed(SAMPLE)).points);
});

test("of two runs in one capture, either can be picked", async () => {
  const other = samplePackets().filter(
    ({ type, datagram }) => type !== 5 || !datagram.includes("\xa5frame\x03", 0, "latin1"),
  );
  for (const { datagram } of other) if (datagram.readUInt32BE(8) !== 0) datagram.writeUInt32BE(77, 8);
  const both = captureOf([...samplePackets(), ...other]);
  expect(await replayed(both)).toMatchObject({
    points: [{ frames: 4 }],
    warnings: [expect.stringMatching(/also contains 77/)],
  });
  expect(await replayed(both, { run: 77 })).toMatchObject({ points: [{ frames: 3 }] });
  expect(await refusalOf(() => replayed(both, { run: 5 }))).toMatch(/has no run 5, only \d+, 77/);
});

test("--pcap never overwrites a file that is no capture", async () => {
  const path = join(scratch(), "scenario");
  writeFileSync(path, "slots: 10\n");
  await expectRefusal(["run", "--pcap", path], /not a packet capture/);
  expect(readFileSync(path, "utf8")).toBe("slots: 10\n");
});
