// The transmitter's end of flows: it numbers its applications' addresses, and gives each its answers.
//
// Numbers have 16 bits, so they are reused, and the receiver may still have a number's earlier flow open. So an
// answer also names its opener, the datagram that opened the receiver's socket, which must be the flow's own.
import type { LiveCounts } from "../../experiment/results/run-result.js";
import { MAX_DATAGRAM_BYTES } from "../../model/limits.js";
import { Reassembly } from "../transfer/reassembly.js";
import { ANSWER_DATA_BYTES, type Body } from "../wire/control.js";
import { FLOW_NUMBERS, isWellCut } from "../wire/fragment.js";
import { formatPeer, type Peer } from "../wire/peer.js";
import { MAX_FLOWS_OF_TRANSMITTER } from "./flow-limits.js";

const ANSWER_LIMITS = { wholeBytes: MAX_DATAGRAM_BYTES, totalBytes: 2 ** 22, open: 256, evicts: true };

export type SendAnswer = (datagram: Uint8Array, to: Peer) => void;

interface Flow {
  readonly number: number;
  readonly peer: Peer;
  /** The ids of its first and latest datagrams. */
  readonly firstId: number;
  lastId: number;
}

export class ApplicationFlows {
  /** The one that has been idle longest comes first. */
  private readonly byAddress = new Map<string, Flow>();
  private readonly byNumber = new Map<number, Flow>();
  limit = MAX_FLOWS_OF_TRANSMITTER;
  private nextNumber = 0;
  private answers = new Reassembly(ANSWER_DATA_BYTES, ANSWER_LIMITS);

  constructor(
    private readonly counts: Pick<LiveCounts, "answers" | "orphaned">,
    private readonly send: SendAnswer,
  ) {}

  /** Each run numbers its answers from 0. */
  beginRun(): void {
    this.answers = new Reassembly(ANSWER_DATA_BYTES, ANSWER_LIMITS);
  }

  /** The flow of the datagram `id`. Call it as datagrams leave, so that one that is dropped displaces no flow. */
  numberFor(peer: Peer, id: number): number {
    const flow = this.byAddress.get(formatPeer(peer)) ?? this.open(peer, id);
    flow.lastId = id;
    this.touch(flow);
    return flow.number;
  }

  /** False if `fragment` cannot be part of an answer. */
  takeAnswer(fragment: Body<"answer">): boolean {
    if (!isWellCut(fragment, ANSWER_DATA_BYTES)) return false;
    const outcome = this.answers.add(fragment.id, fragment);
    if (typeof outcome === "string") return outcome !== "refused";
    const flow = this.byNumber.get(fragment.flow);
    if (flow && (fragment.opener - flow.firstId) >>> 0 <= (flow.lastId - flow.firstId) >>> 0) {
      this.counts.answers++;
      this.touch(flow);
      this.send(outcome, flow.peer);
    } else {
      this.counts.orphaned++;
      // The application's next datagram then gets another number, and a socket of its own.
      if (flow) this.close(flow);
    }
    return true;
  }

  private open(peer: Peer, id: number): Flow {
    if (this.byNumber.size >= this.limit) {
      const [idlest] = this.byAddress.values();
      this.close(idlest);
    }
    do this.nextNumber = (this.nextNumber + 1) % FLOW_NUMBERS;
    while (this.byNumber.has(this.nextNumber));
    const flow = { number: this.nextNumber, peer, firstId: id, lastId: id };
    this.byNumber.set(flow.number, flow);
    return flow;
  }

  private touch(flow: Flow): void {
    const address = formatPeer(flow.peer);
    this.byAddress.delete(address);
    this.byAddress.set(address, flow);
  }

  private close({ number, peer }: Flow): void {
    this.byNumber.delete(number);
    this.byAddress.delete(formatPeer(peer));
  }
}
