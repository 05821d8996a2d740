// The receiver's end of terminals: it grants places to flows, and keeps each terminal's account.
//
// A transmitter gives up a terminal's place after some idle frames, without a word. The receiver waits for longer
// before it grants that place again, so two flows never share one.

import type { LossCause, TerminalArrival, TerminalRow } from "../../experiment/results/run-result.js";
import { byName } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { Model, ResolvedClass } from "../../model/model.js";
import type { Body } from "../wire/control.js";
import { idleFramesOf } from "./flow-limits.js";
import { Latencies } from "./latency-account.js";

/** Past this many names for each place, further terminals share one row, which bounds the memory. */
const ROWS_FOR_PLACE = 4;
const LEAST_ROWS = 1024;
const OTHERS = "(others)";
/** In case the reports of a terminal's last change were lost. */
const SPARE_FRAMES = 3;

interface Account extends Pick<TerminalRow, "name" | "address" | "class" | "taken" | "forwarded" | "lostTo"> {
  /** Whole at the receiver, whether or not its host could send them on. */
  whole: number;
  readonly latencies: Latencies;
}

interface Place {
  readonly member: { readonly isPresent: boolean; readonly hasFinished: boolean };
  readonly claim: Body<"claim">;
  readonly number: number;
  readonly account: Account;
  activeIn: number;
  /** The transmitter's totals since the claim. */
  told: [taken: number, overflowed: number, abandoned: number];
  /** Its datagrams that are whole at the receiver, and the last frame whose losses its totals include. */
  whole: number;
  toldUpTo: number;
  /** Why its latest bursts were lost, by frame. */
  readonly losses: Map<number, LossCause>;
}

/** The datagrams that the place's transmitter still holds. */
function heldAt({ told: [taken, overflowed, abandoned], whole }: Place): number {
  return Math.max(0, taken - overflowed - abandoned - whole);
}

export class TerminalPlaces {
  private readonly places: Place[] = [];
  private readonly accounts = new Map<string, Account>();

  constructor(
    private readonly model: Model,
    private readonly feedbackDelay: () => number,
  ) {}

  /** The terminal's number, or null if no place is free. `frame` is the next to be announced. */
  claim(member: Place["member"], claim: Body<"claim">, frame: number): number | null {
    const { places, model } = this;
    const { terminals } = model.scenario;
    const idleFrames = idleFramesOf(model.scenario) + this.feedbackDelay() + SPARE_FRAMES;
    const isFree = (place: Place): boolean => !place.member.isPresent || frame - place.activeIn > idleFrames;
    const own = places.findIndex((place) => place.member === member && place.claim.name === claim.name);
    if (places[own]?.claim.id === claim.id) return places[own].number;
    const free = own >= 0 ? own : places.length < terminals ? places.length : places.findIndex(isFree);
    if (free < 0) return null;
    if (places[free]) places[free].account.lostTo.host += heldAt(places[free]);
    const account = this.accountOf(claim);
    const number =
      Math.max(
        0,
        model.classes.findIndex(({ name }) => name === account.class),
      ) *
        terminals +
      free;
    places[free] = {
      member,
      claim,
      number,
      account,
      activeIn: frame,
      told: [0, 0, 0],
      whole: 0,
      toldUpTo: NONE,
      losses: new Map(),
    };
    return number;
  }

  /** Takes the totals of a report or a leave. A datagram is abandoned when the loss of a burst is acknowledged. */
  count(member: object, totals: Body<"report">["terminals"], frame: number): void {
    for (const [number, , ...told] of totals ?? []) {
      const place = this.placeOf(number);
      if (place?.member !== member) continue;
      const [taken, overflowed, abandoned] = told.map((total, at) => Math.max(0, total - place.told[at]));
      const { account, losses } = place;
      place.told = [place.told[0] + taken, place.told[1] + overflowed, place.told[2] + abandoned];
      place.activeIn = Math.max(place.activeIn, frame);
      place.toldUpTo = Math.max(place.toldUpTo, frame - this.feedbackDelay());
      account.taken += taken;
      account.lostTo.queue += overflowed;
      // A burst that was not lost on the air was lost on its way, or its acknowledgement was.
      account.lostTo[losses.get(frame - this.feedbackDelay()) ?? "host"] += abandoned;
    }
  }

