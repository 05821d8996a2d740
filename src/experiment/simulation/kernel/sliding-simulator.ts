// The fast path for asynchronous repetition on the collision channel: wasm/slide.ts, fed frame by frame.

import type { FrameCounts } from "../../../model/accounts/loss-tally.js";
import { COLLISION } from "../../../model/channel/reception-rule.js";
import { Draws, mix32, Purpose } from "../../../model/common/draws.js";
import type { FrameSimulator } from "../../../model/frames/graph-simulator.js";
import type { Model } from "../../../model/model.js";
import { hasQueues, hasTimeline, memoryOf } from "../../../model/modes.js";
import type { TrafficSource } from "../../../model/traffic/sources.js";
import { sourceOf } from "../../../model/traffic/sources.js";
import { KernelSource, kernelCanDraw } from "./burst-sources.js";
import { type FrameLayout, frameLayout, LANE_BYTES } from "./frame-layout.js";
import { type Kernel, loadKernel } from "./load-kernel.js";

const LONGEST_CODE = 32;
const MAX_KERNEL_BYTES = 2 ** 30;

export function slidingCovers(model: Model): boolean {
  const { scenario, scheme, receptionRule } = model;
  const { framing, erasure, slotErasure, bitErrorRate, classes } = scenario;
  return (
    (framing === "async" || framing === "async-first") &&
    receptionRule === COLLISION &&
    scheme.k === 1 &&
    scheme.maxLength <= LONGEST_CODE &&
    erasure + slotErasure + bitErrorRate + classes.length === 0 &&
    !hasQueues(scenario) &&
    !hasTimeline(scenario) &&
    !scenario.age &&
    scenario.carriers === 1 &&
    scenario.script === null &&
    kernelCanDraw(model) &&
    frameLayout(model).bytes <= MAX_KERNEL_BYTES
  );
}

export class SlidingSimulator implements FrameSimulator {
  private readonly layout: FrameLayout;
  private readonly kernel: Kernel;
  private readonly words: Int32Array;
  private readonly source: KernelSource;
  private readonly traffic: TrafficSource;
  private readonly arrivals: Draws;
  /** Of the frames that are played and not counted yet, the oldest first. */
  private readonly offered: number[] = [];
  private played = 0;
  private time = 0;

  constructor(
    private readonly model: Model,
    private readonly point: number,
  ) {
    this.layout = frameLayout(model);
    const { kernel, words } = loadKernel(this.layout);
    this.kernel = kernel;
    this.words = words;
    this.source = new KernelSource(model, this.layout, words, kernel);
    this.traffic = sourceOf(model);
    this.arrivals = new Draws(model.scenario.seed, Purpose.arrivalSlot);
  }

  run(index: number): FrameCounts {
    const { slots, scenario } = this.model;
    const { heldFrames, ringMask } = this.layout;
    // The last frame's tail takes a frame with no bursts of its own.
    const last = Math.min(index + heldFrames.length - 1, scenario.frames ?? Number.POSITIVE_INFINITY);
    for (; this.played <= last; this.played++) {
      if (this.played !== scenario.frames) this.send(this.played);
      this.kernel.slide(this.time, slots * memoryOf(scenario));
      this.time = (this.time + slots) & ringMask;
    }
    const list = heldFrames[index % heldFrames.length].delays / LANE_BYTES;
    const delays = this.words.subarray(list + 2, this.words[list] / LANE_BYTES);
    const digest = this.words[list + 1] >>> 0;
    return { offered: this.offered.shift() as number, delivered: delays.length, delays, digest };
  }

  private send(index: number): void {
    const { words, model, point } = this;
    const { senders, heldFrames } = this.layout;
    let count = 0;
    this.traffic({ point, index, access: 1, firstUser: 0, users: model.points[point].users }, (user) => {
      words[(senders >> 2) + count++] = user;
    });
    this.offered.push(count);
    const { records, delays } = heldFrames[index % heldFrames.length];
    const { keyA, keyB } = this.arrivals.inFrame(index);
    const sendsFirst = model.scenario.framing === "async-first";
    const end = this.source.draw(index, count);
    this.kernel.place(end, this.time, records, delays, sendsFirst, keyA, keyB, mix32(index + 1));
  }
}
