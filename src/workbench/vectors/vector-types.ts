// What `csa vectors` prints.
import type { HeaderField } from "../../model/format/header.js";
import type { Superposition } from "./superposed.js";

/** Bytes are lower-case hex. */
export interface BurstVector {
  frame: number;
  user: number;
  code: number;
  seed: number;
  /** Only if frames are not synchronous. */
  start?: number;
  /** What the generator starts from. Null if the header lists the slots and the matrix is fixed. */
  generatorSeed: number | null;
  slots: number[];
  /** Null for an MDS code, whose matrix is in `codes`. */
  rows: string[] | null;
  message: string;
  burst: string;
  header: string;
  /** Segment j goes in `slots[j]`. */
  segments: string[];
}

export interface FrameVector {
  frame: number;
  bursts: BurstVector[];
  superposed: Superposition[];
  expected: {
    idle: number;
    clean: number;
    collided: number;
    iterations: number;
    delivered: number[];
    lost: number[];
  };
}

export interface Vectors {
  format: string;
  scenario: object;
  layout: {
    k: number;
    headerBytes: number;
    payloadBytes: number;
    segmentBytes: number;
    fields: readonly HeaderField[];
  };
  /** Only an MDS code has a `matrix`. */
  codes: { weight: number; matrix?: string[] }[];
  generator: { seed: number; outputs: number[] }[];
  pointers: { seed: number; frameSlots: number; slots: number[] }[];
  bursts: BurstVector[];
  frames: (FrameVector & { load: number })[];
}
