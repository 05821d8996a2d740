// What the slots of a frame hold before any cancellation.

export interface Superposition {
  slot: number;
  /** How many segments landed there, and their XOR in hex. */
  count: number;
  bytes: string;
}

/** In the order of the slots, without the idle ones. */
export function superpose(bursts: readonly { slots: number[]; segments: string[] }[]): Superposition[] {
  const sums = new Map<number, { count: number; bytes: Buffer }>();
  for (const { slots, segments } of bursts) {
    for (const [position, slot] of slots.entries()) {
      const bytes = Buffer.from(segments[position], "hex");
      const earlier = sums.get(slot);
      for (let at = 0; earlier && at < bytes.length; at++) bytes[at] ^= earlier.bytes[at];
      sums.set(slot, { count: (earlier?.count ?? 0) + 1, bytes });
    }
  }
  return [...sums]
    .sort(([one], [other]) => one - other)
    .map(([slot, { count, bytes }]) => ({ slot, count, bytes: bytes.toString("hex") }));
}
