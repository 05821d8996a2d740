type TypedArray = Uint8Array | Int32Array | Float64Array;

/** In place of an index. */
export const NONE = -1;

/** A copy with room for at least `length` entries. It doubles, so that growing one by one stays cheap. */
export function grown<Values extends TypedArray>(values: Values, length: number): Values {
  const larger = new (values.constructor as new (length: number) => Values)(
    Math.max(length, 2 * values.length),
  );
  larger.set(values);
  return larger;
}
