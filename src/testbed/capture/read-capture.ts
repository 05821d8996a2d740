// Finds the emulator's datagrams in a packet capture, which may come from any tool and contain other traffic.

import { InputError, type Note } from "../../model/common/errors.js";
import { present } from "../../model/common/lists.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { ENVELOPE_BYTES, MAGIC, OFFSET } from "../wire/datagram.js";
import { type ByteStream, CutOff } from "./byte-stream.js";
import { ipPacketOf, LINKS, type UdpDatagram, UdpExtractor } from "./ip.js";
import { type Packet, packetsOf } from "./pcap.js";

export interface CapturedDatagram extends Omit<UdpDatagram, "isWhole"> {
  /** The packet's number in the file, from 1, as Wireshark shows it. Datagrams that offload joined share one. */
  readonly packet: number;
  /** Milliseconds since the file's first packet. */
  readonly time: number;
}

export async function isCapture(stream: ByteStream): Promise<boolean> {
  return (await packetsOf(stream)) !== undefined;
}

async function refuse(stream: ByteStream): Promise<never> {
  const start = await stream.peek(2);
  if (start.length === 0) throw new InputError(`${quoted(stream.path)} is empty`);
  // Windows PowerShell turns whatever passes through ">" into UTF-16.
  const hint =
    start.toString("hex") === "fffe" ? ": it is UTF-16 text; capture with -w FILE, not with >" : "";
  throw new InputError(`${quoted(stream.path)} is not a pcap or pcapng capture${hint}`);
}

/**
 * Closes the stream, and refuses a capture that contains no CSA datagram. A datagram's bytes share memory with its
 * neighbours: copy them to keep them.
 */
export async function* readCapture(stream: ByteStream, warn: Note): AsyncGenerator<CapturedDatagram> {
  const extractor = new UdpExtractor();
  const tally = { packets: 0, found: 0, snapped: 0, untimed: 0 };
  let unknownLink: number | undefined;
  let cut: CutOff | undefined;
  let first: Packet | undefined;
  let time = 0;
  try {
    for await (const packet of (await packetsOf(stream)) ?? (await refuse(stream))) {
      tally.packets++;
      if (!packet) continue;
      if (Number.isNaN(packet.seconds)) tally.untimed++;
      else {
        first ??= packet;
        time = 1000 * (packet.seconds - first.seconds) + (packet.fractionMs - first.fractionMs);
      }
      if (!LINKS.has(packet.linkType)) unknownLink = packet.linkType;
      const ip = ipPacketOf(packet.linkType, packet.bytes);
      const udp = ip && extractor.take(ip);
      if (udp?.bytes.toString("latin1", 0, MAGIC.length) !== MAGIC) continue;
      const { source, destination, bytes, isWhole } = udp;
      tally[isWhole ? "found" : "snapped"]++;
      for (const datagram of isWhole ? splitOffloaded(bytes) : [])
        yield { packet: tally.packets, time, source, destination, bytes: datagram };
    }
  } catch (error) {
    if (!(error instanceof CutOff)) throw error;
    cut = error;
  } finally {
    stream.close();
  }
  const { packets, found, snapped, untimed } = tally;
  const notes = present(
    cut !== undefined && `it is ${cut.message} after packet ${grouped(packets)}`,
    snapped > 0 && `its snap length cut ${plural(snapped, "datagram")} short: capture with -s 0`,
    untimed > 0 && `it has no time for ${plural(untimed, "packet")}, so delays and lateness are wrong`,
    unknownLink !== undefined && `link type ${unknownLink} is not Ethernet, loopback, Linux cooked or raw IP`,
  );
  const file = quoted(stream.path);
  const nothingFound = `${file} has no CSA datagram in ${plural(packets, "packet")}`;
  if (found === 0) throw new InputError([nothingFound, ...notes].join("; "));
  for (const note of notes) warn(`${file}: ${note}`);
}

// With UDP segmentation or receive offload, the kernel handles several datagrams as one packet, and a capture
// shows them so. They are all of one size but the last, which may be shorter, and the size is not recorded.

/** Whether an envelope of the first one's version, transmitter and run starts at `at`. */
function hasEnvelopeAt(payload: Buffer, at: number): boolean {
  const repeats = (start: number, end: number): boolean =>
    payload.compare(payload, start, end, at + start, at + end) === 0;
  return (
    at + ENVELOPE_BYTES <= payload.length &&
    repeats(OFFSET.magic, OFFSET.type) &&
    repeats(OFFSET.transmitter, ENVELOPE_BYTES)
  );
}

/** The datagrams in a UDP payload that starts with an envelope: usually just the payload itself. */
function splitOffloaded(payload: Buffer): Buffer[] {
  const opening = payload.subarray(OFFSET.magic, OFFSET.type);
  let size = payload.indexOf(opening, ENVELOPE_BYTES);
  for (; size > 0; size = payload.indexOf(opening, size + 1)) {
    const datagrams: Buffer[] = [];
    let at = 0;
    for (; hasEnvelopeAt(payload, at); at += size) datagrams.push(payload.subarray(at, at + size));
    if (at >= payload.length) return datagrams;
  }
  return [payload];
}
