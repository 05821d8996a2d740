import { chmodSync } from "node:fs";
import { expect, test } from "vitest";
import { Channel, Codec } from "../../src/core.js";
import { simulate } from "../../src/index.js";
import { Channel as FrameChannel } from "../../src/model/channel/channel.js";
import { appendCheck, CHECKSUMS } from "../../src/model/format/checksum.js";
import { Memory, viewOf } from "../../src/model/format/memory.js";
import { csa, csaJson, expectRefusal, scratch, start } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { testWith } from "../support/needs.js";
import { pointOfRun } from "../support/network.js";
import { LOCKSTEP, startTransmitter, writeIn } from "../support/nodes.js";
import { tsharkWithLua } from "../support/tshark.js";
import { examined, startListening, verdictOf } from "../workbench/examined.js";

const SHORT = "--burst-bytes 8 --user-bits 8 --code-bits 2 --seed-bits 0 --keyed --burst-header lean";
const crc16Of = (bytes) => CHECKSUMS.crc16.of(viewOf(bytes), 0, bytes.length);

test("the CRC-16 has its catalogue's check value", () => {
  expect(crc16Of(Buffer.from("123456789"))).toBe(0x29b1);
});

test("an 8-byte message travels with under 50% overhead, in a format that header passes", async () => {
  const { formats } = await csaJson(`header ${SHORT} --segment-crc none --users 250 --frames 4000`);
  expect(formats[0]).toMatchObject({
    segmentBytes: 7,
    faults: [],
    undetected: { segment: 1, burst: 2 ** -16 },
  });
  expect(formats[0].overhead).toBeCloseTo(3 / 7, 9);
});

test.each(["csa-1/3", "mds(6,3)"])(
  "every segment of %s has its CRC-16, and a lean message comes out padded",
  (scheme) => {
    const keys = { scheme, burstBytes: 8, segmentCrc: "crc16", burstHeader: "lean" };
    const channel = new Channel(keys);
    for (const segment of new Codec(keys)
      .encodeBurst({ user: 3, message: Uint8Array.of(1, 2, 3) })
      .toReversed()) {
      // With the CRC appended, this kind of CRC comes to 0.
      expect(crc16Of(segment.bytes)).toBe(0);
      channel.add(segment);
    }
    expect(channel.decode().bursts).toEqual([{ user: 3, message: Uint8Array.of(1, 2, 3, 0, 0, 0, 0, 0) }]);
  },
);

test.each(["crc16", "none"])(
  "with %s, a segment that only has the same opening and check is not cancelled",
  (segmentCrc) => {
    const { layout, receptionRule } = modelOf({ segmentCrc });
    const [real, other] = [0, 1].map(() => new Memory(layout.bytes));
    // The CRC-16's own polynomial leaves it unchanged.
    other.bytes.set([0x01, 0x10, 0x21], 10);
    for (const { view } of [real, other]) appendCheck(CHECKSUMS[segmentCrc], view, 0, layout.bytes);
    expect(other.bytes.subarray(13)).toEqual(real.bytes.subarray(13));
    const channel = new FrameChannel(1, layout, receptionRule).start(0);
    channel.land(0, real, 0);
    expect([channel.wall.cancel(0, other), channel.wall.cancel(0, real)]).toEqual([false, true]);
  },
);

test("without a segment CRC, the burst's own catches bit errors, and simulate leaves them to a run", async () => {
  const keys = { scheme: "x^3", slots: 200, load: 0.3, segmentCrc: "none", bitErrorRate: 2e-4 };
  const { corrupt, rejections, offered, delivered } = pointOfRun(keys);
  expect(rejections).toEqual({});
  expect(corrupt).toBeGreaterThan(0.05 * offered);
  expect(delivered).toBeGreaterThan(0.6 * offered);
  await expect(simulate(keys)).rejects.toThrow(
    /simulate does not take bitErrorRate 0.0002, as a CRC of 8 bits or none .*: use csa run/,
  );
});

for (const crc of ["crc16", "none"])
  testWith("tshark")(`inspect and the dissector read a run with ${crc}`, async () => {
    const cwd = scratch();
    const format = `${SHORT} --segment-crc ${crc} --slots 50`;
    await csaJson(`run ${format} ${LOCKSTEP} --frames 1 --pcap run.pcap`, { cwd });
    const { stdout } = await csa("inspect run.pcap --type data --limit 1", { cwd });
    expect([/crc +correct/.test(stdout), stdout.includes("WRONG")]).toEqual([crc === "crc16", false]);
    writeIn(cwd, "csa.lua", (await csa(`dissector ${format}`)).stdout);
    chmodSync(cwd, 0o755);
    const fields = ["csa.user", "csa.bad_crc", "csa.bad_size", "_ws.lua.error"].flatMap((name) => [
      "-e",
      name,
    ]);
    const args = ["-X", "lua_script:csa.lua", "-r", "run.pcap", "-T", "fields", ...fields];
    const { stdout: table } = await start(tsharkWithLua(), args, { cwd }).exited;
    const packets = table.split("\n").map((line) => line.split("\t"));
    expect(packets.flatMap(([users]) => users.split(","))).toContain("1");
    expect(packets.flatMap(([, ...faults]) => faults).join("")).toBe("");
  });

test.each([
  ["--deliver out", /files need --burst-header full/],
  ["--live-out 9", /live traffic needs --burst-header full/],
  ["--retries 1 --decoding slot", /the delay of queued bursts needs --burst-header full/],
])("lean bursts with %s are refused", (args, cause) =>
  expectRefusal(`run --burst-header lean ${args}`, cause),
);

test.each(["crc16", "none"])("our transmitter conforms with lean bursts and %s", async (crc) => {
  const conform = await startListening(
    `conform --json --burst-bytes 8 --burst-header lean --segment-crc ${crc}`,
  );
  startTransmitter(conform.port);
  const { status, failed, report } = await verdictOf(conform);
  expect([status, failed]).toEqual([0, {}]);
  const statusOf = (wanted) => report.checks.find(({ name }) => name === wanted).status;
  expect([statusOf("burst"), statusOf("crc")]).toEqual(["pass", crc === "none" ? "skip" : "pass"]);
});

testWith("python3-msgpack")("conform names a lean burst's wrong CRC", async () => {
  const patch = [
    '"features": [',
    '"features": ["lean-bursts", ',
    'burst = with_crc((prefix + message).ljust(k * size - 4, b"\\0"))',
    "burst = os.urandom(k * size)",
  ];
  const { failed } = await examined(patch, "--burst-header lean");
  expect(failed.burst[0].cause).toContain("not CRC-16/CCITT-FALSE");
});

test("a run gives no delay for lean bursts that may have waited, in a class either", () => {
  const classes = [{ name: "urgent", share: 0.5, retries: 3 }];
  const keys = { slots: 40, frames: 12, traffic: "bernoulli", classes, clock: "lockstep" };
  const delays = (burstHeader) => {
    const point = pointOfRun({ ...keys, burstHeader });
    return [point, ...point.classes].map(({ delay }) => delay);
  };
  expect(delays("lean")).toEqual([null, null, null]);
  expect(delays("full")).not.toContain(null);
});
