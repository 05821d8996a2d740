// Which transmitters the receiver was listening to, as far as a capture shows.
//
// A capture also holds what a transmitter sent after the receiver had let it go, and none of that may count.
// A session ends with its `leave`, with a welcome for the same address, or with the receiver's `stop`. That
// `stop` can be absent: a capture may have lost it, and release 0.1.0 sends none for a process that has ended.
import { printable } from "../../model/common/text.js";
import type { MemberIdentity } from "../receiver/accounts/frame-account.js";
import type { TransmitterAccounts } from "../receiver/accounts/transmitter-accounts.js";

const UNEXPLAINED = "the receiver let it go, and the capture does not show when or why";

export interface RecordedSession {
  readonly member: MemberIdentity;
  readonly address: string;
  /** What it sent before it "left" was read. What it sent before it was "dropped" may not have been. */
  state: "present" | "left" | "dropped" | "unexplained";
  /** The first frame that it has had no beacon for. */
  nextFrame: number;
  /** When the receiver last treated it as a member. */
  confirmedAt: number;
  /** When the last of its datagrams came that counted after its frame had closed. */
  lastStragglerAt: number;
  /** A frame closed without its report, so a later report may be news and no repeat. */
  owesReport: boolean;
  wasToldOfEnd: boolean;
}

export class RecordedSessions {
  private readonly sessions = new Map<number, RecordedSession>();
  private readonly latestAt = new Map<string, RecordedSession>();

  constructor(private readonly accounts: TransmitterAccounts) {}

  find(id: number): RecordedSession | undefined {
    return this.sessions.get(id);
  }

  /** The session from this address that a new one replaces. */
  presentAt(address: string): RecordedSession | undefined {
    const session = this.latestAt.get(address);
    return session?.state === "present" ? session : undefined;
  }

  add(id: number, address: string, name: string, seat: number, nextFrame: number): void {
    const session: RecordedSession = {
      member: { name, seat },
      address,
      state: "present",
      nextFrame,
      confirmedAt: 0,
      lastStragglerAt: Number.NEGATIVE_INFINITY,
      owesReport: false,
      wasToldOfEnd: false,
    };
    this.sessions.set(id, session);
    this.latestAt.set(address, session);
    this.accounts.joined(session.member);
  }

  /** `reason` is null for a session that ends because the run is over, which is not recorded as a departure. */
  end(session: RecordedSession, state: "left" | "dropped", frame: number, reason: string | null): void {
    if (session.state !== "present") return;
    session.state = state;
    if (reason !== null) this.accounts.departed(session.member, frame, printable(reason, 200));
  }

  /** The receiver's messages show that the session was over by `frame`, though nothing ended it. */
  endUnexplained(session: RecordedSession, frame: number): void {
    if (session.state !== "present") return;
    session.state = "unexplained";
    this.accounts.departed(session.member, frame, UNEXPLAINED);
  }

  get present(): RecordedSession[] {
    return [...this.sessions.values()].filter(({ state }) => state === "present");
  }

  /**
   * The transmitters whose last late datagrams were counted, though the receiver may have dropped them by then.
   * Only in the receiver's own capture does a `stop` stand exactly between what it read and what it did not.
   */
  inDoubt(isReceiversOwn: boolean): string[] {
    const names = [...this.sessions.values()]
      .filter(({ state }) => state === "unexplained" || (state === "dropped" && !isReceiversOwn))
      .filter(({ lastStragglerAt, confirmedAt }) => lastStragglerAt >= confirmedAt)
      .map(({ member }) => member.name);
    return [...new Set(names)];
  }
}
