// The result's row for each transmitter. Members of the same name add to one row, so a transmitter that joins
// again keeps its row. Past MAX_ROWS names the rest go into one, which bounds the memory.

import {
  type LiveCounts,
  noLiveCounts,
  type TransmitterRow,
} from "../../../experiment/results/run-result.js";
import { addCounts, emptyAccount } from "../../../experiment/results/segment-account.js";
import { remembered } from "../../../model/common/lists.js";
import { byName, printable } from "../../../model/common/text.js";
import type { Body } from "../../wire/control.js";
import { type FrameAccount, Lateness, type MemberIdentity } from "./frame-account.js";

const MAX_ROWS = 256;
const OTHERS = "(others)";
/** The most ranges of frames, and the most departures, that a row lists. */
const MAX_LISTED = 32;

interface Entry {
  readonly number: number;
  readonly sums: Omit<TransmitterRow, keyof Lateness["summary"]>;
  readonly lateness: Lateness;
}

export class TransmitterAccounts {
  readonly live: LiveCounts = noLiveCounts();
  private readonly entries = new Map<string, Entry>();
  /** The highest totals that each member has reported. */
  private readonly reportedBy = remembered((_: MemberIdentity) => ({ ...noLiveCounts(), failedSends: 0 }));

  numberOf(name: string): number {
    return this.entryOf(name).number;
  }

  joined({ name }: MemberIdentity): void {
    this.entryOf(name).sums.joins++;
  }

  departed({ name }: MemberIdentity, frame: number, reason: string): void {
    const { departures } = this.entryOf(name).sums;
    if (departures.length < MAX_LISTED) departures.push({ frame, reason: printable(reason, 200) });
  }

  /** Frames come here in order. */
  disturbed({ name }: MemberIdentity, frame: number): void {
    const { sums } = this.entryOf(name);
    const last = sums.disturbedRanges.at(-1);
    if (last?.[1] === frame) return;
    sums.disturbedFrames++;
    if (last?.[1] === frame - 1) last[1] = frame;
    else if (sums.disturbedRanges.length < MAX_LISTED) sums.disturbedRanges.push([frame, frame]);
  }

  /** A report or a leave carries totals since the join, so a lost report loses no count. */
  takeTotals(member: MemberIdentity, { live, failedSends }: Body<"report" | "leave">): void {
    if (!live && !failedSends) return;
    const known = this.reportedBy(member);
    const growth = (name: keyof typeof known, total: number = 0): number => {
      const more = Math.max(0, total - known[name]);
      known[name] += more;
      return more;
    };
    for (const name of Object.keys(this.live) as (keyof LiveCounts)[])
      this.live[name] += growth(name, live?.[name]);
    this.entryOf(member.name).sums.failedSends += growth("failedSends", failedSends ?? 0);
  }

  add(account: FrameAccount): void {
    const { sums, lateness } = this.entryOf(account.member.name);
    sums.frames++;
    sums.offered += account.offered;
    sums.delivered += account.delivered;
    addCounts(sums.segments, account.segments);
    lateness.addAll(account.lateness);
  }

  rows(): TransmitterRow[] {
    const rows = Array.from(this.entries.values(), ({ sums, lateness }) => ({
      ...sums,
      ...lateness.summary,
    }));
    return structuredClone(rows).sort(byName);
  }

  private entryOf(wanted: string): Entry {
    const name = this.entries.has(wanted) || this.entries.size < MAX_ROWS ? wanted : OTHERS;
    const entry = this.entries.get(name) ?? {
      number: this.entries.size,
      sums: {
        name,
        joins: 0,
        frames: 0,
        offered: 0,
        delivered: 0,
        segments: emptyAccount(),
        disturbedFrames: 0,
        disturbedRanges: [],
        departures: [],
        failedSends: 0,
      },
      lateness: new Lateness(),
    };
    this.entries.set(name, entry);
    return entry;
  }
}
