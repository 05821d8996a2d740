// Who can get a burst in a frame, as a population tells the traffic sources.

/** Users with consecutive ids and one kind of traffic. */
export interface UserGroup {
  /** The scenario's `traffic`, a storm of one of two shapes, or a trace. */
  readonly kind: "background" | "beta" | "uniform" | "trace";
  readonly firstUser: number;
  readonly users: number;
  /** The background's new bursts in a frame: for each user or, with open traffic, in all. */
  readonly rate?: number;
  /** A storm's first frame and its length. */
  readonly frame?: number;
  readonly frames?: number;
  /** The number in the trace of the group's first user. */
  readonly offset?: number;
}

/** A trace's rows by frame. Its users are numbered from 0, class by class. */
export interface TraceArrivals {
  /** The users in each class. Without classes it has one entry. */
  readonly classUsers: readonly number[];
  /** One past the last frame with an arrival. */
  readonly frames: number;
  readonly mostInFrame: number;
  /** In ascending order, and each once for each of its rows. */
  usersIn(frame: number): Int32Array;
  nameOf(user: number): string;
  /** How many rows lie in this frame or after it. */
  rowsFrom(frame: number): number;
}
