// Reading the header of bytes that a program passes in.
import { InputError } from "../../model/common/errors.js";
import { CHECKSUMS, endsWithCheck } from "../../model/format/checksum.js";
import { Pointer } from "../../model/format/header.js";
import { Memory } from "../../model/format/memory.js";
import type { Model } from "../../model/model.js";
import { bytesIn } from "./input.js";

/** A copy of a segment whose length and CRC hold. */
export function segmentIn({ layout }: Model, bytes: unknown): Memory {
  const segment = new Memory(layout.bytes);
  segment.bytes.set(bytesIn("segment", bytes, layout.bytes));
  if (!endsWithCheck(CHECKSUMS[layout.crc], segment.view, 0, layout.bytes))
    throw new InputError("the segment's CRC does not hold");
  return segment;
}

/** The fields of the header that `bytes` begin with. */
export function pointerIn({ header }: Model, bytes: Uint8Array): Pointer {
  const pointer = new Pointer();
  if (header.decode(bytes, 0, pointer)) return pointer;
  throw new InputError("the bytes are not a header of this format");
}
