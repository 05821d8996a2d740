// Gets one member's share of each open frame. It repeats a beacon until a report confirms it, asks again for
// missing datagrams in lockstep, and tells when the member has been silent for too long.
import type { Body } from "../../../wire/control.js";
import type { Timing } from "../../timing.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import type { Member } from "../membership/member.js";

const FIRST_PROBE_MS = 25;
const LAST_PROBE_MS = 400;
/** In lockstep, about this many probes fit in the silence limit, so that a lossy link is not taken for silence. */
const PROBES_IN_SILENCE = 64;
/** Until this part of the silence limit has passed, missing data may be merely slow, and would come twice. */
const SLOW_PART = 1 / 8;

interface Owed {
  readonly share: FrameAccount;
  readonly beacon: Omit<Body<"beacon">, "now">;
  round: number;
  /** Each probe earns the member another request, once it has used up those that its datagrams can need. */
  probes: number;
}

export class Poller {
  /** When its last datagram came. */
  heardAt: number;
  private readonly owed = new Map<number, Owed>();
  /** In lockstep only progress counts, so that a member that talks and never delivers cannot stall a run. */
  aliveAt = Number.NEGATIVE_INFINITY;
  private probeAt: number;
  /** Since the last progress. */
  private probes = 0;

  constructor(
    readonly member: Member,
    private readonly timing: Timing,
    now: number,
  ) {
    this.heardAt = this.probeAt = now;
  }

  get deadline(): number {
    return this.owed.size > 0 ? this.probeAt : Number.POSITIVE_INFINITY;
  }

  /** Silence counts from `notBefore` at the earliest. */
  isSilent(now: number, notBefore: number): boolean {
    return this.owed.size > 0 && now - Math.max(this.aliveAt, notBefore) > this.timing.silenceMs;
  }

  /** The receiver itself was not listening for this long. */
  forgive(stallMs: number, now: number): void {
    this.aliveAt = Math.min(now, this.aliveAt + stallMs);
  }

  announce(share: FrameAccount, beacon: Owed["beacon"], now: number): void {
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
      if (owed.round++ === 0) this.progress(now);
      this.request(owed, owed.share.missing(owed.beacon.window));
    }
  }

  closed(frame: number): void {
    this.owed.delete(frame);
  }

  probe(now: number): void {
    if (now < this.deadline) return;
    const { realtime, silenceMs } = this.timing;
    const isOverdue = now - this.aliveAt > SLOW_PART * silenceMs;
    for (const owed of this.owed.values()) {
      owed.probes++;
      // One datagram is enough to show progress, and the report that follows it gets the rest asked for.
      if (owed.share.report) this.request(owed, owed.share.missing(isOverdue ? 1 : 0));
      else this.member.send("beacon", { ...owed.beacon, now });
      // Lockstep waits for the oldest frame, and to keep asking about the others would swamp a busy host.
      if (!realtime && this.probes > 0) break;
    }
    const longestMs = realtime ? LAST_PROBE_MS : Math.min(LAST_PROBE_MS, silenceMs / PROBES_IN_SILENCE);
    this.probeAt = now + Math.min(FIRST_PROBE_MS * 2 ** ++this.probes, longestMs);
  }

  private progress(now: number): void {
    this.aliveAt = now;
    this.probeAt = now + FIRST_PROBE_MS + this.timing.workMs / 10;
    this.probes = 0;
  }

  private request(owed: Owed, missing: number[]): void {
    this.member.send("request", { frame: owed.beacon.frame, round: owed.round, missing });
  }
}
