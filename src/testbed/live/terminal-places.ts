// The receiver's end of terminals: it grants places to flows, and keeps each terminal's account.
//
// A transmitter releases a terminal's place after some idle frames, and does not say so. The receiver waits longer
// before it grants that place again, so two flows never share one.

import type { LossCause, TerminalArrival, TerminalRow } from "../../experiment/results/run-result.js";
import { byName } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { Model, ResolvedClass } from "../../model/model.js";
import type { ClosedFrame } from "../receiver/frames/frame.js";
import type { Member } from "../receiver/membership/member.js";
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
  /** Datagrams reassembled at the receiver, whether or not its host could forward them. */
  whole: number;
  readonly latencies: Latencies;
}

class Place {
  /** The transmitter's totals of datagrams since the claim: taken, overflowed and abandoned. */
  reported: readonly number[] = [0, 0, 0];
  /** The last frame whose losses those totals include. */
  reportedUpTo = NONE;
  /** Its datagrams that the receiver has reassembled. */
  whole = 0;
  /** Why its latest bursts were lost, by frame. */
  readonly losses = new Map<number, LossCause>();

  constructor(
    readonly member: Pick<Member, "isPresent" | "hasFinished">,
    readonly claim: Body<"claim">,
    readonly number: number,
    readonly account: Account,
    public activeIn: number,
  ) {}

  /** The datagrams that are still queued at its transmitter. */
  get queued(): number {
    const [taken, overflowed, abandoned] = this.reported;
    return Math.max(0, taken - overflowed - abandoned - this.whole);
  }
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
    let free = own;
    if (free < 0) free = places.length < terminals ? places.length : places.findIndex(isFree);
    if (free < 0) return null;
    if (places[free]) places[free].account.lostTo.host += places[free].queued;
    const account = this.accountOf(claim);
    const classIndex = model.classes.findIndex(({ name }) => name === account.class);
    const number = Math.max(0, classIndex) * terminals + free;
    places[free] = new Place(member, claim, number, account, frame);
    return number;
  }

  /** Takes the totals of a report or a leave. A datagram is abandoned when the loss of a burst is acknowledged. */
  count(member: object, totals: Body<"report">["terminals"], frame: number): void {
    for (const [number, , ...reported] of totals ?? []) {
      const place = this.placeOf(number);
      if (place?.member !== member) continue;
      const [taken, overflowed, abandoned] = reported.map((total, at) =>
        Math.max(0, total - place.reported[at]),
      );
      const { account, losses } = place;
      place.reported = reported.map((total, at) => Math.max(total, place.reported[at]));
      place.activeIn = Math.max(place.activeIn, frame);
      place.reportedUpTo = Math.max(place.reportedUpTo, frame - this.feedbackDelay());
      account.taken += taken;
      account.lostTo.queue += overflowed;
      // If the channel did not lose the burst, the network lost it or its acknowledgement.
      account.lostTo[losses.get(frame - this.feedbackDelay()) ?? "host"] += abandoned;
    }
  }

  /** Notes why terminals' bursts were lost in a frame, and returns the frame's arrivals. */
  frameClosed({ plan, lostTerminals, accounts }: ClosedFrame): TerminalArrival[] {
    const { terminals } = this.model.scenario;
    for (const [number, cause] of lostTerminals) {
      const losses = this.placeOf(number)?.losses.set(plan.frame, cause);
      for (const frame of losses?.keys() ?? [])
        if (frame < plan.frame - 2 * this.feedbackDelay()) losses?.delete(frame);
    }
    return accounts
      .flatMap(({ report }) => report?.terminals ?? [])
      .flatMap(([number, bursts]) => {
        const place = this.placeOf(number);
        if (!place || bursts === 0) return [];
        return { name: place.claim.name, class: place.account.class, place: number % terminals, bursts };
      });
  }

  /** Counts a reassembled datagram of this terminal. The gateway adds its latency and forwarding to the returned account. */
  whole(number: number): Pick<Place, "claim" | "account"> | undefined {
    const place = this.placeOf(number);
    if (!place) return undefined;
    place.whole++;
    place.account.whole++;
    return place;
  }

  classOf(name: string): string | undefined {
    return this.accounts.get(name)?.class;
  }

  /**
   * Only the final rows have latencies, as the percentiles of a thousand terminals take longer than a real-time frame can
   * wait. They also count the losses that no later beacon will report.
   */
  rows(isFinal: boolean = false): TerminalRow[] {
    const { classes, scenario } = this.model;
    const known = new Map(Array.from(this.accounts.values(), (account) => [account, { ...account.lostTo }]));
    for (const place of this.places) {
      const { account, member, losses, reportedUpTo } = place;
      const lostTo = known.get(account) as Account["lostTo"];
      const { retries } = classes.find(({ name }) => name === account.class) ?? scenario;
      if (!member.isPresent && !member.hasFinished) lostTo.host += place.queued;
      else if (isFinal && retries === 0)
        for (const [frame, cause] of losses) lostTo[cause] += Number(frame > reportedUpTo);
    }
    return Array.from(known, ([account, reported]) => {
      const { whole, latencies, lostTo: _, forwarded, ...identity } = account;
      // A datagram can be forwarded before the report that counts it has come.
      const taken = Math.max(account.taken, whole + reported.queue);
      // One whose acknowledgement was lost can be both forwarded and abandoned, and then it counts as forwarded.
      let open = taken - whole - reported.queue;
      const [collision, erasure, unacknowledged] = [reported.collision, reported.erasure, reported.host].map(
        (count) => {
          const part = Math.min(count, open);
          open -= part;
          return part;
        },
      );
      // Until the run is over, a whole datagram that is not forwarded yet may be in the forwarder's queue.
      const host = unacknowledged + (isFinal ? whole - forwarded : 0);
      const lost = reported.queue + collision + erasure + host;
      const lostTo = { collision, queue: reported.queue, erasure, host };
      const latencyMs = isFinal ? latencies.summary : null;
      return { ...identity, taken, forwarded, lost, lostTo, waiting: taken - forwarded - lost, latencyMs };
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
