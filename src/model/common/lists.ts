/** Groups the items by key. The groups are in the order in which their keys first appear. */
export function groupsOf<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** Flattens strings and lists of strings into one list. `false` is dropped, so write `condition && text`. */
export function present(...parts: (string | false | readonly string[])[]): string[] {
  return parts.flat().filter((part) => part !== false);
}

/** 0, 1 and so on, up to `length` − 1. */
export function range(length: number): number[] {
  return [...Array(length).keys()];
}

/** The list of `item(0)` to `item(last)`. */
export function upTo<T>(last: number, item: (index: number) => T): T[] {
  return Array.from({ length: last + 1 }, (_, index) => item(index));
}

export function sum(values: readonly number[]): number {
  return sumOver(values, (value) => value);
}

export function sumOver<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((total, item) => total + figure(item), 0);
}

export function pairsAmong(count: number): number {
  return (count * (count - 1)) / 2;
}

export function pick<T, Key extends keyof T>(source: T, keys: readonly Key[]): Pick<T, Key> {
  return Object.fromEntries(keys.map((key) => [key, source[key]])) as Pick<T, Key>;
}

/** Caches the result of `compute` for each object. */
export function remembered<Key extends object, Value>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new WeakMap<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}
