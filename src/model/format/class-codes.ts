// Classes of users take consecutive ranges of ids, and each draws from the scheme's codes with weights of its own.

export interface ClassCodes {
  /** By class, a weight for each code of the scheme. */
  readonly weights: readonly (readonly number[])[];
  /** By load, the id past each class's last user. */
  readonly ends: readonly (readonly number[])[];
}

/** The index of the user's class. An id past the last class counts as that one's. */
export function classOf(ends: readonly number[], user: number): number {
  let index = 0;
  while (index < ends.length - 1 && user >= ends[index]) index++;
  return index;
}
