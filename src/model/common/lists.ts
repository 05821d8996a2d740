/** The items that have one key, for each key in the order in which it first appears. */
export function groupsOf<Item>(items: Iterable<Item>, keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

/** One list of the texts and lists of texts that are given. `condition && text` leaves a text out. */
export function present(...parts: (string | false | readonly string[])[]): string[] {
  return parts.flat().filter((part) => part !== false);
}
