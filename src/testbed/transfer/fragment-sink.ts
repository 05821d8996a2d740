// The receiver's end of files and live traffic: delivered bursts in, whole files and datagrams out.

import { TWO_TO_32 } from "../../model/common/draws.js";
import { RunError } from "../../model/common/errors.js";
import { type Burst, BurstKind } from "../../model/format/burst.js";
import { MAX_DATAGRAM_BYTES } from "../../model/limits.js";
import { decodeFile, MAX_STREAM_BYTES, type NamedFile } from "../wire/file-stream.js";
import { decodeFragment, FRAGMENT_HEADER_BYTES } from "../wire/fragment.js";
import { Reassembly } from "./reassembly.js";

const FILE_LIMITS = { wholeBytes: MAX_STREAM_BYTES, totalBytes: 2 ** 30, open: 1024, evicts: false };
const LIVE_LIMITS = { wholeBytes: MAX_DATAGRAM_BYTES, totalBytes: 2 ** 26, open: 2 ** 14, evicts: true };

export interface WholeDatagram {
  readonly bytes: Uint8Array;
  readonly id: number;
  /** Absent if its transmitter takes no answers. */
  readonly flow?: number;
  /** The member that sent the fragment that completed it. */
  readonly sender: object;
  /** The number of the terminal that sent it, or NONE. */
  readonly terminal: number;
  /** When that fragment's slot is due to close; null in lockstep. */
  readonly dueAt: number | null;
}

/** Where files and live datagrams go. Without one, transmitters of that kind are refused. Either may throw a RunError. */
export interface Destinations {
  readonly file?: (file: NamedFile) => void;
  readonly live?: (datagram: WholeDatagram) => void;
}

export class FragmentSink {
  /** File chunks that were new. */
  chunks = 0;
  private readonly dataBytes: number;
  private readonly files: Reassembly;
  private readonly live: Reassembly;
  private readonly wholeFiles: Uint8Array[] = [];
  private readonly wholeDatagrams: (WholeDatagram & { key: number })[] = [];

  constructor(
    burstBytes: number,
    private readonly destinations: Destinations,
  ) {
    this.dataBytes = burstBytes - FRAGMENT_HEADER_BYTES;
    this.files = new Reassembly(this.dataBytes, FILE_LIMITS);
    this.live = new Reassembly(this.dataBytes, LIVE_LIMITS);
  }

  /** The chunks that are missing from files that have begun to arrive. */
  get missingChunks(): number {
    return this.files.missingFragments;
  }

  /** `origin` identifies the transmitter. False if the burst must be sent again. */
  take(burst: Burst, origin: number, dueAt: number | null, sender: object, terminal: number): boolean {
    const isFile = burst.kind === BurstKind.fileChunk;
    const hasFlow = burst.kind === BurstKind.flowFragment;
    const isLive = hasFlow || burst.kind === BurstKind.liveFragment;
    if (!(isFile ? this.destinations.file : isLive && this.destinations.live)) return true;
    const fragment = decodeFragment(burst.message, this.dataBytes, hasFlow);
    if (!fragment) return false;
    const { id, flow } = fragment;
    // Several transmitters may send parts of one file, but each numbers its own datagrams.
    const key = isFile ? id : origin * TWO_TO_32 + id;
    const outcome = (isFile ? this.files : this.live).add(key, fragment);
    if (outcome === "refused" || outcome === "repeated") return outcome === "repeated";
    if (isFile) this.chunks++;
    if (outcome === "added") return true;
    if (isFile) this.wholeFiles.push(outcome);
    else this.wholeDatagrams.push({ key, bytes: outcome, id, flow, sender, dueAt, terminal });
    return true;
  }

  /** Passes on what has been completed. Datagrams go in the order of sending, not of decoding. */
  flush(): void {
    for (const datagram of this.wholeDatagrams.splice(0).sort((a, b) => a.key - b.key))
      this.destinations.live?.(datagram);
    for (const stream of this.wholeFiles.splice(0)) {
      const file = decodeFile(stream);
      if (!file)
        throw new RunError("a file arrived complete but fails its SHA-256 check, so it was not written");
      this.destinations.file?.(file);
    }
  }
}
