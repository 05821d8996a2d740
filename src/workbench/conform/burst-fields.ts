// Checks the fields of a burst whose CRC holds.

import { Burst, BurstKind, MESSAGE_AT } from "../../model/format/burst.js";
import { CRC_BYTES } from "../../model/format/crc32.js";
import type { Model } from "../../model/model.js";
import { type Checklist, wireNumber } from "./checklist.js";

const KINDS: readonly number[] = Object.values(BurstKind);

export function checkBurstFields(
  bytes: Buffer,
  where: string,
  { scenario }: Model,
  checklist: Checklist,
): void {
  if (scenario.burstHeader === "lean") return;
  const burst = new Burst(bytes.length);
  burst.bytes.set(bytes);
  if (!burst.isIntact()) return;
  const fail = (field: string, expected: string, received: string | Uint8Array, cause: string): void =>
    checklist.fail("burst", { field, where, expected, received, cause });
  const { length, kind } = burst;
  const padding = bytes.subarray(MESSAGE_AT + length, -CRC_BYTES);
  if (length > scenario.burstBytes) {
    const cause = "a message has at most scenario.burstBytes bytes, though the pieces may have room for more";
    fail("length", `at most ${wireNumber(scenario.burstBytes, 2)}`, wireNumber(length, 2), cause);
  }
  if (!KINDS.includes(kind))
    fail("kind", wireNumber(BurstKind.message, 1), wireNumber(kind, 1), "no such kind: 0 is for any bytes");
  if (padding.some(Boolean))
    fail("padding", "zeros", padding, "fill the burst with zeros from the message to the CRC");
}
