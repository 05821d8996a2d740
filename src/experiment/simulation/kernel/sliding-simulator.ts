// The fast path for asynchronous repetition on the collision channel: wasm/slide.ts, fed frame by frame.

import type { FrameCounts } from "../../../model/accounts/loss-tally.js";
import { COLLISION } from "../../../model/channel/reception-rule.js";
import { MAX_MATRIX_LENGTH } from "../../../model/codes/code.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import type { FrameSimulator } from "../../../model/frames/graph-simulator.js";
import type { Model } from "../../../model/model.js";
import { hasQueues, hasTimeline, memoryOf } from "../../../model/modes.js";
import { sourceOf, type TrafficSource } from "../../../model/traffic/sources.js";
import { kernelCanDraw } from "./burst-sources.js";
import { frameLayout, LANE_BYTES, MAX_KERNEL_BYTES } from "./frame-layout.js";
import { KernelSimulator } from "./kernel-simulator.js";

export function slidingCovers(model: Model): boolean {
  const { scenario, scheme, receptionRule } = model;
  const { framing, erasure, slotErasure, bitErrorRate, classes } = scenario;
  return (
    (framing === "async" || framing === "async-first") &&
    receptionRule === COLLISION &&
    scheme.k === 1 &&
    scheme.maxLength <= MAX_MATRIX_LENGTH &&
    erasure + slotErasure + bitErrorRate + classes.length === 0 &&
    !hasQueues(scenario) &&
    !hasTimeline(scenario) &&
    !scenario.age &&
    scenario.script === null &&
    kernelCanDraw(model) &&
    frameLayout(model).bytes <= MAX_KERNEL_BYTES
  );
}

export class SlidingSimulator implements FrameSimulator {
  private readonly graph: KernelSimulator;
  private readonly traffic: TrafficSource;
  private readonly arrivals: Draws;
  /** The bursts in each frame that has been sent but not counted yet, oldest first. */
  private readonly offered: number[] = [];
  private played = 0;
  private time = 0;

  constructor(
    private readonly model: Model,
    private readonly point: number,
  ) {
    this.graph = new KernelSimulator(model);
    this.traffic = sourceOf(model);
    this.arrivals = new Draws(model.scenario.seed, Purpose.arrivalSlot);
  }

  run(index: number): FrameCounts {
    const { slots, scenario } = this.model;
    const { kernel, words, layout } = this.graph.loaded;
    const { heldFrames, ringMask } = layout;
    // The last frame's bursts extend into one more frame, which has no new bursts.
    const last = Math.min(index + heldFrames.length - 1, scenario.frames ?? Number.POSITIVE_INFINITY);
    for (; this.played <= last; this.played++) {
      if (this.played !== scenario.frames) this.send(this.played);
      kernel.slide(this.time, slots * memoryOf(scenario));
      this.time = (this.time + slots) & ringMask;
    }
    const list = heldFrames[index % heldFrames.length].delays / LANE_BYTES;
    const delays = words.subarray(list + 2, words[list] / LANE_BYTES);
    const digest = words[list + 1] >>> 0;
    return { offered: this.offered.shift() as number, delivered: delays.length, delays, digest };
  }

  private send(index: number): void {
    const { model, point } = this;
    const { kernel, words, layout } = this.graph.loaded;
    const { senders, heldFrames } = layout;
    let count = 0;
    this.traffic({ point, index, access: 1, firstUser: 0, users: model.points[point].users }, (user) => {
      words[(senders >> 2) + count++] = user;
    });
    this.offered.push(count);
    const { records, delays } = heldFrames[index % heldFrames.length];
    const { keyA, keyB } = this.arrivals.inFrame(index);
    const end = this.graph.draw(index, count);
    kernel.place(end, this.time, records, delays, keyA, keyB, mix32(index + 1));
  }
}
