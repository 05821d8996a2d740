// Keeps the datagrams of one examination, and tells when waiting longer would show nothing more.
import { DATAGRAM_TYPES, OFFSET } from "../../testbed/wire/datagram.js";
import type { Proctor } from "./proctor.js";
import type { Exchange } from "./transcript.js";

const MAX_BYTES = 2 ** 27;
/** What keeping one datagram costs beside its bytes. */
const ENTRY_BYTES = 256;
/** How long a transmitter that has shown up may take to be welcomed. */
const HANDSHAKE_MS = 3000;

export class Recorder {
  readonly exchanges: Exchange[] = [];
  private bytes = 0;
  private welcomed: string | null = null;
  private hasLeft = false;

  /** `waitMs` is how long to wait for a first datagram, from `openedAt`. */
  constructor(
    private readonly openedAt: number,
    private readonly waitMs: number,
    private readonly proctor: Proctor,
  ) {}

  get isFull(): boolean {
    return this.bytes > MAX_BYTES;
  }

  add(exchange: Exchange): void {
    if (this.isFull) return;
    this.exchanges.push(exchange);
    this.bytes += exchange.bytes.length + ENTRY_BYTES;
    const type = DATAGRAM_TYPES[exchange.bytes[OFFSET.type]];
    if (type === "welcome" && !exchange.isIncoming) this.welcomed ??= exchange.peer;
    this.hasLeft ||= type === "leave" && exchange.peer === this.welcomed;
  }

  isOver(now: number): boolean {
    const [first] = this.exchanges;
    if (!first) return now - this.openedAt > this.waitMs;
    if (this.proctor.crawlingFrame !== null) return true;
    return this.isFull || this.hasLeft || (this.welcomed === null && now - first.time > HANDSHAKE_MS);
  }
}
