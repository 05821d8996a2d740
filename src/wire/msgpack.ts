import { Packr, Unpackr } from "msgpackr";

// Left to its defaults, msgpackr writes a record extension that other languages cannot read.
const packer = new Packr({ useRecords: false, variableMapSize: true });
const unpacker = new Unpackr({
  useRecords: false,
  mapsAsObjects: true,
  int64AsType: "number",
  structuredClone: false,
});

/** `value` must hold no `undefined`, which would become an extension too. */
export function pack(value: unknown): Uint8Array {
  return packer.pack(value);
}

/** The first value in `bytes`, or undefined if they are not MessagePack. Binary fields share memory with `bytes`. */
export function unpackFirst(bytes: Uint8Array): unknown {
  let first: unknown;
  try {
    unpacker.unpackMultiple(bytes, (value: unknown) => {
      first = value;
      return false;
    });
  } catch {
    return undefined;
  }
  return first;
}
