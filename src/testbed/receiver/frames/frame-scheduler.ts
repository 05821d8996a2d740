// Decides when frames open and close, and what their beacons say.
//
// Up to `feedbackDelay` frames are open at once, and they close in order. To open one, the scheduler divides the
// users among the members and sends each a beacon. The beacon of frame f also acknowledges frame
// f - feedbackDelay, which has closed by then.
//
// In lockstep a frame closes once every member that is still present has sent all of its datagrams. In real time
// it closes when its last slot has ended, or after a grace period if datagrams are missing. With slot decoding,
// slot-closer.ts decides under either clock.

import { sumOver } from "../../../model/common/lists.js";
import type { LoopPlan } from "../../../model/frames/frame-loop.js";
import { MAX_FRAMES } from "../../../model/limits.js";
import type { Model } from "../../../model/model.js";
import { hasRetries } from "../../../model/modes.js";
import { RunLength } from "../../../model/timeline/run-length.js";
import { type Body, MAX_WINDOW } from "../../wire/control.js";
import type { Notify } from "../../wire/peer.js";
import { GRACE_MS, type Timing } from "../../wire/timing.js";
import type { Member } from "../membership/member.js";
import type { FrameWatcher } from "../watcher.js";
import type { ClosedFrame } from "./frame.js";
import type { FrameProcessor } from "./frame-processor.js";
import { type Assignment, assignUsers, type Hosted } from "./hosting.js";
import type { Path } from "./path.js";
import { type AnnouncedFrame, hasPassed, SlotCloser } from "./slot-closer.js";

/** The kernel charges a datagram for about twice its size and this much more. */
const DATAGRAM_OVERHEAD_BYTES = 512;

export interface SchedulerOptions {
  /** The socket's receive buffer, which the members' windows must fit in together. */
  readonly bufferBytes: number;
  readonly assign?: Assignment;
  readonly watcher?: FrameWatcher;
  /** True if a packet capture is written, whose replay may list the bursts. */
  readonly isCaptured?: boolean;
  readonly notify: Notify;
}

