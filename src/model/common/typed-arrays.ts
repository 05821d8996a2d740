// Typed arrays that grow, for code that must not allocate in each frame.

type TypedArray = Uint8Array | Uint16Array | Int32Array | Uint32Array | Float64Array | BigInt64Array;

/** The index that means "not found". */
export const NONE = -1;

/** A copy with room for at least `length` entries. It doubles, so that growing one by one stays cheap. */
export function grown<Values extends TypedArray>(values: Values, length: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(
    Math.max(length, 2 * values.length),
  );
  larger.set(values as never);
  return larger;
}

/** A list of whole numbers that can be reused without allocating. */
export class IntList {
  count = 0;
  /** The first `count` entries are in use. */
  items = new Int32Array(64);

  push(item: number): void {
    if (this.count === this.items.length) this.items = grown(this.items, this.count + 1);
    this.items[this.count++] = item;
  }

  append({ items: others }: IntList, first: number, end: number): void {
    if (this.count + end - first > this.items.length)
      this.items = grown(this.items, this.count + end - first);
    const { items } = this;
    let { count } = this;
    for (let at = first; at < end; at++) items[count++] = others[at];
    this.count = count;
  }
}

/** A queue of small whole numbers, in which each appears at most once. */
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
