// The users of a run whose traffic changes, and which of them can get a burst in each frame.
//
// Each class has one range of ids. Inside it, users follow in the order in which they are first needed: the
// background, the trace, the terminals, and then those that each rise of the load or storm adds. So an event never moves a user.

import { sumOver } from "../common/lists.js";
import { tidy } from "../common/numbers.js";
import { MAX_FRAMES } from "../limits.js";
import type { ScenarioEvent } from "../scenario.js";
import type { TraceArrivals, UserGroup } from "../traffic/user-groups.js";
import { framesOf, lastUpTo, type Timeline } from "./timeline.js";

/** `firstUser` counts from the start of the class's ids. */
type Range = Omit<UserGroup, "rate">;

interface ClassUsers {
  readonly share: number;
  /** New bursts for each background user and frame. */
  readonly activation: number;
  readonly background: { kind: "background"; firstUser: number; users: number }[];
  readonly others: Range[];
  users: number;
}

interface Background {
  /** The mean number of bursts in a frame at load 1. */
  readonly burstsPerLoad: number;
  readonly usersFor: (load: number) => number;
  /** Open traffic spreads its bursts over all of its ids at any load. */
  readonly isOpen: boolean;
}

/** The peak of Beta(3, 4) is this many times its mean. */
const STORM_PEAK = 2.08;

export class Population {
  /** About the most bursts that arrive in one frame. */
  peakBursts = 0;
  private readonly classes: ClassUsers[];
  /** How many users there are from each frame on. */
  private readonly totals: { frame: number; users: number }[] = [];
  private highestLoad = 0;

  constructor(
    private readonly timeline: Timeline,
    private readonly background: Background,
    classes: readonly Pick<ClassUsers, "share" | "activation">[],
    trace?: TraceArrivals,
    terminals: number = 0,
  ) {
    this.classes = classes.map((each) => ({ ...each, background: [], others: [], users: 0 }));
    this.provideFor(background.isOpen ? timeline.highest("load") : timeline.initial.load);
    let offset = 0;
    for (const [at, users] of trace?.classUsers.entries() ?? []) {
      this.append(this.classes[at], { kind: "trace", users, offset, frame: 0, frames: trace?.frames });
      offset += users;
    }
    // Any terminal may be of any class, so each class has an id for every possible terminal.
    const places = { kind: "terminals", users: trace?.isOfTerminals ? 0 : terminals } as const;
    for (const [at, each] of this.classes.entries())
      this.append(each, { ...places, offset: at * terminals, frame: 0, frames: MAX_FRAMES });
    this.peakBursts += (trace?.mostInFrame ?? 0) + terminals;
    this.totals.push({ frame: 0, users: this.users });
    for (const event of timeline.events) this.add(event);
  }

  get users(): number {
    return sumOver(this.classes, ({ users }) => users);
  }

  /** The id past each class's last user. */
  get classEnds(): number[] {
    return this.classes.map((_, at) => sumOver(this.classes.slice(0, at + 1), ({ users }) => users));
  }

  usersBy(frame: number): number {
    return this.totals[lastUpTo(this.totals, frame)].users;
  }

  add(event: ScenarioEvent): void {
    const { first: frame, overEnd } = framesOf(event, this.timeline.frameMs);
    const { load = 0, storm, shape = "beta" } = event;
    this.provideFor(load);
    if (storm !== undefined) {
      const frames = Math.max(1, overEnd - frame);
      let [shares, before] = [0, 0];
      for (const each of this.classes) {
        shares += each.share;
        const users = Math.round(tidy(shares * storm)) - before;
        this.append(each, { kind: shape, users, frame, frames });
        before += users;
      }
      this.peakBursts = Math.max(
        this.peakBursts,
        this.highestLoad * this.background.burstsPerLoad + storm * Math.min(1, STORM_PEAK / frames),
      );
    }
    this.totals.push({ frame, users: this.users });
  }

  /** In the order of their ids. */
  groupsIn(frame: number): UserGroup[] {
    const { usersFor, burstsPerLoad, isOpen } = this.background;
    const { load } = this.timeline.at(frame);
    const groups: UserGroup[] = [];
    let start = 0;
    for (const { share, activation, background, others, users: all } of this.classes) {
      let active = isOpen ? all : Math.round(tidy(share * usersFor(load)));
      const rate = isOpen ? share * load * burstsPerLoad : activation;
      for (const range of background) {
        const users = Math.min(active, range.users);
        if (users > 0) groups.push({ ...range, firstUser: start + range.firstUser, users, rate });
        active -= users;
      }
      for (const range of others) {
        const { frame: first = 0, frames = 0 } = range;
        if (frame >= first && frame < first + frames)
          groups.push({ ...range, firstUser: start + range.firstUser });
      }
      start += all;
    }
    return groups.sort((a, b) => a.firstUser - b.firstUser);
  }

  private provideFor(load: number): void {
    if (load <= this.highestLoad) return;
    const { usersFor, burstsPerLoad } = this.background;
    this.peakBursts += (load - this.highestLoad) * burstsPerLoad;
    this.highestLoad = load;
    for (const each of this.classes) {
      const more =
        Math.round(tidy(each.share * usersFor(load))) - sumOver(each.background, ({ users }) => users);
      const last = each.background.at(-1);
      if (last && last.firstUser + last.users === each.users) last.users += more;
      else if (more > 0) each.background.push({ kind: "background", firstUser: each.users, users: more });
      each.users += more;
    }
  }

  private append(to: ClassUsers, range: Omit<Range, "firstUser">): void {
    if (range.users > 0) to.others.push({ ...range, firstUser: to.users });
    to.users += range.users;
  }
}
