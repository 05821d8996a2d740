// Bytes and text without Node's Buffer, as the tracer also runs in a browser.

/** A function call has a limit on its number of arguments. */
const CHUNK_BYTES = 8192;

export function base64(bytes: Uint8Array): string {
  let binary = "";
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES)
    binary += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + CHUNK_BYTES));
  return btoa(binary);
}

export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  return new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export const utf8Text = (bytes: Uint8Array): string => decoder.decode(bytes);

/** Decoding replaces invalid bytes, so only valid UTF-8 is unchanged by a round trip. */
export const isUtf8 = (bytes: Uint8Array): boolean =>
  sameBytes(new TextEncoder().encode(utf8Text(bytes)), bytes);
