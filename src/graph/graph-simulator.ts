// The plain simulator: the frames of one load as graphs, with the traffic and the load control of a real run.
// It gives the counts of a lockstep run. The WebAssembly kernel is a fast path, and is tested against this one.
import type { FrameCounts } from "../results/loss-tally.js";
import type { Model } from "../scenario/model.js";
import { hasRadio } from "../scenario/radio.js";
import { BurstDelays } from "../traffic/delay.js";
import { feedbackDelayOf } from "../traffic/feedback.js";
import type { LoadControl, ObservedFrame } from "../traffic/load-control.js";
import { type QueuedBurst, Traffic } from "../traffic/traffic.js";
import { classOf } from "../wire/class-codes.js";
import { loadControlFor } from "./best-load.js";
import { FrameGraph } from "./frame-graph.js";

export interface FrameSimulator {
  /** `frame` counts from 0 within its load. Where frames are dependent, they must come in order from the first. */
  run(frame: number): FrameCounts;
}

/** What a later beacon will tell of a frame. */
interface Feedback {
  readonly observation: ObservedFrame | null;
  readonly delivered: readonly QueuedBurst[];
  readonly lost: readonly QueuedBurst[];
}

export class GraphSimulator implements FrameSimulator {
  private readonly graph: FrameGraph;
  private readonly traffic: Traffic;
  private readonly delays: BurstDelays;
  private readonly loadControl: LoadControl | null;
  private readonly feedbackDelay: number;
  /** Of the frames that no beacon has acknowledged yet, the oldest first. */
  private readonly feedback: Feedback[] = [];

  /** `point` is an index into the model's loads. */
  constructor(
    private readonly model: Model,
    private readonly point: number,
  ) {
    this.graph = new FrameGraph(model);
    this.traffic = new Traffic(model);
    this.delays = new BurstDelays(model);
    this.feedbackDelay = feedbackDelayOf(model.scenario);
    this.loadControl = model.scenario.loadControl ? loadControlFor(model, this.feedbackDelay) : null;
  }

  run(index: number): FrameCounts {
    const { graph, traffic, loadControl, model, point } = this;
    const due = this.feedback.length === this.feedbackDelay ? this.feedback.shift() : undefined;
    if (due?.observation) loadControl?.observe(due.observation);
    const access = loadControl?.accessFor(point) ?? 1;
    const plan = { point, index, access, firstUser: 0, users: model.points[point].users };
    for (const burst of due?.delivered ?? []) traffic.delivered(burst);
    for (const burst of due?.lost ?? []) traffic.lost(burst, plan);

    // With retries every burst is awaited, so this list is in the order of the graph's bursts.
    const awaited: QueuedBurst[] = [];
    const ages: number[] = [];
    graph.start(index, point);
    const { script } = model.scenario;
    if (script) for (const burst of script[index % script.length]) graph.sendScripted(burst);
    else {
      traffic.offer(plan, (user, age, queued) => {
        graph.send(user);
        if (model.decodesSlots) ages.push(age);
        if (queued) awaited.push(queued);
      });
    }
    const census = loadControl && graph.medium.census();
    const energy = loadControl ? graph.medium.energy() : 0;
    const delays: number[] = [];
    this.delays.inFrame(index);
    const delivered = model.decodesSlots
      ? graph.decodeBySlot((burst, slot) =>
          delays.push(this.delays.of(graph.table.users[burst], ages[burst] ?? 0, slot)),
        )
      : graph.decode();
    this.feedback.push({
      observation: census && {
        plan,
        census,
        energy,
        delivered,
        residue: model.slots - graph.medium.census().idle,
      },
      delivered: awaited.filter((_, burst) => graph.table.isWhole(burst)),
      lost: awaited.filter((_, burst) => !graph.table.isWhole(burst)),
    });
    const offered = graph.table.count;
    const classes = model.classes.length > 0 ? this.countClasses() : undefined;
    if (!hasRadio(model.scenario)) return { offered, delivered, delays, classes };
    const lostToInterference = graph.liftInterference();
    const { clean, captured } = graph.medium.reads;
    const lostToNoise = offered - delivered - lostToInterference;
    return {
      offered,
      delivered,
      delays,
      classes,
      reception: { clean, captured, lostToNoise, lostToInterference },
    };
  }

  private countClasses(): FrameCounts[] {
    const { table } = this.graph;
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
