import { grown } from "./typed-arrays.js";

/** Small whole numbers that wait their turn, in the order of adding, and each at most once. */
export class IndexQueue {
  count = 0;
  /** The first `count` entries are in use. */
  items = new Int32Array(64);
  private isQueued = new Uint8Array(64);

  add(index: number): void {
    if (index >= this.isQueued.length) {
      this.isQueued = grown(this.isQueued, index + 1);
      this.items = grown(this.items, index + 1);
    }
    if (this.isQueued[index] === 1) return;
    this.isQueued[index] = 1;
    this.items[this.count++] = index;
  }

  clear(): void {
    for (let at = 0; at < this.count; at++) this.isQueued[this.items[at]] = 0;
    this.count = 0;
  }
}
