// Passes live datagrams on to the application. A frame completes many at once, so they go a few at a time,
// or the application's socket would overflow.
import { setTimeout } from "node:timers/promises";
import { formatPeer, type Notify, type Peer } from "../protocol/peer.js";
import { FailedSends } from "./failed-sends.js";
import { UdpLink } from "./udp.js";

const BYTES_A_TURN = 32_768;
/** What the kernel charges for a datagram beside its bytes. */
const OVERHEAD_BYTES = 800;
const MAX_QUEUED = 2 ** 14;

export class Forwarder {
  unforwarded = 0;
  private attempts = 0;
  private readonly failures: FailedSends;
  private readonly queue: Uint8Array[] = [];
  private draining: Promise<void> | null = null;

  private constructor(
    private readonly link: UdpLink,
    private readonly target: Peer,
    notify: Notify,
  ) {
    this.failures = new FailedSends(`--live-out ${formatPeer(target)}`, notify);
    link.onFailedSend((error) => this.failures.add(error));
  }

  static async open(target: Peer, notify: Notify): Promise<Forwarder> {
    // On a connected socket, one refusal would make the next send fail too.
    return new Forwarder(await UdpLink.facing(target), target, notify);
  }

  get forwarded(): number {
    return this.attempts - this.unsent;
  }

  get unsent(): number {
    return this.failures.total;
  }

  forward(datagram: Uint8Array): void {
    if (this.queue.length >= MAX_QUEUED) this.unforwarded++;
    else this.queue.push(datagram);
    this.draining ??= this.drain();
  }

  async close(): Promise<void> {
    await this.draining;
    await this.link.close();
  }

  private async drain(): Promise<void> {
    while (this.queue.length > 0) {
      await setTimeout(1);
      for (let bytes = 0; bytes < BYTES_A_TURN && this.queue.length > 0; this.attempts++) {
        const datagram = this.queue.shift() as Uint8Array;
        this.link.send(datagram, this.target);
        bytes += datagram.length + OVERHEAD_BYTES;
      }
    }
    this.draining = null;
  }
}
