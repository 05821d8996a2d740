// The emulator's datagrams in a capture file, whoever wrote it and whatever else it holds.
import { InputError } from "../../model/common/errors.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { ENVELOPE_BYTES, MAGIC, OFFSET } from "../wire/datagram.js";
import { type ByteStream, CutOff } from "./byte-stream.js";
import { type UdpDatagram, UdpExtractor } from "./ip.js";
import { ipPacketOf, isKnownLink } from "./links.js";
import { isPcap, type Packet, pcapPackets } from "./pcap.js";
import { isPcapng, pcapngPackets } from "./pcapng.js";

const MAGIC_BYTES = 4;

export interface CapturedDatagram extends Omit<UdpDatagram, "isWhole"> {
  /** The packet's number in the file, from 1, as Wireshark shows it. Datagrams that offload joined share one. */
  readonly packet: number;
  /** Milliseconds since the file's first packet. */
  readonly time: number;
}

export type Warn = (message: string) => void;

export async function isCapture(stream: ByteStream): Promise<boolean> {
  const magic = await stream.peek(MAGIC_BYTES);
  return magic.length === MAGIC_BYTES && (isPcap(magic) || isPcapng(magic));
}

async function packetsOf(stream: ByteStream): Promise<AsyncGenerator<Packet | null>> {
  const { path } = stream;
  const magic = await stream.peek(MAGIC_BYTES);
  if (await isCapture(stream)) return isPcap(magic) ? pcapPackets(stream) : pcapngPackets(stream);
  if (magic.length === 0) throw new InputError(`${quoted(path)} is empty`);
  // Windows PowerShell turns whatever passes through ">" into UTF-16.
  const hint =
    magic[0] === 0xff && magic[1] === 0xfe ? ": it is UTF-16 text; capture with -w FILE, not with >" : "";
  throw new InputError(`${quoted(path)} is not a pcap or pcapng capture${hint}`);
}

/** Counts the packets that could not be used, to say so at the end. */
class CaptureTally {
  packets = 0;
  found = 0;
  snapped = 0;
  untimed = 0;
  unknownLink: number | null = null;
  /** Completes "the capture is". */
  cut: string | null = null;

  /** Refuses a capture that held nothing of ours. */
  conclude(path: string, warn: Warn): void {
    const notes = [
      this.cut && `it is ${this.cut} after packet ${grouped(this.packets)}`,
      this.snapped > 0 && `its snap length cut ${plural(this.snapped, "datagram")} short: capture with -s 0`,
      this.untimed > 0 &&
        `it has no time for ${plural(this.untimed, "packet")}, so delays and lateness are wrong`,
      this.unknownLink !== null &&
        `link type ${this.unknownLink} is not Ethernet, loopback, Linux cooked or raw IP`,
    ].filter(Boolean);
    if (this.found === 0) {
      throw new InputError(
        [`${quoted(path)} has no CSA datagram in ${plural(this.packets, "packet")}`, ...notes].join("; "),
      );
    }
    for (const note of notes) warn(`${quoted(path)}: ${note}`);
  }
}

/** Closes the stream. A datagram's bytes share memory with its neighbours: copy them to keep them. */
export async function* readCapture(stream: ByteStream, warn: Warn): AsyncGenerator<CapturedDatagram> {
  const extractor = new UdpExtractor();
  const tally = new CaptureTally();
  let first: Packet | undefined;
  let time = 0;
  try {
    for await (const packet of await packetsOf(stream)) {
      tally.packets++;
      if (!packet) continue;
      if (Number.isNaN(packet.seconds)) tally.untimed++;
      else {
        first ??= packet;
        time = 1000 * (packet.seconds - first.seconds) + (packet.fractionMs - first.fractionMs);
      }
      if (!isKnownLink(packet.linkType)) tally.unknownLink = packet.linkType;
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
    tally.cut = error.message;
  } finally {
    stream.close();
  }
  tally.conclude(stream.path, warn);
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

/** The datagrams in a UDP payload that starts with an envelope: mostly just itself. */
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