  /** Notes why terminals' bursts were lost in a frame, and returns the frame's arrivals. */
  frameClosed(
    closed: number,
    lostTerminals: readonly [number, LossCause][],
    reports: readonly (Body<"report"> | null)[],
  ): TerminalArrival[] {
    for (const [number, cause] of lostTerminals) {
      const losses = this.placeOf(number)?.losses.set(closed, cause);
      for (const frame of losses?.keys() ?? [])
        if (frame < closed - 2 * this.feedbackDelay()) losses?.delete(frame);
    }
    return reports
      .flatMap((report) => report?.terminals ?? [])
      .flatMap(([number, bursts]) => {
        const place = this.placeOf(number);
        if (!place || bursts === 0) return [];
        return {
          name: place.claim.name,
          class: place.account.class,
          place: number % this.model.scenario.terminals,
          bursts,
        };
      });
  }

  /** A datagram of this terminal is whole. The result is told when it has been sent on, and its latency if that is known. */
  whole(number: number): { name: string; sent(): void; latencies: Latencies } | undefined {
    const place = this.placeOf(number);
    if (!place) return undefined;
    place.whole++;
    place.account.whole++;
    return {
      name: place.claim.name,
      sent: () => place.account.forwarded++,
      latencies: place.account.latencies,
    };
  }

  classOf(name: string): string | undefined {
    return this.accounts.get(name)?.class;
  }

  /**
   * Only the final rows have latencies, as the percentiles of a thousand terminals take longer than a real-time frame can
   * wait. They also count the losses that no beacon will tell any more.
   */
  rows(isFinal: boolean = false): TerminalRow[] {
    const { classes, scenario } = this.model;
    const known = new Map(Array.from(this.accounts.values(), (account) => [account, { ...account.lostTo }]));
    for (const place of this.places) {
      const { account, member, losses, toldUpTo } = place;
      const lostTo = known.get(account) as Account["lostTo"];
      const { retries } = classes.find(({ name }) => name === account.class) ?? scenario;
      if (!member.isPresent && !member.hasFinished) lostTo.host += heldAt(place);
      else if (isFinal && retries === 0)
        for (const [frame, cause] of losses) lostTo[cause] += Number(frame > toldUpTo);
    }
    return Array.from(known, ([account, told]) => {
      const { whole, latencies, lostTo: _, forwarded, ...identity } = account;
      // A datagram can be forwarded before the report that counts it has come.
      const taken = Math.max(account.taken, whole + told.queue);
      // One whose acknowledgement was lost can be both forwarded and abandoned, and then it counts as forwarded.
      let open = taken - whole - told.queue;
      const [collision, erasure, unacknowledged] = [told.collision, told.erasure, told.host].map((count) => {
        const part = Math.min(count, open);
        open -= part;
        return part;
      });
      // Until the run is over, a whole datagram that is not forwarded yet may be in the forwarder's queue.
      const host = unacknowledged + (isFinal ? whole - forwarded : 0);
      const lost = told.queue + collision + erasure + host;
      const rest = {
        lost,
        lostTo: { collision, queue: told.queue, erasure, host },
        waiting: taken - forwarded - lost,
        latencyMs: isFinal ? latencies.summary : null,
      };
      return { ...identity, taken, forwarded, ...rest };
    }).sort(byName);
  }

  private placeOf(number: number): Place | undefined {
    const place = this.places[number % this.model.scenario.terminals];
    return place?.number === number ? place : undefined;
  }

  private accountOf(claim: Body<"claim">): Account {
    const { classes, scenario } = this.model;
    // A terminal that names no class joins the one that is furthest below its share.
    const lack = ({ name, share }: ResolvedClass): number =>
      share * (this.places.length + 1) - this.places.filter(({ account }) => account.class === name).length;
    const named = classes.find(({ name }) => name === claim.class);
    const chosen = named ?? classes.toSorted((a, b) => lack(b) - lack(a)).at(0);
    const hasRow =
      this.accounts.has(claim.name) ||
      this.accounts.size < Math.max(LEAST_ROWS, ROWS_FOR_PLACE * scenario.terminals);
    const key = hasRow ? claim.name : `${OTHERS}${chosen ? ` ${chosen.name}` : ""}`;
    const account = this.accounts.get(key) ?? {
      ...{ name: key, address: hasRow ? claim.address : "", ...(chosen && { class: chosen.name }) },
      ...{ taken: 0, forwarded: 0, whole: 0, latencies: new Latencies() },
      lostTo: { collision: 0, queue: 0, erasure: 0, host: 0 },
    };
    this.accounts.set(key, account);
    return account;
  }
}
