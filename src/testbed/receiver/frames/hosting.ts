// Divides the users among the members. Each gets one range of ids, whatever the order in which they joined.

import { sumOver } from "../../../model/common/lists.js";
import { byName } from "../../../model/common/text.js";
import type { LoadPoint, Model } from "../../../model/model.js";
import { type Body, MAX_ACKNOWLEDGED_USERS } from "../../wire/control.js";
import type { Member } from "../membership/member.js";

export interface Hosted {
  readonly member: Member;
  readonly firstUser: number;
  users: number;
}

/** Narrows a member's share of a frame. The `firstUser` that it returns counts from the share's first. */
export type Assignment = (frame: number, users: number, window: number) => Share;
type Share = Pick<Body<"beacon">, "firstUser" | "users" | "window">;

/** Neighbouring classes that the same members host. */
interface Range {
  readonly first: number;
  end: number;
  readonly classes: string[];
  readonly members: Member[];
}

/** Evenly, in the order of the names. If there are fewer users than members, the members with files or live traffic get them. */
function divide({ first, end, members }: Range): Hosted[] {
  const total = Math.min(end - first, members.length * MAX_ACKNOWLEDGED_USERS);
  const need = (member: Member): number =>
    Number(total < members.length && (member.backlog > 0 || member.join.live));
  const hosts = Math.max(1, Math.min(total, members.length));
  const edge = (rank: number): number => Math.min(total, Math.floor((total * rank) / hosts));
  return members
    .toSorted((a, b) => need(b) - need(a) || byName(a, b))
    .map((member, rank) => ({ member, firstUser: first + edge(rank), users: edge(rank + 1) - edge(rank) }));
}

/** A class that members asked for goes only to them. The remaining classes go to the other members. */
function rangesOf(
  classes: Model["classes"],
  { users, classEnds }: LoadPoint,
  members: readonly Member[],
): Range[] {
  if (classes.length === 0) return [{ first: 0, end: users, classes: [], members: [] }];
  const ranges: Range[] = [];
  for (const [index, { name }] of classes.entries()) {
    const own = members.filter(({ join }) => join.class === name);
    const last = ranges.at(-1);
    if (own.length === 0 && last?.members.length === 0) {
      last.end = classEnds[index];
      last.classes.push(name);
    } else ranges.push({ first: last?.end ?? 0, end: classEnds[index], classes: [name], members: own });
  }
  return ranges;
}

/** `unhosted` are the classes that no member gets, and their users. */
export function assignUsers(
  classes: Model["classes"],
  point: LoadPoint,
  members: readonly Member[],
): { hosted: Hosted[]; unhosted: { classes: string[]; users: number } } {
  const ranges = rangesOf(classes, point, members);
  const open = ranges
    .filter((range) => range.members.length === 0)
    .sort((a, b) => b.end - b.first - (a.end - a.first));
  // If every class is taken, a member that asked for none gets no user.
  if (open.length === 0) open.push(ranges[ranges.push({ first: 0, end: 0, classes: [], members: [] }) - 1]);
  const others = members.filter(({ join }) => typeof join.class !== "string").sort(byName);
  for (const [rank, member] of others.entries()) open[rank % open.length].members.push(member);
  const empty = ranges.filter((range) => range.members.length === 0);
  return {
    hosted: ranges.flatMap(divide),
    unhosted: {
      classes: empty.flatMap(({ classes }) => classes),
      users: sumOver(empty, ({ first, end }) => end - first),
    },
  };
}
