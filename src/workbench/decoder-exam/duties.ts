// The checks, in the order in which they are played. Each asks for one thing more than those before it.
//
// A frame is a list of bursts, and a burst the slots of its segments. "(3)" is erased, and "!" damages the burst.
// With two pieces the segments are a, a ^ b, b and b. With one piece they are two copies.

export const SMALL_FRAME = { slots: 12, carriers: 1, classes: [], load: null, users: 1 };
export const SMALL_SCHEMES = { coded: "[1100,0111]", repeated: "x^2" };

export interface Duty {
  readonly name: string;
  readonly rule: string;
  readonly coded: readonly string[];
  readonly repeated: readonly string[];
  /** Messages are shorter than the burst has room for, and end with a zero. */
  readonly isShort?: boolean;
}

export const DUTIES: readonly Duty[] = [
  {
    name: "reading",
    rule: "a burst that meets no other is delivered, once",
    coded: ["11 1 6 0"],
    repeated: ["11 1"],
  },
  {
    name: "lengths",
    rule: "a short or empty message is delivered as it was sent",
    coded: ["0 1 2 3, 4 5 6 7"],
    repeated: ["0 1, 2 3"],
    isShort: true,
  },
  {
    name: "solving",
    rule: "any segments of rank k give the burst",
    coded: ["0 1 2 3, 0 5 6 7", "0 1 2 3, 4 5 2 3"],
    repeated: [],
  },
  {
    name: "cancelling",
    rule: "a known burst is rebuilt and cancelled, and its slots are read again",
    coded: ["4 2 5 3, 2 3 0 1"],
    repeated: ["2 0, 0 1, 1 3"],
  },
  {
    name: "iterating",
    rule: "decoding goes on until nothing changes",
    coded: ["5 4 6 11, 4 0 7 11, 0 1 8 11, 1 3 9 11, 3 2 10 11"],
    repeated: ["7 2, 2 1, 1 0, 0 3, 3 8"],
  },
  {
    name: "partial",
    rule: "a segment is cancelled as soon as it can be rebuilt, before rank k",
    coded: ["0 1 2 3, 3 0 4 1"],
    repeated: [],
  },
  {
    name: "stuck",
    rule: "what cannot be decoded is left, and the frame ends",
    coded: ["0 1 2 3, 0 1 4 5, 6 7 8 9"],
    repeated: ["0 1, 1 0, 2 3"],
  },
  {
    name: "damaged",
    rule: "a burst whose own CRC fails is not delivered",
    coded: ["! 0 1 2 3, 4 5 6 7"],
    repeated: ["! 0 1, 2 3"],
  },
  {
    name: "erasures",
    rule: "a segment that never landed changes nothing",
    coded: ["0 (1) 2 3, 1 3 (4) (5)", "0 1 2 (3), 3 1 (4) (5)"],
    repeated: ["0 (1), 1 (2), 3 4, 4 (5)", "1 (0), 0 (2), 3 4, 4 (5)"],
  },
];
