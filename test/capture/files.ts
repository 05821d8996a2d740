// Capture files built byte by byte, apart from the code under test.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { ByteStream } from "../../src/testbed/capture/byte-stream.js";
import { readCapture } from "../../src/testbed/capture/read-capture.js";
import { ROOT, scratch } from "../support/cli.js";

/** What `csa run --clock lockstep --pcap` wrote for these keys. */
export const SAMPLE = join(ROOT, "test/samples/capture-1.pcap");
export const SAMPLE_KEYS = { slots: 30, load: 0.8, frames: 4, seed: 2, burstBytes: 16 };

export const bytes = (...parts) =>
  Buffer.concat(
    parts.map((part) => (typeof part === "string" ? Buffer.from(part.replaceAll(" ", ""), "hex") : part)),
  );

function number(value, size, little = false) {
  const written = bytes(value.toString(16).padStart(2 * size, "0"));
  return little ? written.reverse() : written;
}

export const udp = (payload, source = 5000, destination = 6000) =>
  bytes(number(source, 2), number(destination, 2), number(8 + payload.length, 2), "0000", payload);

export const ipv4 = (body, { fragment = 0, protocol = 17, to = "0a000002" } = {}) =>
  bytes(
    "4600",
    number(24 + body.length, 2),
    "0007",
    number(fragment, 2),
    "40",
    number(protocol, 1),
    `0000 0a000001 ${to} 01010100`,
    body,
  );

export const ipv6 = (body, next = 17) =>
  bytes(
    "60000000",
    number(body.length, 2),
    number(next, 1),
    "40",
    "fd00",
    number(1, 14),
    "fd00",
    number(2, 14),
    body,
  );

export function pcap(linkType, packets, { little = true, nano = false, snap = 1e6 } = {}) {
  const word = (value, size = 4) => number(value, size, little);
  const record = (packet, at) =>
    bytes(
      word(1.7e9 + at),
      word(at * (nano ? 250_000 : 250)),
      word(Math.min(snap, packet.length)),
      word(packet.length),
      packet.subarray(0, snap),
    );
  return bytes(
    word(nano ? 0xa1b23c4d : 0xa1b2c3d4),
    word(2, 2),
    word(4, 2),
    word(0, 8),
    word(snap),
    word(linkType),
    ...packets.map(record),
  );
}

/** One section. The packets are on its second interface, behind a block of the `other` type. */
export function pcapng(linkType, packets, { little = true, nano = false, other = 4 } = {}) {
  const word = (value, size = 4) => number(value, size, little);
  const block = (type, ...parts) => {
    const body = bytes(...parts);
    const padded = Buffer.concat([body], 4 * Math.ceil(body.length / 4));
    return bytes(word(type), word(padded.length + 12), padded, word(padded.length + 12));
  };
  const options = nano
    ? [word(2, 2), word(2, 2), "6c6f0000", word(9, 2), word(1, 2), "09000000", word(0)]
    : [];
  const record = (packet, at) => {
    const ticks = (BigInt(1.7e9 + at) * 1_000_000n + BigInt(250 * at)) * (nano ? 1000n : 1n);
    return block(
      6,
      word(1),
      word(ticks >> 32n),
      word(ticks & 0xffffffffn),
      word(packet.length),
      word(packet.length),
      packet,
    );
  };
  return bytes(
    block(0x0a0d0d0a, word(0x1a2b3c4d), word(1, 2), word(0, 2), "ffffffffffffffff"),
    block(1, word(147, 2), word(0, 2), word(0)),
    block(1, word(linkType, 2), word(0, 2), word(0), ...options),
    block(other, word(0)),
    ...packets.map(record),
  );
}

export function saved(content, name = "capture") {
  const path = join(scratch(), name);
  writeFileSync(path, content);
  return path;
}

export async function read(path) {
  const [datagrams, warnings] = [[], []];
  for await (const datagram of readCapture(await ByteStream.open(path), (warning) =>
    warnings.push(warning),
  )) {
    datagrams.push(datagram);
  }
  return { datagrams, warnings };
}
