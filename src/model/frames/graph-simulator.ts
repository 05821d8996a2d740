// The plain simulator: the frames of one load as graphs, with the traffic and the load control of a real run.
// It gives the counts of a lockstep run. The fast paths of simulation/ are tested against this one.
//
// Where frames overlap, a frame's counts are known only some frames later, so it plays that many ahead.

import { countDelay } from "../accounts/delay-counts.js";
import type { FrameCounts, Reception, TrafficCounts } from "../accounts/loss-tally.js";
import { SlidingWindow } from "../decoder/sliding-window.js";
import { classOf } from "../format/class-codes.js";
import type { Model } from "../model.js";
import { feedbackDelayOf, hasQueues, hasRadio, memoryOf, settlingFrames } from "../modes.js";
import { BurstDelays } from "../traffic/delay.js";
import type { LoadControl, ObservedFrame } from "../traffic/load-control.js";
import { type QueuedBurst, Traffic } from "../traffic/traffic.js";
import { FrameGraph } from "./frame-graph.js";

export interface FrameSimulator {
  /** `frame` counts from 0 within its load. Where frames are dependent, they must come in order from the first. */
  run(frame: number): FrameCounts;
}

/** A frame whose bursts have been sent. With retries every burst is awaited, so the lists are in the graph's order. */
interface SentFrame {
  readonly graph: FrameGraph;
  readonly plan: ObservedFrame["plan"];
  readonly awaited: QueuedBurst[];
  readonly delays: number[];
  /** With queues, the frames that each burst had waited. */
  readonly ages: number[];
  traffic?: TrafficCounts;
}

/** What a later beacon will tell of a frame. */
interface Feedback {
  readonly observation: ObservedFrame | null;
  readonly delivered: readonly QueuedBurst[];
  readonly lost: readonly QueuedBurst[];
}

export class GraphSimulator implements FrameSimulator {
  /** Used in turn: one for synchronous frames, and else those in the window and the newest one's tail. */
  private readonly graphs: FrameGraph[];
  private readonly window: SlidingWindow<FrameGraph>;
  private readonly settlingFrames: number;
  private readonly unsettled: SentFrame[] = [];
  private readonly traffic: Traffic;
  private readonly delays: BurstDelays;
  private readonly feedbackDelay: number;
  /** Of the frames that no beacon has acknowledged yet, by their number. */
  private readonly feedback = new Map<number, Feedback>();
  /** The frame and the slot that closed last. */
  private frame = -1;
  private slot = 0;

  /** `point` is an index into the model's loads. */
  constructor(
    private readonly model: Model,
    private readonly point: number,
    private readonly loadControl: LoadControl | null = null,
  ) {
    this.settlingFrames = settlingFrames(model.scenario);
    const graphs = this.settlingFrames > 0 ? this.settlingFrames + 2 : 1;
    this.graphs = Array.from({ length: graphs }, () => new FrameGraph(model));
    this.window = new SlidingWindow(model.slots, memoryOf(model.scenario));
    this.traffic = new Traffic(model);
    this.delays = new BurstDelays(model);
    this.feedbackDelay = feedbackDelayOf(model.scenario);
  }

  run(index: number): FrameCounts {
    if (this.settlingFrames === 0) this.playAlone(index);
    else {
      // The last frame's tail takes a frame with no bursts of its own.
      const last = Math.min(
        index + this.settlingFrames,
        this.model.scenario.frames ?? Number.POSITIVE_INFINITY,
      );
      while (this.frame < last) this.playInWindow(this.frame + 1);
      this.window.frames.shift();
    }
    return this.settle(index, this.unsettled.shift() as SentFrame);
  }

  private graphOf(index: number): FrameGraph {
    return this.graphs[index % this.graphs.length];
  }

  private playAlone(index: number): void {
    const { slots, decodesSlots, scenario } = this.model;
    const graph = this.graphOf(index);
    this.frame = index;
    graph.start(index, this.point);
    this.send(index, graph);
    const step = decodesSlots ? scenario.carriers : slots;
    for (this.slot = step - 1; this.slot < slots; this.slot += step) graph.decodeUpTo(this.slot + 1);
  }