export class FrameScheduler {
  /** When the first frame began; null before it is announced. */
  startedAt: number | null = null;
  /** The next frame to open. */
  next: Omit<LoopPlan, "access"> = { frame: 0, point: 0, index: 0 };
  readonly runLength: RunLength;
  /** Only with slot decoding. */
  readonly slotCloser: SlotCloser | undefined;
  /** The classes without a member, and the members with live traffic but no user, in the frame that opened last. */
  private unhostedClasses: readonly string[] = [];
  private mutedMembers: readonly Member[] = [];
  private readonly announced: AnnouncedFrame[] = [];
  private readonly firstPoints: Model["points"];
  private lastEnd = Number.NEGATIVE_INFINITY;
  private graceEndsAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly model: Model,
    private readonly timing: Timing,
    private readonly path: Path,
    private readonly processor: FrameProcessor,
    private readonly options: SchedulerOptions,
  ) {
    this.runLength = new RunLength(model);
    this.firstPoints = model.points;
    if (model.decodesSlots) this.slotCloser = new SlotCloser(model.slots, timing, processor, this.announced);
  }

  /** Whether the scenario asks for another frame. Files may need more. */
  get hasFramesLeft(): boolean {
    return this.runLength.hasFrame(this.next.index) && this.next.frame < MAX_FRAMES;
  }

  get openFrames(): number {
    return this.announced.length;
  }

  /** When the oldest open frame closes, unless a datagram or a departure brings that forward. */
  get deadline(): number {
    const [oldest] = this.announced;
    if (!oldest) return Number.POSITIVE_INFINITY;
    if (this.slotCloser)
      return this.slotCloser.dueFrames > 0 ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    // With all of its members gone, nothing more can come.
    if (!oldest.parts.some(({ member }) => member.isPresent)) return Number.NEGATIVE_INFINITY;
    const isComplete = hasPassed(oldest);
    if (oldest.plan.start === null) return isComplete ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
    const end = oldest.plan.start + this.timing.frameMs + this.processor.holdMs(oldest.plan.index);
    return isComplete ? end : Math.max(end + GRACE_MS, this.graceEndsAt);
  }

  /** When the next slot closes. */
  get slotDeadline(): number {
    return this.slotCloser?.deadline ?? Number.POSITIVE_INFINITY;
  }

  /** The receiver was paused, and what came meanwhile may still be queued in its socket. */
  resumeAfterPause(now: number): void {
    this.graceEndsAt = now + GRACE_MS;
  }

  open(members: readonly Member[], now: number): void {
    const { next, options } = this;
    const { hosted, unhosted } = assignUsers(this.model.classes, this.firstPoints[next.point], members);
    // Users that an event from outside has added go to the last member, so that no other user moves.
    const last = hosted.findLast(({ users }) => users > 0);
    if (last) last.users += this.model.points[next.point].users - this.firstPoints[next.point].users;
    // Each load has a window of its own, which begins once the last one's tail is over.
    const followsEnd = next.index === 0 || this.slotCloser?.endedFrame === next.frame - 1;
    const restarts = this.timing.settlingFrames > 0 && next.frame > 0 && followsEnd;
    if (restarts) this.lastEnd += this.timing.frameMs;
    const plan = {
      ...next,
      ...(restarts && { restarts }),
      access: this.processor.loop.accessFor(next),
      start: this.startOfNext(members, now),
      ...this.path.announcement(members),
      ...(this.model.classCodes && { classEnds: [...this.model.classCodes.ends[next.point]] }),
      ...(unhosted.users > 0 && { unhosted: unhosted.users }),
      ...this.changesIn(next.index),
    };
    const widest = this.timing.realtime ? 0 : this.windowFor(members.length);
    const script = this.model.scenario.script?.[plan.index % this.model.scenario.script.length];
    const parts = hosted.map(({ member, ...share }) => {
      const own = options.assign?.(plan.frame, share.users, widest);
      const { users, window } = own ?? { users: share.users, window: widest };
      const firstUser = share.firstUser + (own?.firstUser ?? 0);
      const account = this.processor.open(plan, member, firstUser, users);
      const scripted = script?.filter(({ user }) => user >= firstUser && user < firstUser + users);
      const ack = member.takeAcknowledgement(plan.frame - this.path.feedbackDelay);
      const beacon = { ...plan, firstUser, users, window, ack, ...(scripted && { script: scripted }) };
      member.announce(account, beacon, now);
      return { member, account };
    });
    this.startedAt ??= plan.start ?? now;
    this.announced.push({ plan, parts });
    this.warnOfIdle(hosted, unhosted.classes);
    // The last load continues past its frames for as long as files take.
    const { frame, point, index } = next;
    const startsLoad = !this.runLength.hasFrame(index + 1) && point + 1 < this.model.points.length;
    this.next = { frame: frame + 1, point: point + Number(startsLoad), index: startsLoad ? 0 : index + 1 };
  }

  closeOldest(): ClosedFrame {
    const { plan, parts } = this.announced.shift() as AnnouncedFrame;
    this.slotCloser?.frameClosed();
    const closed = this.processor.close(plan.frame);
    const held = sumOver(parts, ({ member, account }) => account.report?.held ?? Number(member.isPresent));
    this.runLength.noteHeld(plan.index, held);
    for (const { member, account } of parts) member.closeFrame(plan.frame, account);
    return closed;
  }

  /** Warns when a member with live traffic loses its last user, or a class its last member. */
  private warnOfIdle(hosted: readonly Hosted[], classes: readonly string[]): void {
    const { frame } = this.next;
    const muted = hosted.flatMap(({ member, users }) =>
      member.join.live && users === 0 && this.model.scenario.terminals === 0 ? member : [],
    );
    for (const { name } of muted.filter((each) => !this.mutedMembers.includes(each))) {
      const message = `${name} hosts no user from frame ${frame} on, so it cannot send its live datagrams: raise --load`;
      this.options.notify("warn", message, { event: "no-users", frame, transmitter: name });
    }
    for (const name of classes.filter((each) => !this.unhostedClasses.includes(each))) {
      const message = `no transmitter hosts the class ${name} from frame ${frame} on: start one with --class`;
      this.options.notify("warn", message, { event: "unhosted-class", frame, class: name });
    }
    [this.mutedMembers, this.unhostedClasses] = [muted, classes];
  }

  /** The groups tell transmitters which users have traffic. The events and each burst's losses are for a replay. */
  private changesIn(index: number): Pick<Body<"beacon">, "groups" | "events" | "wantsLosses"> {
    const { timeline, population, scenario } = this.model;
    const { isCaptured, watcher } = this.options;
    const events = timeline.events.slice(timeline.countBefore(index), timeline.countBefore(index + 1));
    return {
      ...(population && { groups: population.groupsIn(index) }),
      ...(events.length > 0 && { events }),
      ...((isCaptured || watcher?.wantsBursts) && hasRetries(scenario) && { wantsLosses: true }),
    };
  }

  /** Frames follow each other without a gap, unless that would leave the members too little notice. */
  private startOfNext(members: readonly Member[], now: number): number | null {
    if (!this.timing.realtime) return null;
    const start = Math.max(this.lastEnd, this.path.earliestStart(members, now));
    this.lastEnd = start + this.timing.frameMs;
    return start;
  }

  /** How many datagrams a member may send at once, so that all members and open frames fit in the receive buffer. */
  private windowFor(members: number): number {
    const capacity =
      this.options.bufferBytes / (2 * this.model.scenario.datagramBytes + DATAGRAM_OVERHEAD_BYTES);
    return Math.max(1, Math.min(MAX_WINDOW, Math.floor(capacity / (members * this.timing.feedbackDelay))));
  }
}
