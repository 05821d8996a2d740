// Joins fragments into a whole, which is a file or a live datagram. Each whole is returned once, and memory is bounded.
import { sumOver } from "../../model/common/lists.js";
import { emptyBitmap, hasBit, setBit } from "../../model/format/memory.js";
import type { Fragment } from "../wire/fragment.js";

/** At least this many finished wholes are remembered, so that a repeated fragment does not start one again. */
const REMEMBERED = 2 ** 16;

interface ReassemblyLimits {
  readonly wholeBytes: number;
  readonly totalBytes: number;
  readonly open: number;
  /** Whether the oldest unfinished whole is dropped for a new one, or the new one must wait. */
  readonly evicts: boolean;
}

interface Unfinished {
  readonly count: number;
  readonly bytes: Uint8Array;
  readonly present: Uint8Array;
  missing: number;
  length: number;
}

/** The whole, if this fragment completed it. A fragment that is refused must not be acknowledged. */
type Outcome = Uint8Array | "added" | "repeated" | "refused";

export class Reassembly {
  private readonly unfinished = new Map<number, Unfinished>();
  /** Two generations, so that forgetting the older one costs nothing. */
  private finished = [new Set<number>(), new Set<number>()];
  private heldBytes = 0;

  constructor(
    private readonly dataBytes: number,
    private readonly limits: ReassemblyLimits,
  ) {}

  get missingFragments(): number {
    return sumOver([...this.unfinished.values()], (whole) => whole.missing);
  }

  add(key: number, { index, count, data }: Fragment): Outcome {
    if (this.finished[0].has(key) || this.finished[1].has(key)) return "repeated";
    const whole = this.unfinished.get(key) ?? this.open(key, count);
    if (whole?.count !== count) return "refused";
    if (hasBit(whole.present, index)) return "repeated";
    setBit(whole.present, index);
    whole.bytes.set(data, index * this.dataBytes);
    whole.length += data.length;
    if (--whole.missing > 0) return "added";
    this.remove(key, whole);
    if (this.finished[0].add(key).size === REMEMBERED) this.finished = [new Set(), this.finished[0]];
    return whole.bytes.subarray(0, whole.length);
  }

  private open(key: number, count: number): Unfinished | undefined {
    const { limits, unfinished } = this;
    const size = count * this.dataBytes;
    if (size - this.dataBytes > limits.wholeBytes) return undefined;
    while (unfinished.size >= limits.open || this.heldBytes + size > limits.totalBytes) {
      if (!limits.evicts) return undefined;
      const [oldest] = unfinished;
      this.remove(...oldest);
    }
    const [bytes, present] = [new Uint8Array(size), emptyBitmap(count)];
    const whole = { count, bytes, present, missing: count, length: 0 };
    unfinished.set(key, whole);
    this.heldBytes += size;
    return whole;
  }

  private remove(key: number, whole: Unfinished): void {
    this.unfinished.delete(key);
    this.heldBytes -= whole.bytes.length;
  }
}