  private playInWindow(index: number): void {
    const graph = this.graphOf(index);
    this.frame = index;
    if (index === 0) graph.start(index, this.point);
    this.graphOf(index + 1).start(index + 1, this.point, graph);
    if (index !== this.model.scenario.frames) this.send(index, graph);
    this.window.frames.push(graph);
    for (this.slot = 0; this.slot < this.model.slots; this.slot++) this.window.closeSlot(this.slot);
  }

  private send(index: number, graph: FrameGraph): void {
    const { traffic, loadControl, model, point } = this;
    const due = this.feedback.get(index - this.feedbackDelay);
    this.feedback.delete(index - this.feedbackDelay);
    if (due?.observation) loadControl?.observe(due.observation);
    const access = loadControl?.accessFor(point) ?? 1;
    const plan = { point, index, access, firstUser: 0, users: model.points[point].users };
    for (const burst of due?.delivered ?? []) traffic.delivered(burst);
    for (const burst of due?.lost ?? []) traffic.lost(burst, plan);

    const ages: number[] = [];
    const sent: SentFrame = { graph, plan, awaited: [], delays: [], ages };
    const { script } = model.scenario;
    if (script) for (const burst of script[index % script.length]) graph.sendScripted(burst);
    else {
      traffic.offer(plan, (user, age, queued) => {
        graph.send(user);
        ages.push(age);
        if (queued) sent.awaited.push(queued);
      });
    }
    if (hasQueues(model.scenario)) sent.traffic = traffic.takeCounts();
    this.unsettled.push(sent);
    if (!model.decodesSlots) return;
    graph.onWhole = (burst) => {
      const { users, starts } = graph.table;
      const slot = (this.frame - index) * model.slots + this.slot;
      sent.delays.push(this.delays.inFrame(index).of(users[burst], ages[burst] ?? 0, slot, starts[burst]));
    };
  }

  private settle(index: number, { graph, plan, awaited, delays, ages, traffic }: SentFrame): FrameCounts {
    const { model } = this;
    const { table, landed, medium, delivered } = graph;
    if (landed || model.scenario.retries > 0) {
      const residue = landed ? model.slots - medium.census().idle : 0;
      this.feedback.set(index, {
        observation: landed && { plan, census: landed.census(), energy: landed.energy(), delivered, residue },
        delivered: awaited.filter((_, burst) => table.isWhole(burst)),
        lost: awaited.filter((_, burst) => !table.isWhole(burst)),
      });
    }
    const queues = traffic && { ...traffic, access: plan.access, delays: {} };
    if (queues) {
      if (model.scenario.retries === 0) queues.abandoned += table.count - delivered;
      for (const [burst, age] of ages.entries()) if (table.isWhole(burst)) countDelay(queues.delays, age + 1);
    }
    const classes = model.classes.length > 0 ? this.countClasses(graph) : undefined;
    const reception = hasRadio(model.scenario) ? this.receptionOf(index, graph) : undefined;
    return { offered: table.count, delivered, delays, classes, reception, queues };
  }

  private receptionOf(index: number, graph: FrameGraph): Reception {
    let { clean, captured } = graph.medium.reads;
    if (this.settlingFrames > 0 && index + 1 === this.model.scenario.frames) {
      const { reads } = this.graphOf(index + 1).medium;
      [clean, captured] = [clean + reads.clean, captured + reads.captured];
    }
    const lostToInterference = graph.liftInterference();
    return {
      clean,
      captured,
      lostToNoise: graph.table.count - graph.delivered - lostToInterference,
      lostToInterference,
    };
  }

  private countClasses({ table }: FrameGraph): FrameCounts[] {
    const { classEnds } = this.model.points[this.point];
    const counts = classEnds.map(() => ({ offered: 0, delivered: 0 }));
    for (let burst = 0; burst < table.count; burst++) {
      const own = counts[classOf(classEnds, table.users[burst])];
      own.offered++;
      own.delivered += Number(table.isWhole(burst));
    }
    return counts;
  }
}
