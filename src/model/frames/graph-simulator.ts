// The plain simulator: it joins the two halves of the frame loop with a graph in place of bytes and sockets.
// It gives the counts of a lockstep run. The WebAssembly kernel is tested against it.
//
// Where frames overlap, a frame's counts are known only some frames later, so it plays that many ahead.

import type { FrameCounts, TrafficCounts } from "../accounts/loss-tally.js";
import { classOf } from "../format/class-codes.js";
import type { Model } from "../model.js";
import { feedbackDelayOf, hasQueues, hasRadio, settlingFrames } from "../modes.js";
import type { AccessPolicy } from "../traffic/policy.js";
import type { QueuedBurst } from "../traffic/senders.js";
import { Senders } from "../traffic/senders.js";
import type { FrameGrant } from "../traffic/sources.js";
import { FrameGraph } from "./frame-graph.js";
import { FrameLoop } from "./frame-loop.js";
import type { FrameOutcome } from "./frame-outcome.js";
import { countsOf } from "./frame-outcome.js";

export interface FrameSimulator {
  /** `frame` counts from 0 within its load. Where frames are dependent, they must come in order from the first. */
  run(frame: number): FrameCounts;
}

interface SentFrame {
  readonly outcome: FrameOutcome;
  readonly traffic: TrafficCounts;
  /** With retries every burst is awaited, so these are in the graph's order. */
  readonly awaited: QueuedBurst[];
  wasDelivered: boolean[];
}

export class GraphSimulator implements FrameSimulator {
  private readonly senders: Senders;
  private readonly loop: FrameLoop;
  private readonly settlingFrames: number;
  /** Used in turn: one for synchronous frames, and else those in the window and the newest one's tail. */
  private readonly graphs: FrameGraph[];
  /** By graph, the frame that it holds. */
  private readonly sent: SentFrame[] = [];
  /** The finished frames whose bursts wait for their acknowledgement, by number. */
  private readonly unacknowledged = new Map<number, SentFrame>();
  private played = -1;

  /** `point` is an index into the model's loads. */
  constructor(
    private readonly model: Model,
    private readonly point: number,
    policy: AccessPolicy | null = null,
    takesCensus: boolean = policy !== null,
  ) {
    this.senders = new Senders(model);
    this.loop = new FrameLoop(model, policy, takesCensus);
    this.settlingFrames = settlingFrames(model.scenario);
    this.graphs = Array.from(
      { length: this.settlingFrames > 0 ? this.settlingFrames + 2 : 1 },
      (_, at) =>
        new FrameGraph(model, (user, age, start) =>
          this.loop.deliver(this.sent[at].outcome, user, age, start),
        ),
    );
  }

  run(index: number): FrameCounts & { outcome: FrameOutcome } {
    const { model, graphs } = this;
    if (this.settlingFrames === 0) this.played = index - 1;
    const last = Math.min(
      index + this.settlingFrames,
      Math.max(index, model.scenario.frames ?? Number.POSITIVE_INFINITY),
    );
    while (this.played < last) this.play(++this.played);

    const [graph, sent] = [graphs[index % graphs.length], this.sent[index % graphs.length]];
    const { table } = graph;
    sent.wasDelivered = sent.awaited.map((_, burst) => table.isWhole(burst));
    if (sent.awaited.length > 0) this.unacknowledged.set(index, sent);
    const { classEnds } = model.points[this.point];
    const offeredByClass = classEnds.map(() => 0);
    if (classEnds.length > 0)
      for (let burst = 0; burst < table.count; burst++)
        offeredByClass[classOf(classEnds, table.users[burst])]++;
    const counts = countsOf(model, this.loop.finish(), {
      offered: table.count,
      offeredByClass,
      traffic: sent.traffic,
      lostToInterference: hasRadio(model.scenario) ? graph.liftInterference() : undefined,
    });
    return {
      ...counts,
      queues: hasQueues(model.scenario) ? counts.queues : undefined,
      outcome: sent.outcome,
    };
  }

  private play(index: number): void {
    const { model, graphs, point, loop, senders } = this;
    const { frames, script } = model.scenario;
    const graph = graphs[index % graphs.length];
    if (graphs.length === 1 || index === 0) graph.start(index, point);
    if (graphs.length > 1) graphs[(index + 1) % graphs.length].start(index + 1, point, graph);
    if (graphs.length > 1 && index === frames) {
      loop.begin(this.sent[(index - 1) % graphs.length].outcome.plan, graph.medium, graph, true);
    } else {
      const access = loop.accessFor({ frame: index, point });
      const { users } = model.points[point];
      const grant = {
        frame: index,
        point,
        index,
        access,
        firstUser: 0,
        users,
        script: script?.[index % script.length],
      };
      this.acknowledge(grant);
      const awaited: QueuedBurst[] = [];
      const traffic = senders.sendFrame(grant, (pointer, age, burst) => {
        graph.land(pointer, age);
        if (burst) awaited.push(burst);
      });
      const outcome = loop.begin(grant, graph.medium, graph);
      this.sent[index % graphs.length] = { outcome, traffic, awaited, wasDelivered: [] };
    }
    loop.closeSlots(model.slots);
  }

  private acknowledge(grant: FrameGrant): void {
    const index = grant.index - feedbackDelayOf(this.model.scenario);
    const due = this.unacknowledged.get(index);
    this.unacknowledged.delete(index);
    if (due)
      for (let at = 0; at < due.awaited.length; at++)
        this.senders.settle(due.awaited[at], due.wasDelivered[at], grant);
  }
}
