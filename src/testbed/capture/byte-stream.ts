// Reads a packet capture in pieces of any size, from a file or a pipe, gzipped or not.
import { createReadStream } from "node:fs";
import { constants, createGunzip } from "node:zlib";
import { causeOf, InputError } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";

const GZIP_MAGIC = 0x1f8b;
/** Wireshark reads and writes these too. Each is named by the program that unpacks it. */
const OTHER_COMPRESSIONS = new Map([
  ["04224d18", "lz4"],
  ["28b52ffd", "zstd"],
]);
const READ_BYTES = 2 ** 20;

/** The packet capture cannot be read past this point. The message completes the sentence "it is …". */
export class CutOff extends InputError {}

export class ByteStream {
  private held: Buffer = Buffer.alloc(0);

  private constructor(
    readonly path: string,
    private readonly chunks: AsyncIterator<Buffer>,
    private readonly onError: (error: unknown) => Error,
    readonly close: () => void,
  ) {}

  /** "-" is the standard input. */
  static async open(path: string): Promise<ByteStream> {
    const file = path === "-" ? process.stdin : createReadStream(path, { highWaterMark: READ_BYTES });
    const unreadable = (error: unknown): Error =>
      new InputError(`cannot read ${quoted(path)}: ${causeOf(error)}`);
    const chunks = file.iterator({ destroyOnReturn: false });
    const plain = new ByteStream(path, chunks, unreadable, () => file.destroy());
    const opening = await plain.peek(4);
    const program = OTHER_COMPRESSIONS.get(opening.toString("hex"));
    if (program) {
      plain.close();
      throw new InputError(`${quoted(path)} is compressed with ${program}: unpack it with ${program} -d`);
    }
    if (opening.length < 2 || opening.readUInt16BE() !== GZIP_MAGIC) return plain;
    await plain.chunks.return?.();
    // With this flush mode a truncated file yields its data, and no error.
    const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH });
    gunzip.write(plain.held);
    file.on("error", (error: Error) => gunzip.destroy(error)).pipe(gunzip);
    const damaged = (error: unknown): Error => new CutOff(`damaged (gzip: ${causeOf(error)})`);
    return new ByteStream(path, gunzip[Symbol.asyncIterator](), damaged, plain.close);
  }

  /** Returns the next `count` bytes, or fewer at the end, without consuming them. */
  async peek(count: number): Promise<Buffer> {
    const parts = [this.held];
    for (let total = this.held.length; total < count; ) {
      const { done, value } = await this.chunks.next().catch((error: unknown) => {
        throw this.onError(error);
      });
      if (done) break;
      parts.push(value);
      total += value.length;
    }
    if (parts.length > 1) this.held = Buffer.concat(parts);
    return this.held.subarray(0, count);
  }

  async take(count: number): Promise<Buffer> {
    const bytes = await this.peek(count);
    if (bytes.length < count) throw new CutOff("cut off");
    this.held = this.held.subarray(count);
    return bytes;
  }

  async isAtEnd(): Promise<boolean> {
    return this.held.length === 0 && (await this.peek(1)).length === 0;
  }
}
