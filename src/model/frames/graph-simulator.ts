// The plain simulator: it joins the two halves of the frame loop with a graph in place of bytes and sockets.
// Its counts equal those of a lockstep run. The WebAssembly kernel is tested against it.
//
// Where frames overlap, a frame's counts are known only some frames later, so it simulates that many frames ahead.

import { backlogGrowth, type FrameCounts, noTraffic } from "../accounts/loss-tally.js";
import { classOf } from "../format/air-format.js";
import type { Model } from "../model.js";
import { feedbackDelayOf, hasQueues, hasRadio, hasTimeline, settlingFrames } from "../modes.js";
import { type BurstRow, type FrameRow, type History, HistoryRecorder } from "../timeline/history.js";
import { RunLength } from "../timeline/run-length.js";
import type { AccessPolicy } from "../traffic/policy.js";
import { Senders, type SentBursts } from "../traffic/senders.js";
import { FrameGraph, type OnWhole, type SimulatedFrame } from "./frame-graph.js";
import { countsOf, FrameLoop, type FrameOutcome, type LoopPlan } from "./frame-loop.js";

export interface FrameSimulator {
  /** `frame` counts from 0 within its load. Where frames are dependent, they must come in order from the first. */
  run(frame: number): FrameCounts;
  /** Without it, the scenario's `frames` is the length. */
  readonly runLength?: RunLength;
  readonly history?: History | undefined;
}

/** Called as each frame is counted. `bursts` lists the sent bursts, and is a function because that is slow. */
export type OnFrame = (row: FrameRow, bursts: () => BurstRow[]) => void;

interface PlayedFrame {
  readonly sent: SentBursts;
  readonly outcome: FrameOutcome;
  /** By the burst's position: 1 once it is delivered. */
  readonly isDelivered: Uint8Array;
}

interface Options {
  readonly onFrame?: OnFrame;
  readonly newFrame?: (onWhole: OnWhole) => SimulatedFrame;
}

export class GraphSimulator implements FrameSimulator {
  readonly runLength: RunLength;
  private readonly recorder: HistoryRecorder | undefined;
  private backlog = 0;
  private readonly senders: Senders;
  private readonly loop: FrameLoop;
  /** A ring buffer: one graph for synchronous frames, or one for each frame in the window and for the newest tail. */
  private readonly graphs: SimulatedFrame[];
  /** By graph, the frame that it contains. */
  private readonly played: PlayedFrame[] = [];
  /** The finished frames whose bursts wait for their acknowledgement, by number. */
  private readonly unacknowledged = new Map<number, PlayedFrame>();
  private lastPlayed = -1;

  /** `point` is an index into the model's loads. */
  constructor(
    private readonly model: Model,
    private readonly point: number,
    policy: AccessPolicy | null = null,
    private readonly options: Options = {},
  ) {
    const { onFrame, newFrame = (onWhole) => new FrameGraph(model, onWhole) } = options;
    this.runLength = new RunLength(model);
    this.recorder = hasTimeline(model.scenario) ? new HistoryRecorder(model.timeline) : undefined;
    this.senders = new Senders(model);
    this.loop = new FrameLoop(model, policy, policy !== null || onFrame !== undefined);
    const settling = settlingFrames(model.scenario);
    this.graphs = Array.from({ length: settling > 0 ? settling + 2 : 1 }, (_, at) =>
      newFrame((position, start) => {
        const { sent, outcome, isDelivered } = this.played[at];
        isDelivered[position] = 1;
        this.loop.deliver(outcome, sent.users[position], sent.ages[position], start);
      }),
    );
  }

  get history(): History | undefined {
    return this.recorder?.history;
  }

  run(index: number): FrameCounts & { outcome: FrameOutcome } {
    const { model, graphs } = this;
    const last = index + settlingFrames(model.scenario);
    if (last === index) this.play(index);
    else
      while (this.lastPlayed < last && this.runLength.hasFrame(this.lastPlayed)) this.play(++this.lastPlayed);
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
    const offered = users.length;
    const counts = countsOf(model, outcome, { offered, offeredByClass, traffic, lostToInterference });
    if (this.recorder || this.options.onFrame) this.record(played, counts);
    // A copy by spreading would take a third of the time of a short frame.
    return Object.assign(counts, { queues: hasQueues(model.scenario) ? counts.queues : undefined, outcome });
  }

  private record({ sent, outcome, isDelivered }: PlayedFrame, counts: FrameCounts): void {
    const { offered, delivered, queues = noTraffic() } = counts;
    const { index: frame, access } = outcome.plan;
    this.backlog += backlogGrowth(queues, delivered);
    const bursts = { arrived: queues.arrived, offered, delivered, backlog: this.backlog };
    const row = { frame, ...bursts, ...outcome.census, access };
    this.recorder?.add(row);
    this.options.onFrame?.(row, () =>
      sent.users.map((user, position) => ({
        user,
        code: this.senders.place(sent, position).code,
        attempt: 1 + (sent.losses[position] ?? 0),
        delivered: isDelivered[position] === 1,
      })),
    );
  }

  private play(index: number): void {
    const { model, graphs, point, loop, played } = this;
    const graph = graphs[index % graphs.length];
    if (graphs.length === 1 || index === 0) graph.start(index, point);
    if (graphs.length > 1) graphs[(index + 1) % graphs.length].start(index + 1, point, graph);
    if (graphs.length > 1 && !this.runLength.hasFrame(index))
      loop.begin(played[(index - 1) % graphs.length].outcome.plan, graph.medium, graph, true);
    else {
      const plan = { frame: index, point, index, access: loop.accessFor({ frame: index, point, index }) };
      const sent = this.send(plan);
      this.runLength.noteHeld(index, sent.queues.held);
      graph.land(sent, this.senders);
      const isDelivered = new Uint8Array(sent.users.length);
      played[index % graphs.length] = { sent, outcome: loop.begin(plan, graph.medium, graph), isDelivered };
    }
    loop.closeSlots(model.slots);
  }

  /** Simulates a beacon: the users get their acknowledgements, and then send. */
  private send({ point, index, access }: LoopPlan): SentBursts {
    const { scenario, points, population } = this.model;
    const script = scenario.script?.[index % scenario.script.length];
    const groups = population?.groupsIn(index);
    const grant = { point, index, access, firstUser: 0, users: points[point].users, script, groups };
    const acknowledged = index - feedbackDelayOf(scenario);
    const due = this.unacknowledged.get(acknowledged);
    this.unacknowledged.delete(acknowledged);
    if (due) this.senders.acknowledge(due.sent, (position) => due.isDelivered[position] === 1, grant);
    return this.senders.sendFrame(grant);
  }
}
