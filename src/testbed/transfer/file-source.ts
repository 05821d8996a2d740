// The files that a transmitter sends. Each chunk is sent until a beacon acknowledges it.
import { InputError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/lists.js";
import { quoted } from "../../model/common/text.js";
import { BurstKind } from "../../model/format/burst.js";
import { viewOf } from "../../model/format/memory.js";
import { encodeFile, type NamedFile } from "../wire/file-stream.js";
import { fragmentsFor, MAX_FRAGMENTS, type OutgoingFragment } from "../wire/fragment.js";

/** A file's stream, or the run of whole chunks in it that one transmitter sends. */
export interface FilePart {
  readonly id: number;
  readonly name: string;
  readonly streamBytes: number;
  readonly offset: number;
  readonly bytes: Uint8Array;
}

/** The id comes from the digest, so a transmitter that comes back continues the same transfer. */
export function filePartsOf(files: readonly NamedFile[]): FilePart[] {
  const ids = new Set<number>();
  return files.map((file) => {
    const bytes = encodeFile(file);
    let id = viewOf(bytes).getUint32(0);
    while (ids.has(id)) id = (id + 1) >>> 0;
    ids.add(id);
    return { id, name: file.name, streamBytes: bytes.length, offset: 0, bytes };
  });
}

function chunksOf({ name, streamBytes }: FilePart, dataBytes: number): number {
  const chunks = fragmentsFor(streamBytes, dataBytes);
  if (chunks <= MAX_FRAGMENTS) return chunks;
  throw new InputError(`${quoted(name)} needs more than ${MAX_FRAGMENTS} bursts: raise --burst-bytes`);
}

/** Divides the chunks of whole files evenly among `parts` transmitters. Each part has its own copy of its bytes. */
export function divide(whole: readonly FilePart[], dataBytes: number, parts: number): FilePart[][] {
  const divided = Array.from({ length: parts }, (): FilePart[] => []);
  for (const [turn, file] of whole.entries()) {
    const chunks = chunksOf(file, dataBytes);
    for (let part = 0; part < parts; part++) {
      const [offset, end] = [part, part + 1].map((edge) => Math.ceil((chunks * edge) / parts) * dataBytes);
      const bytes = new Uint8Array(file.bytes.subarray(offset, end));
      if (bytes.length > 0) divided[(part + turn) % parts].push({ ...file, offset, bytes });
    }
  }
  return divided;
}

export class FileSource {
  /** Chunks that are not acknowledged yet. Before the first welcome, the number of files. */
  backlog: number;
  private fresh: Iterator<OutgoingFragment> = [][Symbol.iterator]();
  /** Lost, and not sent again yet. */
  private readonly due = new Set<OutgoingFragment>();
  /** Lost before, and in transit again. */
  private readonly retrying = new Set<OutgoingFragment>();

  constructor(private readonly fileParts: readonly FilePart[]) {
    this.backlog = fileParts.length;
  }

  /** Called at each welcome, before any `next`. `dataBytes` is the size of a chunk. */
  begin(dataBytes: number, isNewRun: boolean): void {
    if (!isNewRun) return;
    for (const filePart of this.fileParts) chunksOf(filePart, dataBytes);
    this.backlog = sumOver(this.fileParts, ({ bytes }) => fragmentsFor(bytes.length, dataBytes));
    this.due.clear();
    this.retrying.clear();
    this.fresh = this.chunks(dataBytes);
  }

  next(): OutgoingFragment | undefined {
    // With nothing else to carry, bursts repeat the chunks that were lost before, so the transfer ends sooner.
    return this.resendFrom(this.due) ?? this.fresh.next().value ?? this.resendFrom(this.retrying);
  }

  private resendFrom(fragments: Set<OutgoingFragment>): OutgoingFragment | undefined {
    const [fragment] = fragments;
    if (fragment) {
      fragments.delete(fragment);
      this.retrying.add(fragment);
    }
    return fragment;
  }

  private *chunks(dataBytes: number): Iterator<OutgoingFragment> {
    for (const filePart of this.fileParts) {
      const { id, offset, bytes } = filePart;
      const count = chunksOf(filePart, dataBytes);
      for (let at = 0; at < bytes.length; at += dataBytes) {
        yield this.fragmentOf(id, (offset + at) / dataBytes, count, bytes.subarray(at, at + dataBytes));
      }
    }
  }

  private fragmentOf(id: number, index: number, count: number, data: Uint8Array): OutgoingFragment {
    let isDelivered = false;
    const settle = (delivered: boolean): void => {
      if (isDelivered) return;
      isDelivered = delivered;
      this.retrying.delete(fragment);
      if (delivered) {
        this.due.delete(fragment);
        this.backlog--;
      } else this.due.add(fragment);
    };
    const fragment: OutgoingFragment = { kind: BurstKind.fileChunk, id, index, count, data, settle };
    return fragment;
  }
}
