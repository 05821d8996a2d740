// Forwards live datagrams to the application from one socket per flow, which also receives the answers. A frame
// may complete many datagrams at once, so they are sent a few at a time, or the application's socket would overflow.
import { setTimeout } from "node:timers/promises";
import type { Flow, ForwarderTotals } from "../live/gateway.js";
import { formatPeer, type Notify, type Peer, samePeer } from "../wire/peer.js";
import { canonical, reachable } from "./address.js";
import { FailedSends, UdpLink } from "./udp.js";

const TURN_MS = 1;
const BYTES_A_TURN = 32_768;
/** The space that a datagram takes in the kernel's buffer, in addition to its bytes. */
const OVERHEAD_BYTES = 800;
const MAX_QUEUED = 2 ** 14;
const MAX_QUEUED_BYTES = 2 ** 25;

interface Socket {
  /** Null for the one socket of all datagrams that can get no answer. */
  readonly flow: Flow | null;
  /** Opened when its first datagram is due. */
  link?: UdpLink;
  queued: number;
}

interface Queued {
  readonly datagram: Uint8Array;
  readonly socket: Socket;
  readonly sent: (now: number) => void;
}

export class Forwarder {
  private readonly counts = { attempts: 0, unforwarded: 0, strangers: 0 };
  private readonly failures: FailedSends;
  /** The target, in the form that the kernel reports for a sender. */
  private readonly server: Peer;
  private readonly sockets = new Map<Flow | null, Socket>();
  private readonly queue: Queued[] = [];
  private queuedBytes = 0;
  private draining: Promise<void> | null = null;
  private drainedAt = 0;
  private bytesInTurn = 0;

  constructor(
    private readonly target: Peer,
    private readonly notify: Notify,
    private readonly onAnswer: (flow: Flow, datagram: Uint8Array) => void,
  ) {
    this.failures = new FailedSends(`--live-out ${formatPeer(target)}`, notify);
    this.server = reachable(canonical(target));
  }

  get totals(): ForwarderTotals {
    const { attempts, ...others } = this.counts;
    return { ...others, forwarded: attempts - this.failures.total, unsent: this.failures.total };
  }

  forward(datagram: Uint8Array, flow: Flow | null, sent: Queued["sent"]): void {
    if (this.queue.length >= MAX_QUEUED || this.queuedBytes + datagram.length > MAX_QUEUED_BYTES) {
      this.counts.unforwarded++;
      return;
    }
    const socket = this.sockets.get(flow) ?? { flow, queued: 0 };
    this.sockets.set(flow, socket);
    socket.queued++;
    this.queuedBytes += datagram.length;
    this.queue.push({ datagram, socket, sent });
    this.draining ??= this.drain();
  }

  /** The flow's queued datagrams are still sent. */
  closeFlow(flow: Flow): void {
    const socket = this.sockets.get(flow);
    this.sockets.delete(flow);
    if (socket?.queued === 0) void socket.link?.close();
  }

  async close(): Promise<void> {
    await this.draining;
    await Promise.all(Array.from(this.sockets.values(), ({ link }) => link?.close()));
  }

  private async drain(): Promise<void> {
    if (performance.now() - this.drainedAt >= TURN_MS) this.bytesInTurn = 0;
    do {
      const { datagram, socket, sent } = this.queue[0];
      const isTurnOver = this.bytesInTurn >= BYTES_A_TURN;
      // Always yield, so that the receiver finishes its step first.
      await (isTurnOver ? setTimeout(TURN_MS) : undefined);
      this.bytesInTurn = (isTurnOver ? 0 : this.bytesInTurn) + datagram.length + OVERHEAD_BYTES;
      this.counts.attempts++;
      try {
        socket.link ??= await this.open(socket.flow);
        socket.link.send(datagram, this.target);
        sent(performance.now());
      } catch (error) {
        this.failures.add(error as Error);
      }
      this.queue.shift();
      this.queuedBytes -= datagram.length;
      const isFlowClosed = this.sockets.get(socket.flow) !== socket;
      if (--socket.queued === 0 && isFlowClosed) await socket.link?.close();
    } while (this.queue.length > 0);
    this.drainedAt = performance.now();
    this.draining = null;
  }

  private async open(flow: Flow | null): Promise<UdpLink> {
    // On a connected socket, one refusal would make the next send fail too.
    const link = await UdpLink.facing(this.target);
    link.onFailedSend = this.failures.add;
    if (flow)
      link.onDatagram((datagram, from) => {
        if (samePeer(from, this.server)) this.onAnswer(flow, datagram);
        else this.dropStranger(from);
      });
    return link;
  }

  private dropStranger(from: Peer): void {
    if (this.counts.strangers++ > 0) return;
    const address = formatPeer(from);
    const message = `dropped a datagram from ${address}: only --live-out ${formatPeer(this.server)} may answer a flow; further cases are counted but not logged`;
    this.notify("warn", message, { event: "drop", address, reason: "stranger" });
  }
}
