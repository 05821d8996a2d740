// Plain MessagePack, as any language's stock library reads and writes it: no extension types.
import { Packr, Unpackr } from "msgpackr";

const MAX_DEPTH = 32;
const NOT_PLAIN = Number.POSITIVE_INFINITY;

// By default, msgpackr writes records and `undefined` as extensions of its own.
const packer = new Packr({ useRecords: false, variableMapSize: true, encodeUndefinedAsNil: true });
const unpacker = new Unpackr({ useRecords: false, mapsAsObjects: true, int64AsType: "number" });

/** After a type byte: the width of its length field, and what that length counts. */
const SIZED: Record<number, [lengthBytes: number, counts: "bytes" | "items" | "pairs"]> = {
  196: [1, "bytes"], // bin 8
  197: [2, "bytes"], // bin 16
  198: [4, "bytes"], // bin 32
  217: [1, "bytes"], // str 8
  218: [2, "bytes"], // str 16
  219: [4, "bytes"], // str 32
  220: [2, "items"], // array 16
  221: [4, "items"], // array 32
  222: [2, "pairs"], // map 16
  223: [4, "pairs"], // map 32
};

/** The bytes after each type byte from 0xca to 0xd3: floats, unsigned integers, signed integers. */
const NUMBER_BYTES = [4, 8, 1, 2, 4, 8, 1, 2, 4, 8];

function endOfValues(bytes: Uint8Array, start: number, count: number, depth: number): number {
  if (depth > MAX_DEPTH) return NOT_PLAIN;
  let at = start;
  for (let done = 0; done < count; done++) {
    if (at >= bytes.length) return NOT_PLAIN;
    at = endOfValue(bytes, at, depth);
  }
  return at;
}

/** Where the value at `start` ends; past the end of `bytes` if it is cut short, too deep or not plain. */
function endOfValue(bytes: Uint8Array, start: number, depth: number): number {
  const type = bytes[start];
  let at = start + 1;
  if (type < 0x80 || type >= 0xe0 || type === 0xc0 || type === 0xc2 || type === 0xc3) return at;
  if (type < 0x90) return endOfValues(bytes, at, 2 * (type - 0x80), depth + 1);
  if (type < 0xa0) return endOfValues(bytes, at, type - 0x90, depth + 1);
  if (type < 0xc0) return at + type - 0xa0;
  if (type >= 0xca && type <= 0xd3) return at + NUMBER_BYTES[type - 0xca];
  if (!(type in SIZED)) return NOT_PLAIN;
  const [lengthBytes, counts] = SIZED[type];
  if (at + lengthBytes > bytes.length) return NOT_PLAIN;
  let length = 0;
  while (at <= start + lengthBytes) length = length * 256 + bytes[at++];
  if (counts === "bytes") return at + length;
  return endOfValues(bytes, at, counts === "pairs" ? 2 * length : length, depth + 1);
}

/** `undefined` is written as nil, and an integer beyond 32 bits as a float. */
export function pack(value: unknown): Uint8Array {
  return packer.pack(value);
}

/** The first value in `bytes`, or undefined if it is not plain MessagePack. Binary fields share memory with `bytes`. */
export function unpackFirst(bytes: Uint8Array): unknown {
  // msgpackr cannot turn its extensions off, and they let a peer have functions and regular expressions
  // compiled, or change what later integers mean. So it sees only bytes that `endOfValues` has checked.
  const end = endOfValues(bytes, 0, 1, 0);
  if (end > bytes.length) return undefined;
  try {
    return unpacker.unpack(bytes.subarray(0, end));
  } catch {
    // A map whose key is itself a list or a map.
    return undefined;
  }
}
