import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { InputError } from "../../src/model/common/errors.js";
import { csaJson, scratch, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { refusalOf } from "../support/refusal.js";
import { bytes, ipv4, ipv6, pcap, pcapng, read, saved, udp } from "./files.js";

const OURS = Buffer.from("CSA\x01 and then some bytes of ours");
const PACKET = ipv4(udp(OURS));
const payloads = ({ datagrams }) => datagrams.map((datagram) => datagram.bytes);

const LINKS = {
  Ethernet: [1, (type, ip) => bytes(Buffer.alloc(12), type, ip, "deadbeef")],
  "Ethernet with two VLAN tags": [1, (type, ip) => bytes(Buffer.alloc(12), "88a8 0001 8100 0002", type, ip)],
  "BSD loopback": [0, (_, ip) => bytes("02000000", ip)],
  "OpenBSD loopback": [108, (_, ip) => bytes("00000002", ip)],
  "Linux cooked v1": [113, (type, ip) => bytes(Buffer.alloc(14), type, ip)],
  "Linux cooked v2": [276, (type, ip) => bytes(type, Buffer.alloc(18), ip)],
  "raw IP": [101, (_, ip) => ip],
};

test.each(Object.keys(LINKS))("%s is read among other traffic, in every kind of file", async (name) => {
  const [linkType, frame] = LINKS[name];
  const packets = [
    frame("0806", Buffer.alloc(28)),
    frame("0800", PACKET),
    frame("0800", ipv4(udp(OURS), { protocol: 6 })),
    frame("0800", ipv4(udp(Buffer.from("a DNS query")))),
    frame("86dd", ipv6(bytes("1100 000000000000", udp(OURS)), 0)),
    bytes("45"),
  ];
  for (const file of [pcap, pcapng]) {
    for (const options of [{}, { little: false }, { nano: true }, { little: false, nano: true }]) {
      expect(await read(saved(file(linkType, packets, options)))).toEqual({
        datagrams: [
          { packet: 2, time: 1000.25, source: "10.0.0.1:5000", destination: "10.0.0.2:6000", bytes: OURS },
          { packet: 5, time: 4001, source: "[fd00::1]:5000", destination: "[fd00::2]:6000", bytes: OURS },
        ],
        warnings: [],
      });
    }
  }
});

test("fragments are put together in any order, and not while one is missing", async () => {
  const whole = udp(OURS);
  const [first, second, third] = [whole.subarray(0, 16), whole.subarray(16, 24), whole.subarray(24)];
  const four = [
    ipv4(third, { fragment: 3 }),
    ipv4(first, { fragment: 0x2000 }),
    ipv4(second, { fragment: 0x2002 }),
  ];
  const six = [
    ["0001", first],
    ["0018", third],
    ["0011", second],
  ].map(([place, piece]) => ipv6(bytes("1100", place, "00000009", piece), 44));
  const { datagrams } = await read(saved(pcap(101, [four[0], ...four, ...six, four[0], four[1]])));
  expect(datagrams).toMatchObject([
    { packet: 4, bytes: OURS },
    { packet: 7, bytes: OURS },
  ]);
});

test("gzipped files and files of several sections are read", async () => {
  const sections = bytes(pcapng(101, [PACKET]), pcapng(0, [bytes("02000000", PACKET)], { little: false }));
  expect(payloads(await read(saved(gzipSync(sections))))).toEqual([OURS, OURS]);
  const long = pcap(101, Array(1500).fill(ipv4(udp(bytes(OURS, Buffer.alloc(1000))))));
  expect((await read(saved(gzipSync(long, { level: 0 })))).datagrams).toHaveLength(1500);
});

test.each([pcap, pcapng])(
  "a file cut anywhere in a packet gives those before it, and a warning",
  async (file) => {
    const whole = file(101, [PACKET, PACKET]);
    for (let end = file(101, [PACKET]).length + 1; end < whole.length; end += 3) {
      const outcome = await read(saved(whole.subarray(0, end)));
      expect(payloads(outcome)).toEqual([OURS]);
      expect(outcome.warnings).toEqual([expect.stringMatching(/cut off after packet 1$/)]);
    }
  },
);

test("a capture with nothing to read is refused with the reason", async () => {
  const refusal = (content) => refusalOf(() => read(saved(content)));
  expect(await refusal("")).toMatch(/is empty/);
  expect(await refusal("slots: 5\n")).toMatch(/not a pcap or pcapng/);
  expect(await refusal(bytes("04224d18 6440a7"))).toMatch(/compressed with lz4: unpack it with lz4 -d/);
  expect(await refusal(bytes("28b52ffd 2400"))).toMatch(/compressed with zstd: unpack it with zstd -d/);
  expect(await refusal(pcap(105, [PACKET]))).toMatch(/no CSA datagram in 1 packet; link type 105/);
  expect(await refusal(pcap(101, [PACKET], { snap: 40 }))).toMatch(/snap length cut 1 datagram short/);
  expect(await refusal(pcap(101, []).subarray(0, 10))).toMatch(/cut off after packet 0/);
  expect(await refusalOf(() => read(scratch()))).toMatch(/it is a directory/);
  expect(await refusalOf(() => read("no-such.pcap"))).toMatch(/no such file/);
});

test("damage to any bytes gives datagrams or a refusal, and never a crash", async () => {
  const packets = [bytes(Buffer.alloc(12), "0800", PACKET), bytes(Buffer.alloc(12), "86dd", ipv6(udp(OURS)))];
  const files = [pcap(1, packets), pcapng(1, packets, { nano: true }), gzipSync(pcap(1, packets))];
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 3, 12, 44, 255)), {
    minLength: 1,
    maxLength: 6,
  });
  const path = saved("");
  const property = fc.asyncProperty(fc.constantFrom(...files), damage, async (file, changes) => {
    const damaged = Buffer.from(file);
    for (const [at, value] of changes) damaged[at % damaged.length] = value;
    writeFileSync(path, damaged);
    const outcome = await read(path).catch((error) => error);
    expect(outcome instanceof InputError || outcome.datagrams?.length > 0, String(outcome)).toBe(true);
  });
  await fc.assert(property, { numRuns: 400 });
});

