export function sum(values: readonly number[]): number {
  return sumOver(values, (value) => value);
}

export function sumOver<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((total, item) => total + figure(item), 0);
}
