// The transmitter's end of terminals. Each flow claims a place from the receiver, and is then a user whose bursts are
// the fragments of its datagrams. A terminal keeps `queueLimit` unsent datagrams, and passes its fragments to the user's queue
// only while that has room, so a long datagram never overflows it.

import { NONE } from "../../model/common/typed-arrays.js";
import type { Scenario } from "../../model/scenario.js";
import type { GroupSource } from "../../model/traffic/sources.js";
import { flowLimit, idleFramesOf, MAX_FLOWS_OF_TRANSMITTER } from "../live/flow-limits.js";
import type { HeldDatagram, LiveSource, TerminalIdentity } from "../transfer/live-source.js";
import type { Body, BodyInput } from "../wire/control.js";
import type { OutgoingFragment } from "../wire/fragment.js";
import { formatPeer } from "../wire/peer.js";

class Terminal {
  /** NONE until its claim is granted. */
  number = NONE;
  /** Its datagrams with fragments that are not in the user's queue yet. */
  waiting: HeldDatagram[] = [];
  /** Those with fragments that are not sent yet, and all that are neither delivered nor lost. */
  readonly unsent = new Set<HeldDatagram>();
  readonly held = new Set<HeldDatagram>();
  /** Its bursts in the user's queue or on the air. Those of a lost datagram stay there, and keep the place. */
  bursts = 0;
  readonly counts = { arrived: 0, taken: 0, overflowed: 0, abandoned: 0 };

  constructor(
    readonly claim: BodyInput<"claim">,
    public activeIn: number,
  ) {}
}

const REPEATED_REPORTS = 3;

export class Terminals {
  private readonly byName = new Map<string, Terminal>();
  private readonly claiming = new Map<number, Terminal>();
  private frame = 0;
  private claims = 0;
  /** The frame in which a claim was last refused. No more are made until the next one. */
  private fullIn = NONE;

  constructor(
    private readonly scenario: Scenario,
    private readonly live: LiveSource,
    private readonly own: TerminalIdentity,
    private readonly sendClaim: (claim: BodyInput<"claim">) => void,
  ) {
    live.flows.limit = flowLimit(MAX_FLOWS_OF_TRANSMITTER, scenario.terminals);
    live.handTo(this);
  }

  /** False if the datagram is dropped, which is counted. */
  take(datagram: HeldDatagram, isFull: boolean): boolean {
    const address = datagram.from && !datagram.terminal ? formatPeer(datagram.from) : "";
    const { name = `${this.own.name ?? "tx"}/${address}`, className = this.own.className } =
      datagram.terminal ?? {};
    const terminal = this.byName.get(name) ?? this.claim({ name, address, class: className ?? null });
    if (!terminal) {
      this.live.counts.refused++;
      return false;
    }
    terminal.counts.taken++;
    terminal.activeIn = this.frame;
    if (isFull || terminal.unsent.size >= this.scenario.queueLimit) {
      terminal.counts.overflowed++;
      // Until its claim is answered, this may still turn out to be refused.
      if (terminal.number !== NONE) this.live.counts.overflowed++;
      return false;
    }
    terminal.held.add(datagram);
    terminal.unsent.add(datagram);
    terminal.waiting.push(datagram);
    return true;
  }

  grant({ id, terminal: number }: Body<"grant">): void {
    const terminal = this.claiming.get(id);
    if (!terminal) return;
    this.claiming.delete(id);
    terminal.activeIn = this.frame;
    if (number !== null) {
      terminal.number = number;
      this.live.counts.overflowed += terminal.counts.overflowed;
    } else {
      this.fullIn = this.frame;
      this.byName.delete(terminal.claim.name);
      this.live.counts.refused += terminal.counts.taken;
      for (const datagram of terminal.held) this.live.release(datagram);
    }
  }

  repeatClaims(): void {
    for (const { claim } of this.claiming.values()) this.sendClaim(claim);
  }

  /** The traffic source. `roomAt` returns how many more bursts fit in a user's queue. */
  source(roomAt: (user: number) => number): GroupSource {
    return ({ offset = 0 }, _frame, first, end, arrive) => {
      const isDue = ({ number, waiting }: Terminal): boolean =>
        waiting.length > 0 && number >= offset && number < offset + end - first;
      for (const terminal of [...this.byName.values()].filter(isDue).sort((a, b) => a.number - b.number)) {
        const user = first + terminal.number - offset;
        for (let room = roomAt(user); room > 0 && terminal.waiting.length > 0; room--) {
          terminal.counts.arrived++;
          arrive(user, false, this.nextFragment(terminal));
        }
      }
    };
  }

  /** What a report says of the terminals that are in use. Idle ones release their places here. */
  report(frame: number = this.frame): NonNullable<BodyInput<"report">["terminals"]> {
    const rows: ReturnType<Terminals["report"]> = [];
    for (const [name, terminal] of this.byName) {
      const { number, counts, held, bursts } = terminal;
      if (number === NONE) continue;
      if (held.size + bursts > 0) terminal.activeIn = frame;
      // Each change is repeated in several reports, in case one is lost.
      if (frame - terminal.activeIn <= REPEATED_REPORTS)
        rows.push([number, counts.arrived, counts.taken, counts.overflowed, counts.abandoned]);
      else if (frame - terminal.activeIn > idleFramesOf(this.scenario)) this.byName.delete(name);
      counts.arrived = 0;
    }
    this.frame = frame;
    return rows;
  }

  /** The session is over, so every terminal loses its place. */
  abandonAll(): void {
    for (const { held } of this.byName.values()) for (const datagram of held) this.live.abandon(datagram);
  }

  private claim(identity: Omit<BodyInput<"claim">, "id">): Terminal | undefined {
    if (this.fullIn === this.frame || this.byName.size >= this.scenario.terminals) return undefined;
    const claim = { id: this.claims++ >>> 0, ...identity };
    const terminal = new Terminal(claim, this.frame);
    this.byName.set(claim.name, terminal);
    this.claiming.set(claim.id, terminal);
    this.sendClaim(claim);
    return terminal;
  }

  private nextFragment(terminal: Terminal): OutgoingFragment {
    const [datagram] = terminal.waiting;
    terminal.bursts++;
    const fragment = this.live.cutFragment(datagram, (delivered) => {
      terminal.bursts--;
      if (delivered && ++datagram.delivered < fragment.count) return;
      if (!terminal.held.delete(datagram)) return;
      terminal.activeIn = this.frame;
      if (delivered) return void this.live.release(datagram);
      terminal.counts.abandoned++;
      terminal.unsent.delete(datagram);
      terminal.waiting = terminal.waiting.filter((each) => each !== datagram);
      this.live.abandon(datagram);
    });
    if (datagram.sent < fragment.count) return fragment;
    terminal.waiting.shift();
    return Object.assign(fragment, { onSent: () => terminal.unsent.delete(datagram) });
  }
}
