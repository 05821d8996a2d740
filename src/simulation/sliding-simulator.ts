// The fast path for asynchronous repetition on the collision channel. The kernel draws each frame's bursts, and
// they are peeled in a ring of slots, each with a count and the XOR of its bursts' numbers.
import { COLLISION } from "../channel/reception-rule.js";
import { Draws, Purpose } from "../common/draws.js";
import type { FrameSimulator } from "../graph/graph-simulator.js";
import { type FrameCounts, hasQueues } from "../results/loss-tally.js";
import { memoryOf, settlingFrames } from "../scenario/framing.js";
import type { Model } from "../scenario/model.js";
import { Traffic } from "../traffic/traffic.js";
import { KernelSource, kernelCanDraw } from "./burst-sources.js";
import { type FrameLayout, frameLayout, LANE_BYTES, LANES } from "./frame-layout.js";
import { loadKernel } from "./load-kernel.js";

const LONGEST_CODE = 32;
/** Keeps the records of bursts below 256 MiB. */
const MAX_RECORD_WORDS = 2 ** 26;
// A burst's record is its frame's place in the ring, the slot in which it arrived, its length and its slots.
const FRAME = 0;
const ARRIVAL = 1;
const LENGTH = 2;
const SLOTS = 3;

function recordWords({ scenario, scheme, maxUsers }: Model): number {
  return (settlingFrames(scenario) + 1) * maxUsers * (SLOTS + scheme.maxLength);
}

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
    kernelCanDraw(model) &&
    recordWords(model) <= MAX_RECORD_WORDS
  );
}

export class SlidingSimulator implements FrameSimulator {
  private readonly layout: FrameLayout;
  private readonly words: Int32Array;
  private readonly source: KernelSource;
  private readonly traffic: Traffic;
  private readonly arrivals: Draws;
  private readonly records: Int32Array;
  /** By slot, its count and its XOR. Times are positions in this ring, whose length is a power of two. */
  private readonly ring: Int32Array;
  private readonly mask: number;
  private readonly stack: Int32Array;
  /** By a frame's place in the ring of frames. */
  private readonly offered: number[];
  private readonly delays: number[][];
  private played = 0;
  private time = 0;

  constructor(
    private readonly model: Model,
    private readonly point: number,
  ) {
    const held = settlingFrames(model.scenario) + 1;
    this.layout = frameLayout(model);
    const { kernel, words } = loadKernel(this.layout);
    this.words = words;
    this.source = new KernelSource(model, this.layout, words, kernel);
    this.traffic = new Traffic(model);
    this.arrivals = new Draws(model.scenario.seed, Purpose.arrivalSlot);
    this.records = new Int32Array(recordWords(model));
    this.mask = 2 ** Math.ceil(Math.log2((held + 2) * model.slots)) - 1;
    this.ring = new Int32Array(2 * (this.mask + 1));
    this.stack = new Int32Array(this.mask + 2);
    this.offered = Array(held).fill(0);
    this.delays = this.offered.map(() => []);
  }

  run(index: number): FrameCounts {
    const held = this.offered.length;
    const { frames } = this.model.scenario;
    // The last frame's tail takes a frame with no bursts of its own.
    for (; this.played < index + held && this.played <= (frames ?? this.played); this.played++) {
      if (this.played !== frames) this.send(this.played, this.played % held);
      this.peel();
    }
    const delays = this.delays[index % held];
    return { offered: this.offered[index % held], delivered: delays.length, delays };
  }

  private send(index: number, place: number): void {
    const { words, records, ring, mask, time, model, point } = this;
    const { groupBytes, senders, userAt, lengthAt } = this.layout;
    const { slots, maxUsers, scheme } = model;
    for (let slot = slots; slot < 2 * slots; slot++) {
      const at = 2 * ((time + slot) & mask);
      ring[at] = ring[at + 1] = 0;
    }
    let count = 0;
    this.traffic.offer(
      { point, index, access: 1, firstUser: 0, users: model.points[point].users },
      (user) => {
        words[senders / LANE_BYTES + count++] = user;
      },
    );
    this.offered[place] = count;
    this.delays[place] = [];
    const end = this.source.draw(index, count) >> 2;
    const arrivals = this.arrivals.inFrame(index);
    const sendsFirst = model.scenario.framing === "async-first";
    let record = place * maxUsers * (SLOTS + scheme.maxLength);
    for (let group = groupBytes >> 2; group < end; group += groupBytes >> 2) {
      for (let lane = group; lane < group + LANES; lane++) {
        const length = words[lane + (lengthAt >> 2)];
        if (length === 0) continue;
        const arrival = time + ((arrivals.uniform(words[lane + (userAt >> 2)]) * slots) | 0);
        const turn = sendsFirst ? words[lane] : 0;
        records[record + FRAME] = place;
        records[record + ARRIVAL] = arrival;
        records[record + LENGTH] = length;
        for (let position = 0; position < length; position++) {
          const offset = words[lane + position * LANES] - turn;
          const slot = (arrival + 1 + offset + ((offset >> 31) & slots)) & mask;
          records[record + SLOTS + position] = slot;
          ring[2 * slot]++;
          ring[2 * slot + 1] ^= record;
        }
        record += SLOTS + length;
      }
    }
  }

  private peel(): void {
    const { records, ring, mask, stack, delays } = this;
    const { slots, scenario } = this.model;
    const memory = slots * memoryOf(scenario);
    for (let now = this.time; now < this.time + slots; now++) {
      stack[0] = now & mask;
      for (let top = 1; top > 0; ) {
        const clean = 2 * stack[--top];
        if (ring[clean] !== 1) continue;
        const record = ring[clean + 1];
        delays[records[record + FRAME]].push((now - records[record + ARRIVAL]) & mask);
        for (let at = record + SLOTS, end = at + records[record + LENGTH]; at < end; at++) {
          const slot = records[at];
          ring[2 * slot + 1] ^= record;
          stack[top] = slot;
          top += Number(--ring[2 * slot] === 1) & Number(((now - slot) & mask) < memory);
        }
      }
    }
    this.time = (this.time + slots) & mask;
  }
}