testWith("tshark")("a custom block takes up a packet number, as in Wireshark", async () => {
  for (const other of [0xbad, 0x40000bad, 4]) {
    const path = saved(pcapng(101, [PACKET], { other }));
    const { stdout } = await start("tshark", ["-r", path, ..."-Y udp -T fields -e frame.number".split(" ")])
      .exited;
    expect(Number(stdout)).toBe(other === 4 ? 1 : 2);
    expect((await read(path)).datagrams).toMatchObject([{ packet: Number(stdout), time: 0 }]);
  }
});

test("datagrams that offload joined are split, and one that carries another's envelope is not", async () => {
  const datagram = (run, body) => bytes("43534101 0000 0001 000000", run, body);
  const joined = [
    datagram("07", "43534101 aaaaaaaa"),
    datagram("07", "bbbbbbbb bbbbbbbb"),
    datagram("07", "cc"),
  ];
  const carriers = [datagram("07", datagram("08", "")), datagram("07", datagram("07", Buffer.alloc(30)))];
  const path = saved(
    pcap(
      101,
      [bytes(...joined), ...carriers].map((payload) => ipv4(udp(payload))),
    ),
  );
  expect(payloads(await read(path))).toEqual([...joined, ...carriers]);
  const { datagrams } = await csaJson(["inspect", path, "--packet", 1]);
  expect(datagrams.map(({ packet }) => packet)).toEqual([1, 1, 1]);
});

/** A little-endian section of raw IP with one Simple Packet Block. */
function simplePcapng(snapLength, version = "0100") {
  const word = (value) => Buffer.from(Uint32Array.of(value).buffer);
  const kept = PACKET.subarray(0, snapLength || undefined);
  const padded = Buffer.concat([kept], 4 * Math.ceil(kept.length / 4));
  return bytes(
    `0a0d0d0a 1c000000 4d3c2b1a ${version} 0000 ffffffffffffffff 1c000000`,
    ...["01000000 14000000 65000000", word(snapLength), "14000000"],
    ...["03000000", word(padded.length + 16), word(PACKET.length), padded, word(padded.length + 16)],
  );
}

test("a simple packet's padding does not stand in for bytes that the snap length cut", async () => {
  expect(await refusalOf(() => read(saved(simplePcapng(PACKET.length - 1))))).toMatch(/snap length cut 1/);
});

test("a simple packet has no time, and does not shift the times of others", async () => {
  const { datagrams, warnings } = await read(saved(bytes(simplePcapng(0), pcapng(101, [PACKET, PACKET]))));
  expect(datagrams).toMatchObject([0, 0, 1000.25].map((time) => ({ time, bytes: OURS })));
  expect(warnings).toEqual([expect.stringContaining("no time for 1 packet")]);
});

test("a section of another major version is not read as version 1", async () => {
  expect(await refusalOf(() => read(saved(simplePcapng(0, "0200"))))).toMatch(/unknown pcapng version 2/);
});

test("a fragment that was left over is not joined to a much later datagram with its id", async () => {
  const whole = udp(OURS);
  const [head, tail] = [ipv4(whole.subarray(0, 16), { fragment: 0x2000 }), whole.subarray(16)];
  const others = Array(5000).fill(ipv4(udp(Buffer.from("other"))));
  const packets = [
    ipv4(Buffer.alloc(tail.length), { fragment: 2 }),
    ...others,
    head,
    ipv4(tail, { fragment: 2 }),
  ];
  expect(payloads(await read(saved(pcap(101, packets))))).toEqual([OURS]);
});
