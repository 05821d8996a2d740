// The plain simulator: it joins the two halves of the frame loop with a graph in place of bytes and sockets.
// It gives the counts of a lockstep run. The WebAssembly kernel is tested against it.
//
// Where frames overlap, a frame's counts are known only some frames later, so it plays that many ahead.

import type { FrameCounts } from "../accounts/loss-tally.js";
import { classOf } from "../format/class-codes.js";
import type { Model } from "../model.js";
import { feedbackDelayOf, hasQueues, hasRadio, settlingFrames } from "../modes.js";
import type { AccessPolicy } from "../traffic/policy.js";
import type { SentBursts } from "../traffic/senders.js";
import { Senders } from "../traffic/senders.js";
import type { OnWhole, SimulatedFrame } from "./frame-graph.js";
import { FrameGraph } from "./frame-graph.js";
import { FrameLoop } from "./frame-loop.js";
import type { FrameOutcome, LoopPlan } from "./frame-outcome.js";
import { countsOf } from "./frame-outcome.js";

export interface FrameSimulator {
  /** `frame` counts from 0 within its load. Where frames are dependent, they must come in order from the first. */
  run(frame: number): FrameCounts;
}

interface PlayedFrame {
  readonly sent: SentBursts;
  readonly outcome: FrameOutcome;
  /** By the burst's position: 1 once it is delivered. */
  readonly isDelivered: Uint8Array;
}

interface Options {
  /** By default the slots are counted only for an access policy. */
  readonly takesCensus?: boolean;
  readonly newFrame?: (onWhole: OnWhole) => SimulatedFrame;
}

export class GraphSimulator implements FrameSimulator {
  private readonly senders: Senders;
  private readonly loop: FrameLoop;
  private readonly settlingFrames: number;
  /** Used in turn: one for synchronous frames, and else those in the window and the newest one's tail. */
  private readonly graphs: SimulatedFrame[];
  /** By graph, the frame that it holds. */
  private readonly played: PlayedFrame[] = [];
  /** The finished frames whose bursts wait for their acknowledgement, by number. */
  private readonly unacknowledged = new Map<number, PlayedFrame>();
  private lastPlayed = -1;

  /** `point` is an index into the model's loads. */
  constructor(
    private readonly model: Model,
    private readonly point: number,
    policy: AccessPolicy | null = null,
    { takesCensus = policy !== null, newFrame = (onWhole) => new FrameGraph(model, onWhole) }: Options = {},
  ) {
    this.senders = new Senders(model);
    this.loop = new FrameLoop(model, policy, takesCensus);
    this.settlingFrames = settlingFrames(model.scenario);
    this.graphs = Array.from({ length: this.settlingFrames > 0 ? this.settlingFrames + 2 : 1 }, (_, at) =>
      newFrame((position, start) => {
        const { sent, outcome, isDelivered } = this.played[at];
        isDelivered[position] = 1;
        this.loop.deliver(outcome, sent.users[position], sent.ages[position], start);
      }),
    );
  }

  run(index: number): FrameCounts & { outcome: FrameOutcome } {
    const { model, graphs } = this;
    if (this.settlingFrames === 0) this.play(index);
    else {
      const last = Math.min(index + this.settlingFrames, model.scenario.frames ?? Number.POSITIVE_INFINITY);
      while (this.lastPlayed < last) this.play(++this.lastPlayed);
    }
    const played = this.played[index % graphs.length];
    const { users, traffic, awaited } = played.sent;
    if (awaited.length > 0) this.unacknowledged.set(index, played);
    const { classEnds } = model.points[this.point];
    const offeredByClass = classEnds.map(() => 0);
    if (classEnds.length > 0) for (const user of users) offeredByClass[classOf(classEnds, user)]++;
    const outcome = this.loop.finish();
    const lostToInterference = hasRadio(model.scenario)
      ? graphs[index % graphs.length].liftInterference?.()
      : undefined;
    const counts = countsOf(model, outcome, {
      offered: users.length,
      offeredByClass,
      traffic,
      lostToInterference,
    });
    return { ...counts, queues: hasQueues(model.scenario) ? counts.queues : undefined, outcome };
  }

  private play(index: number): void {
    const { model, graphs, point, loop, played } = this;
    const graph = graphs[index % graphs.length];
    if (graphs.length === 1 || index === 0) graph.start(index, point);
    if (graphs.length > 1) graphs[(index + 1) % graphs.length].start(index + 1, point, graph);
    if (graphs.length > 1 && index === model.scenario.frames)
      loop.begin(played[(index - 1) % graphs.length].outcome.plan, graph.medium, graph, true);
    else {
      const plan = { frame: index, point, index, access: loop.accessFor({ frame: index, point }) };
      const sent = this.send(plan);
      graph.land(sent, this.senders);
      const isDelivered = new Uint8Array(sent.users.length);
      played[index % graphs.length] = { sent, outcome: loop.begin(plan, graph.medium, graph), isDelivered };
    }
    loop.closeSlots(model.slots);
  }

  /** What a beacon makes the users do. */
  private send({ point, index, access }: LoopPlan): SentBursts {
    const { scenario, points } = this.model;
    const script = scenario.script?.[index % scenario.script.length];
    const grant = { point, index, access, firstUser: 0, users: points[point].users, script };
    const acknowledged = index - feedbackDelayOf(scenario);
    const due = this.unacknowledged.get(acknowledged);
    this.unacknowledged.delete(acknowledged);
    if (due) this.senders.acknowledge(due.sent, (position) => due.isDelivered[position] === 1, grant);
    return this.senders.sendFrame(grant);
  }
}
