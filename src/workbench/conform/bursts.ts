// Checks the burst that a user's segments add up to.

import { BURST_OVERHEAD, Burst, BurstKind, MESSAGE_AT } from "../../model/format/burst.js";
import { CRC_BYTES } from "../../model/format/crc32.js";
import type { Pointer } from "../../model/format/header.js";
import { SeededMessages } from "../../model/format/seeded.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import type { Checklist } from "../diagnosis/checklist.js";
import { wireNumber } from "../diagnosis/checklist.js";
import { findCrc16Mistake, findCrcMistake } from "../diagnosis/crc-mistakes.js";

const KINDS: readonly number[] = Object.values(BurstKind);

export function checkBurst(
  bytes: Buffer,
  { user, code }: Pointer,
  { frame, index }: Body<"beacon">,
  { scenario }: Model,
  checklist: Checklist,
): void {
  const where = `frame ${frame}, user ${user}, code ${code}`;
  const fail = checklist.at("burst", where);
  checklist.examine("burst");
  if (scenario.burstHeader === "lean")
    return void checklist.failIfWrong("burst", where, findCrc16Mistake(bytes));
  const burst = new Burst(bytes.length);
  burst.bytes.set(bytes);
  const room = bytes.length - BURST_OVERHEAD;
  const length = checklist.inOrder("burst length", where, burst.length, 2, (value) => value <= room);
  const failLength = (most: number, cause: string): void =>
    fail("length", `at most ${wireNumber(most, 2)}`, wireNumber(length, 2), cause);
  const failKind = (cause: string): void =>
    fail("kind", wireNumber(BurstKind.message, 1), wireNumber(burst.kind, 1), cause);
  if (length > room) failLength(room, "a burst opens with the length of its message alone");
  const end = MESSAGE_AT + length;
  const mistake = findCrcMistake(bytes, {
    "the message alone, and must cover all the burst's bytes before it": bytes.subarray(MESSAGE_AT, end),
    "the burst without its padding": bytes.subarray(0, Math.min(end, bytes.length - CRC_BYTES)),
  });
  checklist.failIfWrong("burst", where, mistake);
  if (!burst.isIntact()) return;
  if (length > scenario.burstBytes) {
    const cause = "a message has at most scenario.burstBytes bytes, though the pieces may have room for more";
    failLength(scenario.burstBytes, cause);
  }
  if (!KINDS.includes(burst.kind)) failKind("no such kind: 0 is for any bytes");
  const padding = bytes.subarray(end, -CRC_BYTES);
  if (padding.some(Boolean))
    fail("padding", "zeros", padding, "fill the burst with zeros from the message to the CRC");
  if (burst.kind !== BurstKind.seeded) return;
  if (!new SeededMessages(scenario.seed, scenario.burstBytes).inFrame(index).matches(user, burst))
    failKind("this kind promises the bytes that the run's seed gives, and the message is another");
}
