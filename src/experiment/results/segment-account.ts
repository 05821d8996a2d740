/** Why a segment that arrived cannot be used by the decoder. */
export const REJECTIONS = [
  // Its bytes fail their CRC. If the scenario's bit errors did that, it still interferes in its slot.
  "bad-crc",
  // Its slot is not in the frame.
  "bad-slot",
  // Its header cannot be read, or names a user that its transmitter does not host.
  "bad-user",
  // Its slot contains the same segment already.
  "duplicate",
  // In strict mode, it started before the frame or ran past its slot.
  "overrun",
] as const;
export type Rejection = (typeof REJECTIONS)[number];

/** Where every segment went: `sent` is the sum of `landed`, `late`, `missing`, `rejected` and `erased`. */
export interface SegmentAccount {
  sent: number;
  /** The segments that reached their slot. */
  landed: number;
  /** The landed segments that arrived during their slot's time. */
  onTime: number;
  /** The segments that arrived after their frame or slot had closed. */
  late: number;
  /** The segments that were reported as sent but never arrived. */
  missing: number;
  /** The segments that arrived but were invalid. */
  rejected: number;
  /** The segments that the scenario erased on purpose. */
  erased: number;
}

export function emptyAccount(): SegmentAccount {
  return { sent: 0, landed: 0, onTime: 0, late: 0, missing: 0, rejected: 0, erased: 0 };
}

/** Counts by reason. A reason that never occurred is absent. */
export type Counts<Reason extends string> = { [Each in Reason]?: number };

export function count<Reason extends string>(counts: Counts<Reason>, reason: Reason, more: number = 1): void {
  counts[reason] = (counts[reason] ?? 0) + more;
}

/** Adds each number of `more` to the one of the same name in `total`. */
export function addCounts<Reason extends string>(total: Counts<Reason>, more: Counts<Reason>): void {
  for (const reason in more) count(total, reason, more[reason]);
}

export function totalCounts<Reason extends string>(parts: readonly Counts<Reason>[]): Counts<Reason> {
  const total: Counts<Reason> = {};
  for (const part of parts) addCounts(total, part);
  return total;
}
