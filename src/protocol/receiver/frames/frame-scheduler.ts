// Runs the frames: deals the users to the members, announces each frame, and closes it when it is in or due.
import type { Model } from "../../../scenario/model.js";
import { LoadControl } from "../../../traffic/load-control.js";
import { type Body, MAX_ACKNOWLEDGED_USERS, MAX_WINDOW } from "../../../wire/control.js";
import type { Timing } from "../../timing.js";
import type { FrameAccount } from "../accounts/frame-account.js";
import { byName } from "../accounts/transmitter-accounts.js";
import type { ClosedFrame, FramePlan } from "./frame.js";
import type { FrameProcessor } from "./frame-processor.js";
import type { FrameSequence } from "./frame-sequence.js";
import type { Poller } from "./poller.js";

/** In real time, how long a frame waits past its end for datagrams that are reported and not in. */
const GRACE_MS = 250;
/** The least notice of a frame. The first gets more, for clocks to be set and code to warm up. */
const LEAD_MS = 20;
const FIRST_LEAD_MS = 300;
/** The kernel charges a datagram for about twice its size and this much more. */
const DATAGRAM_OVERHEAD_BYTES = 512;
/** `received` is cut to this, to fit a datagram. */
const MAX_CLOSED_BITMAP_BYTES = 60_000;

interface Announced {
  readonly plan: FramePlan;
  readonly parts: readonly { poller: Poller; share: FrameAccount }[];
}

export class FrameScheduler {
  closedFrames = 0;
  startedAt: number | null = null;
  private readonly announced: Announced[] = [];
  private readonly loadControl: LoadControl | null;
  private lastEnd = Number.NEGATIVE_INFINITY;
  private noGivingUpBefore = Number.NEGATIVE_INFINITY;

  /** `bufferBytes` is the socket's receive buffer, which the members' windows must fit in together. */
  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly processor: FrameProcessor,
    private readonly frameSequence: FrameSequence,
    private readonly bufferBytes: number,
  ) {
    this.loadControl = model.scenario.loadControl ? new LoadControl(model, timing.feedbackDelay) : null;
  }

  get openFrames(): number {
    return this.announced.length;
  }

  /** When the oldest open frame closes, unless a datagram or a departure brings that forward. */
  get deadline(): number {
    const [oldest] = this.announced;
    if (!oldest) return Number.POSITIVE_INFINITY;
    // With all of its members gone, nothing more can come.
    if (!oldest.parts.some(({ poller }) => poller.member.isPresent)) return Number.NEGATIVE_INFINITY;
    const isIn = oldest.parts.every(({ poller, share }) => share.isComplete || !poller.member.isPresent);
    if (oldest.plan.start === null) return isIn ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    const end = oldest.plan.start + this.timing.frameMs + this.processor.holdMs;
    return isIn ? end : Math.max(end + GRACE_MS, this.noGivingUpBefore);
  }

  /** The receiver was stalled, and what came meanwhile may still wait in its socket. */
  resume(now: number): void {
    this.noGivingUpBefore = now + GRACE_MS;
  }

  open(pollers: readonly Poller[], now: number): void {
    const { next } = this.frameSequence;
    const plan = {
      ...next,
      access: this.loadControl?.accessFor(next.point) ?? 1,
      start: this.startOfNext(now),
    };
    const window = this.timing.realtime ? 0 : this.windowFor(pollers.length);
    const script = this.model.scenario.script?.[plan.index % this.model.scenario.script.length];
    const parts = this.deal(pollers, plan.point).map(({ poller, firstUser, users }) => {
      const share = this.processor.open(plan, poller.member, firstUser, users);
      const scripted = script?.filter(({ user }) => user >= firstUser && user < firstUser + users);
      const ack = this.acknowledgementFor(poller, plan.frame);
      poller.announce(
        share,
        { ...plan, firstUser, users, window, ack, ...(scripted && { script: scripted }) },
        now,
      );
      return { poller, share };
    });
    this.startedAt ??= plan.start ?? now;
    this.announced.push({ plan, parts });
    this.frameSequence.step();
  }

  closeOldest(): ClosedFrame {
    const { plan, parts } = this.announced.shift() as Announced;
    const closed = this.processor.close(plan.frame);
    this.closedFrames++;
    this.loadControl?.observe(closed);
    for (const { poller, share } of parts) {
      const { member } = poller;
      poller.closed(plan.frame);
      member.acknowledgements.set(plan.frame, share.decoded);
      member.backlog = share.report?.backlog ?? member.backlog;
      if (share.isComplete) continue;
      const received = share.received.subarray(
        0,
        Math.min(share.received.findLastIndex(Boolean) + 1, MAX_CLOSED_BITMAP_BYTES),
      );
      member.send("closed", { frame: plan.frame, reported: share.report !== null, received });
    }
    return closed;
  }

  /** Frames follow each other without a gap, unless that would leave the members too little notice. */
  private startOfNext(now: number): number | null {
    if (!this.timing.realtime) return null;
    const leadMs = (this.startedAt === null ? FIRST_LEAD_MS : LEAD_MS) + this.timing.workMs;
    const start = Math.max(this.lastEnd, now + leadMs);
    this.lastEnd = start + this.timing.frameMs;
    return start;
  }

  private windowFor(members: number): number {
    const capacity = this.bufferBytes / (2 * this.model.scenario.datagramBytes + DATAGRAM_OVERHEAD_BYTES);
    return Math.max(1, Math.min(MAX_WINDOW, Math.floor(capacity / (members * this.timing.feedbackDelay))));
  }

  /** By name, so that the order of joining changes nothing. With too few users, those with files go first. */
  private deal(
    pollers: readonly Poller[],
    point: number,
  ): { poller: Poller; firstUser: number; users: number }[] {
    const total = Math.min(this.model.points[point].users, pollers.length * MAX_ACKNOWLEDGED_USERS);
    const need = ({ member }: Poller): number => Number(total < pollers.length && member.backlog > 0);
    const hosts = Math.min(total, pollers.length);
    const edge = (rank: number): number => Math.min(total, Math.floor((total * rank) / hosts));
    return pollers
      .toSorted((a, b) => need(b) - need(a) || byName(a.member, b.member))
      .map((poller, rank) => ({ poller, firstUser: edge(rank), users: edge(rank + 1) - edge(rank) }));
  }

  private acknowledgementFor({ member }: Poller, opening: number): Body<"beacon">["ack"] {
    const frame = opening - this.timing.feedbackDelay;
    const decoded = member.acknowledgements.get(frame);
    member.acknowledgements.delete(frame);
    return decoded ? { frame, decoded } : null;
  }
}
