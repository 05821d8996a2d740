// Warns of a transmitter that repeats its seeds, which loses bursts and shows in no other count. It has no effect on
// decoding. It reads only the start of a member's first few frames, so it does not slow a long run.
import { logChanceOfAtLeast } from "../../../model/common/draws.js";
import { pairsAmong, remembered } from "../../../model/common/lists.js";
import { Pointer } from "../../../model/format/header.js";
import type { Memory } from "../../../model/format/memory.js";
import type { Model } from "../../../model/model.js";
import type { Notify } from "../../wire/peer.js";
import type { FrameAccount, MemberIdentity } from "../accounts/frame-account.js";
import type { FramePlan } from "./frame.js";

const FRAMES = 8;
const SEGMENTS_IN_FRAME = 1024;
/** The probability of a false alarm, for each of the two tests in each frame. */
const LOG_FALSE_ALARM = Math.log(1e-9);

interface Sample {
  readonly frame: number;
  segments: number;
  readonly seedOfUser: Map<number, number>;
  readonly seeds: Set<number>;
}

/** Equal seeds, and the pairs of bursts that could have had them. */
interface Tally {
  repeats: number;
  pairs: number;
}

class Watched {
  /** By the frame's index, because seeds are meant to repeat from one load to the next. */
  readonly samples = new Map<number, Sample>();
  readonly inFrame: Tally = { repeats: 0, pairs: 0 };
  readonly ofUser: Tally = { repeats: 0, pairs: 0 };
  isWarned = false;
}

export class SeedWatch {
  private readonly watchOf = remembered((_: MemberIdentity) => new Watched());
  private readonly pointer = new Pointer();
  private readonly isActive: boolean;

  constructor(
    private readonly model: Model,
    private readonly notify: Notify,
  ) {
    const { keyed, script, pointers, seedPolicy } = model.scenario;
    this.isActive = !keyed && !script && pointers === "seed" && seedPolicy === "random";
  }

  /** Whether `see` wants the segments of a datagram. */
  wants({ frame, index }: FramePlan, { member, users }: FrameAccount): boolean {
    if (!this.isActive) return false;
    const { samples, inFrame, ofUser, isWarned } = this.watchOf(member);
    if (!samples.has(index) && samples.size < FRAMES) {
      // All its users count, since which of them come first depends on their seeds.
      inFrame.pairs += pairsAmong(users);
      ofUser.pairs += users * samples.size;
      samples.set(index, { frame, segments: 0, seedOfUser: new Map(), seeds: new Set() });
    }
    const sample = samples.get(index);
    return !isWarned && sample?.frame === frame && sample.segments < SEGMENTS_IN_FRAME;
  }

  /** For a valid segment, before any bit errors. */
  see({ frame, index }: FramePlan, { member }: FrameAccount, segment: Memory): void {
    const watched = this.watchOf(member);
    const sample = watched.samples.get(index) as Sample;
    sample.segments++;
    if (watched.isWarned || !this.model.header.decode(segment.bytes, 0, this.pointer)) return;
    const { user, seed } = this.pointer;
    if (sample.seedOfUser.has(user)) return;
    const isKept = [...watched.samples.values()].some(({ seedOfUser }) => seedOfUser.get(user) === seed);
    const isShared = sample.seeds.has(seed);
    sample.seedOfUser.set(user, seed);
    sample.seeds.add(seed);
    const sharesOften = isShared && this.isOneTooMany(watched.inFrame);
    if (!sharesOften && !(isKept && this.isOneTooMany(watched.ofUser))) return;
    watched.isWarned = true;
    const how = sharesOften ? "among the users of a frame" : "from frame to frame";
    const message = `${member.name} repeats its seeds ${how}, which costs bursts: examine it with csa conform`;
    this.notify("warn", message, { event: "repeated-seeds", frame, transmitter: member.name });
  }

  private isOneTooMany(tally: Tally): boolean {
    const mean = tally.pairs / 2 ** this.model.scenario.seedBits;
    return logChanceOfAtLeast(++tally.repeats, mean) < LOG_FALSE_ALARM;
  }
}
