// Gets one member's share of each open frame. It repeats a beacon until a report confirms it, asks again for
// missing datagrams in lockstep, and tells when the member has been silent for too long.
import type { Body } from "../../wire/control.js";
import type { Timing } from "../timing.js";
import type { Member } from "./member.js";
import type { Share } from "./share.js";

const FIRST_PROBE_MS = 25;
const LAST_PROBE_MS = 400;

interface Owed {
  readonly share: Share;
  readonly beacon: Omit<Body<"beacon">, "now">;
  round: number;
  /** Each probe earns the member another request, once it has used up those that its datagrams can need. */
  probes: number;
}

export class Collector {
  /** When its last datagram came. */
  heardAt: number;
  private readonly owed = new Map<number, Owed>();
  /** In lockstep only progress counts, so that a member that talks and never delivers cannot stall a run. */
  private aliveAt: number;
  private probedAt: number;
  private probeMs = FIRST_PROBE_MS;

  constructor(
    readonly member: Member,
    private readonly timing: Timing,
    now: number,
  ) {
    this.heardAt = this.aliveAt = this.probedAt = now;
  }

  get deadline(): number {
    return this.owed.size > 0
      ? this.probedAt + this.probeMs + this.timing.workMs / 10
      : Number.POSITIVE_INFINITY;
  }

  isSilent(now: number): boolean {
    return this.owed.size > 0 && now - this.aliveAt > this.timing.silenceMs;
  }

  /** The receiver itself was not listening for this long. */
  forgive(stallMs: number): void {
    this.aliveAt += stallMs;
  }

  announce(share: Share, beacon: Owed["beacon"], now: number): void {
    if (this.owed.size === 0) this.progress(now);
    this.owed.set(beacon.frame, { share, beacon, round: 0, probes: 0 });
    this.member.send("beacon", { ...beacon, now });
  }

  heard(now: number): void {
    this.heardAt = now;
    if (this.timing.realtime) this.aliveAt = now;
  }

  /** A new datagram of `frame` came. */
  advanced(frame: number, now: number): void {
    if (this.timing.realtime) return;
    this.progress(now);
    if (this.owed.get(frame)?.share.isComplete) this.owed.delete(frame);
  }

  /** A report ends its round: in lockstep, what has not come by then is lost or was never asked for. */
  reported({ frame, round }: Body<"report">, now: number): void {
    const owed = this.owed.get(frame);
    if (!owed) return;
    if (this.timing.realtime || owed.share.isComplete) {
      this.owed.delete(frame);
      this.progress(now);
    } else if (round === owed.round && round < 2 * ((owed.share.report?.datagrams ?? 0) + owed.probes) + 8) {
      owed.round++;
      this.request(owed, owed.share.missing(owed.beacon.window));
    }
  }

  closed(frame: number): void {
    this.owed.delete(frame);
  }

  probe(now: number): void {
    if (now < this.deadline) return;
    for (const owed of this.owed.values()) {
      owed.probes++;
      // It asks only for this round's report: data that is merely slow would come twice.
      if (owed.share.report) this.request(owed, []);
      else this.member.send("beacon", { ...owed.beacon, now });
    }
    this.probedAt = now;
    this.probeMs = Math.min(2 * this.probeMs, LAST_PROBE_MS);
  }

  private progress(now: number): void {
    this.aliveAt = this.probedAt = now;
    this.probeMs = FIRST_PROBE_MS;
  }

  private request(owed: Owed, missing: number[]): void {
    this.member.send("request", { frame: owed.beacon.frame, round: owed.round, missing });
  }
}
