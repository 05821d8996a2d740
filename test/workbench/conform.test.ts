import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csa, expectRefusal, startCsa } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { examined, startListening, startPython, verdictOf } from "./examined.js";

const withPython = testWith("python3-msgpack");
const SEGMENT = 'header + payload.to_bytes(size, "big")';
const DEADLINE = 'body["start"] + slot * welcome["slotMs"]';
const QUICK = "--clock lockstep --load 1 --frames 2";

/** Each gives a patch, the one check that it fails, the field, and the cause. */
const SIX_FAULTS = [
  [['">BI"', '"<BI"'], "byte-order", "seed", /little-endian/],
  [
    [`with_crc(${SEGMENT})`, 'header + with_crc(payload.to_bytes(size, "big"))'],
    "crc",
    "segment CRC",
    /payload alone/,
  ],
  [["(next(outputs) * frame_slots) >> 32", "next(outputs) % frame_slots"], "slots", "slot", /r mod N/],
  [["payload ^= piece", "payload |= piece"], "parity", "payload", /by OR, not by XOR/],
  [['welcome["payloadBytes"]', 'welcome["payloadBytes"] + 1'], "size", "record", /1 byte too long/],
  [[DEADLINE, `${DEADLINE} / 1000`], "timing", "arrival time", /all at once/],
];

