// Checks the burst that a user's segments add up to.

import { BURST_OVERHEAD, Burst, BurstKind, MESSAGE_AT } from "../../model/format/burst.js";
import { CRC_BYTES } from "../../model/format/crc32.js";
import { SeededMessages } from "../../model/format/seeded.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { findCrc16Mistake, findCrcMistake } from "../inspect/crc-mistakes.js";
import { type Checklist, wireNumber } from "./checklist.js";

export function checkLeanBurst(bytes: Buffer, where: string, checklist: Checklist): void {
  checklist.examine("burst");
  const mistake = findCrc16Mistake(bytes);
  if (mistake)
    checklist.fail(mistake.isReversed ? "byte-order" : "burst", { ...mistake, field: "burst CRC", where });
}

export function checkBurst(
  bytes: Buffer,
  user: number,
  { frame, index }: Body<"beacon">,
  { scenario }: Model,
  checklist: Checklist,
): void {
  const where = `frame ${frame}, user ${user}`;
  const room = bytes.length - BURST_OVERHEAD;
  const burst = new Burst(bytes.length);
  burst.bytes.set(bytes);
  checklist.examine("burst");
  const length = checklist.inOrder("burst length", where, burst.length, 2, (value) => value <= room);
  if (length > room) {
    const [expected, cause] = [
      `at most ${wireNumber(room, 2)}`,
      "a burst opens with the length of its message alone",
    ];
    checklist.fail("burst", { field: "length", where, expected, received: wireNumber(length, 2), cause });
  }
  const mistake = findCrcMistake(bytes, {
    "the message alone, and must cover all the burst's bytes before it": bytes.subarray(
      MESSAGE_AT,
      MESSAGE_AT + length,
    ),
    "the burst without its padding": bytes.subarray(
      0,
      Math.min(MESSAGE_AT + length, bytes.length - CRC_BYTES),
    ),
  });
  if (mistake)
    checklist.fail(mistake.isReversed ? "byte-order" : "burst", { ...mistake, field: "burst CRC", where });
  if (!burst.isIntact() || burst.kind !== BurstKind.seeded) return;
  if (new SeededMessages(scenario.seed, scenario.burstBytes).inFrame(index).matches(user, burst)) return;
  checklist.fail("burst", {
    field: "kind",
    where,
    expected: wireNumber(BurstKind.message, 1),
    received: wireNumber(burst.kind, 1),
    cause: "this kind promises the bytes that the run's seed gives, and the message is another",
  });
}
