// A file as its fragments carry it:
//
//   0            32            34
//   +------------+-------------+---------------+-----------------+
//   |  SHA-256   | name length | name in UTF-8 |     content     |
//   +------------+-------------+---------------+-----------------+
//
// The digest covers all that follows it.
import { createHash } from "node:crypto";

const DIGEST_BYTES = 32;
const NAME_AT = 34;
export const MAX_FILE_BYTES = 256 * 2 ** 20;
export const MAX_STREAM_BYTES = NAME_AT + 0xffff + MAX_FILE_BYTES;

export interface NamedFile {
  readonly name: string;
  readonly content: Uint8Array;
}

function digestOf(stream: Uint8Array): Buffer {
  return createHash("sha256").update(stream.subarray(DIGEST_BYTES)).digest();
}

export function encodeFile({ name, content }: NamedFile): Uint8Array {
  const stream = Buffer.concat([Buffer.alloc(NAME_AT), Buffer.from(name), content]);
  stream.writeUInt16BE(Buffer.byteLength(name), DIGEST_BYTES);
  stream.set(digestOf(stream));
  return stream;
}

/** Null if the digest is wrong. `content` shares memory with `stream`, and `name` is a peer's text. */
export function decodeFile(stream: Uint8Array): NamedFile | null {
  if (stream.length < NAME_AT || !digestOf(stream).equals(stream.subarray(0, DIGEST_BYTES))) return null;
  const bytes = Buffer.from(stream.buffer, stream.byteOffset, stream.length);
  const contentAt = NAME_AT + bytes.readUInt16BE(DIGEST_BYTES);
  if (contentAt > bytes.length) return null;
  return { name: bytes.toString("utf8", NAME_AT, contentAt), content: bytes.subarray(contentAt) };
}