const OTHER_FAULTS = [
  [['user.to_bytes(3, "big")', 'user.to_bytes(3, "little")'], "byte-order", "user", /little-endian/],
  [['">I", slot', '"<I", slot'], "byte-order", "slot", /little-endian/],
  [['">HBH"', '"<HBH"'], "byte-order", "burst length", /little-endian/],
  [["if slot not in slots:", "if True:"], "slots", "slot", /used again/],
  [["yield slot,", "yield slot + 1,"], "slots", "slot", /off by one/],
  [['">I", slot', '">H", slot'], "size", "record", /slot number has 2 bytes/],
  [["range(8):", "range(9):"], "slots", "slot", /one step too many/],
  [["zip(slots,", "zip(slots[:-1],"], "slots", "slot", /never sent/],
  [["    return slots", "    return sorted(slots)"], "parity", "payload", /slots were sorted/],
  [
    ['enumerate(code["rows"])', 'enumerate(code["rows"][::-1])'],
    "parity",
    "payload",
    /rows are taken in reverse/,
  ],
  [[`with_crc(${SEGMENT})`, SEGMENT], "size", "record", /CRC after each payload is missing/],
  [["burst = with_crc(", "burst = (lambda data: data + bytes(4))("], "burst", "burst CRC", /left at zero/],
  [["user.to_bytes(", "(user + 1).to_bytes("], "header", "user", /firstUser/],
  [
    ["range(first, first + users)", "[first]", '"bursts": users', '"bursts": 1'],
    "header",
    "user",
    /each of the beacon's users/,
  ],
  [["CSA\\x01", "CSA\\x02"], "envelope", "envelope", /another version/],
  [['"segments": len(records)', '"segments": 1'], "reports", "segments", /miscounts/],
  [['request["cookie"] = body["cookie"]', "pass"], "handshake", "cookie", /challenge's cookie/],
  [
    ["    records.sort()", "    if frame == 1: os._exit(3)"],
    "handshake",
    "session",
    /after the beacon of frame 1: it has crashed/,
  ],
];

async function expectDiagnosis([patch, check, field, cause], flags) {
  const { status, failed } = await examined(patch, flags);
  expect(failed, patch[1]).toEqual({
    [check]: [expect.objectContaining({ field, cause: expect.stringMatching(cause) })],
  });
  expect(status).toBe(1);
  return failed[check][0];
}

// Five at once, which also makes the host busy.
withPython("six copies with one fault each get the right diagnosis, with the bytes", async () => {
  const [order, crc, , parity] = await Promise.all(
    SIX_FAULTS.slice(0, -1).map((fault) => expectDiagnosis(fault)),
  );
  await expectDiagnosis(SIX_FAULTS.at(-1), "--clock realtime");
  const seedOf = (header) => Buffer.from(header, "hex").subarray(4);
  expect(seedOf(order.received).reverse()).toEqual(seedOf(order.expected));
  expect(`${crc.expected} ${crc.received}`).toMatch(/^([\da-f]{8}) (?!\1)[\da-f]{8}$/);
  const [xor, or] = [parity.expected, parity.received].map((bytes) => BigInt(`0x${bytes}`));
  expect([xor === or, xor | or]).toEqual([false, or]);
});

withPython("other common mistakes are each laid on one check", async () => {
  for (let at = 0; at < OTHER_FAULTS.length; at += 6) {
    await Promise.all(OTHER_FAULTS.slice(at, at + 6).map((fault) => expectDiagnosis(fault, QUICK)));
  }
});

withPython("the Python transmitter passes, though the host holds up both ends", async () => {
  const conform = await startListening("conform --json --clock realtime");
  const python = startPython(conform.address);
  await conform.printed(/python joined/);
  for (const { child } of [python, conform, python]) {
    await sleep(700);
    child.kill("SIGSTOP");
    await sleep(150);
    child.kill("SIGCONT");
  }
  const { status, report, failed } = await verdictOf(conform);
  expect(failed).toEqual({});
  const others = report.checks.filter((check) => check.status !== "pass");
  expect(others.map(({ name }) => name)).toEqual(["resending", "tolerance"]);
  expect(report).toMatchObject({ passed: true, frames: 4, transmitter: { name: "python" } });
  expect([status, (await python.exited).status]).toEqual([0, 0]);
});

withPython(
  "the Python transmitter passes the default examination, and is told what that leaves out",
  async () => {
    const conform = await startListening("conform");
    const python = startPython(conform.address);
    const { status, stdout } = await conform.exited;
    expect(stdout).toMatch(
      /conforms\.\nNot examined: timing\. For that, run: csa conform --clock realtime\n$/,
    );
    expect([status, (await python.exited).status]).toEqual([0, 0]);
  },
);

withPython("a transmitter that leaves at once is not waited for, and its reason is given", async () => {
  const { failed } = await examined([], `${QUICK} --keyed`);
  expect(failed).toEqual({
    handshake: [expect.objectContaining({ cause: expect.stringMatching(/it left.*keyed/) })],
  });
});

withPython(
  "with a shared key, a missing flag, a wrong tag and a counter that stands still are told apart",
  async () => {
    const key = "a-key-that-is-long-enough";
    const signing = (secret) => [
      "self.socket.send(ENVELOPE.pack(MAGIC, kind, 0, *self.ids) + packed)",
      `import hmac; d = ENVELOPE.pack(MAGIC, kind, 1, *self.ids) + packed + bytes(8); self.socket.send(d + hmac.digest(b"${secret}", d, "sha256")[:16])`,
      "self.socket.recv(65535)",
      "self.socket.recv(65535)[:-24]",
    ];
    const faults = [
      [[], "envelope", "flags", /not authenticated/],
      [signing("another"), "envelope", "counter and tag", /does not match/],
      [signing(key), "envelope", "counter", /count every datagram/],
    ];
    await Promise.all(faults.map((fault) => expectDiagnosis(fault, `${QUICK} --key-file ${saved(key)}`)));
  },
);

withPython("the checklist is in words, and says when the bursts cannot show a wrong XOR", async () => {
  const conform = await startListening(`conform ${QUICK}`);
  startPython(conform.address, ['rng.randbytes(scenario["burstBytes"])', 'b"hi"', '">BI"', '"<BI"']);
  const { stdout } = await conform.exited;
  expect(stdout).toMatch(/^pass {2}parity .*\n +these bursts cannot tell XOR from OR/m);
  expect(stdout).toMatch(
    /^byte-order: seed, \d+ times.*\n {2}expected +\w{16}\n {2}received +\w{16}\n {2}likely cause /m,
  );
  expect(stdout).toMatch(/fails 1 check: byte-order\. Not examined: tolerance, timing\.\n$/);
});

withPython("the Python transmitter shares a run with two of ours", async () => {
  const receiver = await startListening(
    "receiver --json --clock lockstep --transmitters 3 --slots 300 --load 0.6 --frames 10",
  );
  startPython(receiver.address);
  for (const name of ["a", "b"]) startCsa(`transmitter --receiver ${receiver.address} --name ${name}`);
  const { points, transmitters } = JSON.parse((await receiver.exited).stdout);
  expect(transmitters.map(({ name, offered }) => [name, offered])).toEqual([
    ["a", 300],
    ["b", 300],
    ["python", 300],
  ]);
  for (const { delivered } of transmitters) expect(delivered).toBeGreaterThan(290);
  expect(points[0].segments.landed).toBe(points[0].segments.sent);
});

test("conform gives up when nothing comes, and refuses what it cannot examine", async () => {
  const { status, stderr } = await csa("conform --listen 127.0.0.1:0 --wait 100ms");
  expect([status, stderr]).toEqual([1, expect.stringMatching(/no datagram came/)]);
  await expectRefusal("conform --listen 127.0.0.1:0 --user-bits 6 --load 3", /75 users: it needs 7 bits/);
});
