// Writes a node's datagrams as a pcap file of raw IP packets. Only whole packets are written, a few times a
// second, so the file can be read while it grows and after its writer is killed.

import * as fs from "node:fs";
import { attempt, causeOf, InputError, RunError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { checkOutputPath } from "../host/output-file.js";
import type { Peer } from "../wire/peer.js";
import { ByteStream } from "./byte-stream.js";
import { addressBytes, headersFor, RAW_IP } from "./ip.js";
import { FILE_HEADER_BYTES, NANOSECOND_MAGIC, PACKET_HEADER_BYTES } from "./pcap.js";
import { isCapture } from "./read-capture.js";

const BUFFER_BYTES = 2 ** 18;
const SNAP_LENGTH = 2 ** 18;
const FLUSH_MS = 200;
const MAX_REMEMBERED_ADDRESSES = 1024;

/** A datagram as it passed the receiver's socket. `now` is the same time that the receiver is given. */
export type Tap = (tapped: {
  readonly datagram: Uint8Array;
  readonly direction: "in" | "out";
  readonly local: Peer;
  readonly peer: Peer;
  readonly now: number;
}) => void;

/** @internal */
export class CaptureWriter {
  private readonly buffer = Buffer.alloc(BUFFER_BYTES);
  private readonly addresses = new Map<string, Buffer>();
  private readonly descriptor: number;
  private readonly isNew: boolean;
  private held = 0;
  private written = 0;
  private timer: NodeJS.Timeout | undefined;
  /** Added to a datagram's time, these whole milliseconds give the time since 1970. */
  private epochMs: number | undefined;
  private failure: unknown;

  /** A file of that name is replaced, but not before the first datagram. */
  constructor(private readonly path: string) {
    this.isNew = !fs.existsSync(path);
    // "w" would empty the file at once, and Windows refuses to truncate one that is opened with "a".
    this.descriptor = attempt(`write ${quoted(path)}`, () =>
      fs.openSync(path, fs.constants.O_WRONLY | fs.constants.O_CREAT),
    );
  }

  /** `now` is in milliseconds, on any monotonic clock. */
  write(source: Peer, destination: Peer, datagram: Uint8Array, now: number): void {
    if (this.failure) return;
    this.epochMs ??= this.start(now);
    const [from, to] = [this.bytesOf(source), this.bytesOf(destination)];
    const headers = headersFor(from, to, [source.port, destination.port], datagram);
    const length = headers.length + datagram.length;
    if (this.held + PACKET_HEADER_BYTES + length > BUFFER_BYTES) this.flush();
    const nanoseconds = Math.round((now + (this.epochMs % 1000)) * 1e6);
    const seconds = Math.floor(this.epochMs / 1000) + Math.floor(nanoseconds / 1e9);
    for (const word of [seconds, nanoseconds % 1e9, length, length])
      this.held = this.buffer.writeUInt32LE(word, this.held);
    this.buffer.set(headers, this.held);
    this.buffer.set(datagram, this.held + headers.length);
    this.held += length;
  }

  /** Throws if a write failed. The run continues after such a failure, and the file keeps the earlier packets. */
  close(): void {
    clearInterval(this.timer);
    this.flush();
    fs.closeSync(this.descriptor);
    if (this.isNew && this.written === 0) fs.rmSync(this.path, { force: true });
    if (this.failure)
      throw new RunError(`the packet capture ${quoted(this.path)} is incomplete: ${causeOf(this.failure)}`);
  }

  private start(now: number): number {
    this.buffer.writeUInt32LE(NANOSECOND_MAGIC, 0);
    this.buffer.writeUInt16LE(2, 4);
    this.buffer.writeUInt16LE(4, 6);
    this.buffer.writeUInt32LE(SNAP_LENGTH, 16);
    this.buffer.writeUInt32LE(RAW_IP, 20);
    this.held = FILE_HEADER_BYTES;
    this.timer = setInterval(() => this.flush(), FLUSH_MS).unref();
    return Math.round(Date.now() - now);
  }

  private bytesOf({ address }: Peer): Buffer {
    if (this.addresses.size > MAX_REMEMBERED_ADDRESSES) this.addresses.clear();
    if (!this.addresses.has(address)) this.addresses.set(address, addressBytes(address));
    return this.addresses.get(address) as Buffer;
  }

  private flush(): void {
    const bytes = this.buffer.subarray(0, this.held);
    this.held = 0;
    if (bytes.length === 0 || this.failure) return;
    try {
      if (this.written === 0 && fs.fstatSync(this.descriptor).isFile()) fs.ftruncateSync(this.descriptor);
      fs.writeFileSync(this.descriptor, bytes);
      this.written += bytes.length;
    } catch (error) {
      this.failure = error;
    }
  }
}

export async function isCaptureFile(path: string): Promise<boolean> {
  if (!fs.existsSync(path) || !fs.statSync(path).isFile()) return false;
  const stream = await ByteStream.open(path);
  return isCapture(stream).finally(stream.close);
}

/** If the user forgets the file name, `--pcap demo.yaml` must not overwrite the scenario. */
async function checkCapturePath(path: string, label: string): Promise<void> {
  if (path === "-") throw new InputError(`${label} needs a file or a named pipe, and cannot write to stdout`);
  checkOutputPath(path);
  const existing = fs.statSync(path, { throwIfNoEntry: false });
  if (!existing?.isFile() || existing.size === 0 || (await isCaptureFile(path))) return;
  throw new InputError(`${label} would overwrite ${quoted(path)}, which is not a packet capture`);
}

/** Runs `work` with a tap that writes to `path`, or with none if there is no path. Errors name `label`. */
export async function capturingTo<T>(
  path: string | undefined,
  label: string,
  work: (tap?: Tap) => Promise<T>,
): Promise<T> {
  if (path === undefined) return work();
  await checkCapturePath(path, label);
  const writer = new CaptureWriter(path);
  return work(({ datagram, direction, local, peer, now }) =>
    direction === "in" ? writer.write(peer, local, datagram, now) : writer.write(local, peer, datagram, now),
  ).finally(() => writer.close());
}
