/** Why a segment that arrived is of no use to the decoder. */
export const REJECTIONS = [
  // Its bytes fail their CRC. If the scenario's bit errors did that, it still interferes in its slot.
  "bad-crc",
  // Its slot is not in the frame.
  "bad-slot",
  // Its header cannot be read, or names a user that its transmitter does not host.
  "bad-user",
  // Its slot holds the very same segment already.
  "duplicate",
  // In strict mode, it started before the frame or ran past its slot.
  "overrun",
] as const;
export type Rejection = (typeof REJECTIONS)[number];

/** Where every segment went: `sent` is the sum of `landed`, `late`, `missing`, `rejected` and `erased`. */
export interface SegmentAccount {
  sent: number;
  landed: number;
  /** The part of `landed` that arrived within its own slot. */
  onTime: number;
  /** Arrived after its frame had closed. */
  late: number;
  /** Reported as sent, and never seen. */
  missing: number;
  rejected: number;
  /** Erased on purpose, by the scenario. */
  erased: number;
}

export function emptyAccount(): SegmentAccount {
  return { sent: 0, landed: 0, onTime: 0, late: 0, missing: 0, rejected: 0, erased: 0 };
}

/** Counts by reason. A reason that never came up is absent. */
export type Counts<Reason extends string> = { [Each in Reason]?: number };

export function count<Reason extends string>(counts: Counts<Reason>, reason: Reason, more: number = 1): void {
  counts[reason] = (counts[reason] ?? 0) + more;
}

/** Adds each number of `more` to the one of the same name in `total`. */
export function addCounts<Reason extends string>(total: Counts<Reason>, more: Counts<Reason>): void {
  for (const reason in more) count(total, reason, more[reason]);
}
