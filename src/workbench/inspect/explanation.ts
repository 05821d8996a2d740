// What `csa inspect` finds in some bytes.
import { hex } from "../../model/common/hex.js";
import type { Model } from "../../model/model.js";
import type { BurstChecker } from "./burst-checker.js";

export interface ExplainedField {
  name: string;
  /** Its offset in the datagram, and its bytes in hex. Null for a part of the field above it. */
  at: number | null;
  bytes: string | null;
  /** It may hold a peer's text. */
  value: string | number;
  note: string;
}

export interface Explanation {
  type: string | null;
  frame: number | null;
  length: number;
  fields: ExplainedField[];
  faults: string[];
}

/** What is known of the run that a datagram belongs to. */
export interface RunContext {
  readonly format: Model;
  /** A frame's number within its load, or null if the slots of a header cannot be worked out. */
  readonly indexOf: (frame: number) => number | null;
  readonly bursts?: BurstChecker;
}

export function part(name: string, value: string | number, note: string = ""): ExplainedField {
  return { name, at: null, bytes: null, value, note };
}

/** Builds an explanation field by field. */
export class FieldList {
  readonly result: Explanation;

  constructor(readonly source: Buffer) {
    this.result = { type: null, frame: null, length: source.length, fields: [], faults: [] };
  }

  bytes(name: string, at: number, end: number, value: string | number = "", note: string = ""): void {
    this.result.fields.push({ name, at, bytes: hex(this.source.subarray(at, end)), value, note });
  }

  number(name: string, at: number, end: number, note: string = ""): number {
    const value = this.source.readUIntBE(at, end - at);
    this.bytes(name, at, end, value, note);
    return value;
  }
}
