// The users that can get a burst in a frame. A population lists them for the traffic sources.

import { NONE } from "../common/typed-arrays.js";

/** Users with consecutive ids and one kind of traffic. */
export interface UserGroup {
  /** The scenario's `traffic`, a storm of one of two shapes, a trace, or the places of terminals. */
  readonly kind: "background" | "beta" | "uniform" | "trace" | "terminals";
  readonly firstUser: number;
  readonly users: number;
  /** The background's new bursts in a frame: for each user or, with open traffic, in all. */
  readonly rate?: number;
  /** A storm's first frame and its length. */
  readonly frame?: number;
  readonly frames?: number;
  /** The number, in the trace or among the places, of the group's first user. */
  readonly offset?: number;
}

/** A trace's rows by frame. Its users are numbered from 0, class by class. */
export interface TraceArrivals {
  /** The users in each class. Without classes it has one entry. */
  readonly classUsers: readonly number[];
  /** One past the last frame with an arrival. */
  readonly frames: number;
  readonly mostInFrame: number;
  /** True if terminals were recorded in it. Its users then take their ids. */
  readonly isOfTerminals: boolean;
  /** In ascending order. A user appears once for each of its rows. */
  usersIn(frame: number): Int32Array;
  nameOf(user: number): string;
  /** How many rows lie in this frame or after it. */
  rowsFrom(frame: number): number;
}

/** A user's number among the groups of one kind, or NONE. A terminal's number is its place, plus N for each earlier class. */
export function numberIn(groups: Share["groups"], kind: UserGroup["kind"], user: number): number {
  const group = groups?.find(
    (each) => each.kind === kind && user >= each.firstUser && user < each.firstUser + each.users,
  );
  return group ? (group.offset ?? 0) + user - group.firstUser : NONE;
}

/** The users that one transmitter hosts. */
export interface Share {
  readonly firstUser: number;
  readonly users: number;
  /** With events or a trace, the users of all transmitters that can get a burst, in the order of their ids. */
  readonly groups?: readonly UserGroup[];
}

/** A user's bit in an acknowledgement: first come the transmitter's own users, and then all terminals. NONE for any other. */
export function bitOf(share: Share, user: number): number {
  const { firstUser, users, groups } = share;
  if (user >= firstUser && user < firstUser + users) return user - firstUser;
  const terminal = numberIn(groups, "terminals", user);
  return terminal === NONE ? NONE : users + terminal;
}
