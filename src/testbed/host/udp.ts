// The one place that owns UDP sockets.
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { DgramAsPromised, type SocketAsPromised } from "dgram-as-promised";
import { type Counts, count } from "../../experiment/results/segment-account.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { formatPeer, LOOPBACK, type Notify, type Peer } from "../wire/peer.js";
import { isIpv6, isLoopback } from "./address.js";

/** Linux grants what it can of this; macOS refuses a request that is too large. */
const BUFFER_REQUESTS = [2 ** 23, 2 ** 21, 2 ** 19];
/** How long `close` waits for datagrams that did not fit in the socket's send buffer. */
const LINGER_MS = 1000;

export class UdpLink {
  /** Called for each datagram that could not be sent, some time after `send` and before `close` resolves. */
  onFailedSend: (error: Error) => void = () => {};
  private isOpen = true;
  /** Node reports a failed send only to a callback. */
  private readonly afterSend = (error: NodeJS.ErrnoException | null): void => {
    // ECONNREFUSED is about an earlier datagram, which found nobody listening. The protocol's timeouts cover that.
    if (error && error.code !== "ECONNREFUSED") this.onFailedSend(error);
  };

  private constructor(private readonly udp: SocketAsPromised) {
    for (const bytes of BUFFER_REQUESTS) {
      try {
        udp.socket.setRecvBufferSize(bytes);
        udp.socket.setSendBufferSize(bytes);
        break;
      } catch {
        // The next request is smaller, and the default size works too.
      }
    }
    // A connected socket reports ICMP errors as events.
    udp.socket.on("error", this.afterSend);
  }

  static async listen(local: Peer): Promise<UdpLink> {
    const udp = DgramAsPromised.createSocket({
      type: isIpv6(local) ? "udp6" : "udp4",
      // Addresses are numeric by now, and Node's own lookup would delay each send by a tick.
      lookup: (address, _options, found) => found(null, address, isIpv6(local) ? 6 : 4),
    });
    try {
      await udp.bind({ ...local, exclusive: true });
    } catch (error) {
      await udp.close();
      throw new InputError(`cannot listen on ${formatPeer(local)}: ${causeOf(error)}`);
    }
    return new UdpLink(udp);
  }

  /** A link on a free port that can reach `remote`. It binds to loopback only if `remote` is there. */
  static facing(remote: Peer): Promise<UdpLink> {
    const [loopback, any] = isIpv6(remote) ? ["::1", "::"] : [LOOPBACK, "0.0.0.0"];
    return UdpLink.listen({ address: isLoopback(remote) ? loopback : any, port: 0 });
  }

  /** The kernel then passes on only what comes from `remote`. */
  static async connect(remote: Peer): Promise<UdpLink> {
    const link = await UdpLink.facing(remote);
    const connected = once(link.udp.socket, "connect");
    link.udp.socket.connect(remote.port, remote.address);
    await connected.catch(async (error: unknown) => {
      await link.close();
      throw new InputError(`cannot reach ${formatPeer(remote)}: ${causeOf(error)}`);
    });
    return link;
  }

  get local(): Peer {
    const { address, port } = this.udp.address();
    return { address, port };
  }

  /** What the kernel granted, which may be less than was asked for. */
  get bufferBytes(): number {
    return this.udp.socket.getRecvBufferSize();
  }

  /** Uses a listener, as the `recv` of dgram-as-promised loses what arrives between two calls. */
  onDatagram(listener: (datagram: Uint8Array, from: Peer) => void): void {
    // V8 has optimised the receiver for objects of exactly this shape (see warm-up.ts).
    this.udp.socket.on("message", (datagram, { address, port }) => listener(datagram, { address, port }));
  }

  /** `to` is left out on a connected link. The datagram must not be changed afterwards. */
  send(datagram: Uint8Array, to?: Peer): void {
    // Anyone can forge a source port of 0, which Node would throw on.
    if (!this.isOpen || to?.port === 0) return;
    if (to) this.udp.socket.send(datagram, to.port, to.address, this.afterSend);
    else
      this.udp.socket.send(datagram, (error: NodeJS.ErrnoException | null) => {
        // A send that reports ECONNREFUSED for an earlier datagram has sent nothing, so repeat it.
        if (error?.code === "ECONNREFUSED" && this.isOpen) this.udp.socket.send(datagram, this.afterSend);
        else this.afterSend(error);
      });
  }

  async close(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.udp.socket.removeAllListeners("message");
    // Closing would cancel what Node has queued, and report that only afterwards.
    const giveUpAt = performance.now() + LINGER_MS;
    while (this.udp.socket.getSendQueueCount() > 0 && performance.now() < giveUpAt) await setTimeout(1);
    const cancels = this.udp.socket.getSendQueueCount() > 0;
    await this.udp.close();
    if (cancels) await setTimeout(1);
  }
}

export class FailedSends {
  /** By the system's error code, such as ENETUNREACH. */
  readonly byCode: Counts<string> = {};
  total = 0;

  /** `destination` names where the datagrams go, for the log. */
  constructor(
    private readonly destination: string,
    private readonly notify: Notify,
  ) {}

  readonly add = (error: NodeJS.ErrnoException): void => {
    const code = error.code ?? "unknown";
    const reason = causeOf(error);
    const message = `could not send a datagram to ${this.destination}: ${reason}; further cases are counted but not logged`;
    if (!this.byCode[code]) this.notify("warn", message, { event: "failed-send", reason });
    count(this.byCode, code);
    this.total++;
  };
}
