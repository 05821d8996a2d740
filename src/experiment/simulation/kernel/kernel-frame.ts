// The kernel as a frame of the plain simulator: the frame loop decides who sends, and the kernel draws and decodes.

import type { SlotCensus } from "../../../model/channel/medium.js";
import { COLLISION } from "../../../model/channel/reception-rule.js";
import { MAX_MATRIX_LENGTH } from "../../../model/codes/code.js";
import type { OnWhole, SimulatedFrame } from "../../../model/frames/frame-graph.js";
import type { LoopMedium } from "../../../model/frames/frame-loop.js";
import type { Model } from "../../../model/model.js";
import { countsBursts } from "../../../model/modes.js";
import type { SentBursts } from "../../../model/traffic/senders.js";
import { frameLayout, LANE_BYTES, LANES, MAX_KERNEL_BYTES, VECTOR_BYTES } from "./frame-layout.js";
import { type KernelSimulator, NO_LIMIT } from "./kernel-simulator.js";

export function kernelCoversFrames(model: Model): boolean {
  const { scenario, scheme, receptionRule, decodesSlots, classCodes } = model;
  const maxUsers = Math.min(model.maxUsers, 16 * Math.ceil(model.peakBursts ?? model.maxUsers));
  return (
    receptionRule === COLLISION &&
    !decodesSlots &&
    !classCodes &&
    !countsBursts(scenario) &&
    scheme.maxLength <= MAX_MATRIX_LENGTH &&
    model.timeline.highest("bitErrorRate") === 0 &&
    scenario.script === null &&
    frameLayout({ ...model, maxUsers }).bytes <= MAX_KERNEL_BYTES
  );
}

export class KernelFrame implements SimulatedFrame, LoopMedium {
  readonly medium: LoopMedium = this;
  /** Only a radio channel counts these. */
  readonly reads = { clean: 0, captured: 0 };
  /** The kernel groups bursts by their code, so this finds a user's position among those sent. */
  private readonly positions: Int32Array;
  private graph!: KernelSimulator;
  private end = 0;

  /** `graphFor` returns a kernel with room for this many bursts. */
  constructor(
    private readonly graphFor: (bursts: number) => KernelSimulator,
    users: number,
    private readonly onWhole: OnWhole,
  ) {
    this.positions = new Int32Array(users);
  }

  start(): void {}

  land({ users, codes, grant }: SentBursts): void {
    this.graph = this.graphFor(users.length);
    const { words, layout, kernel } = this.graph.loaded;
    const first = layout.senders >> 2;
    for (let position = 0; position < users.length; position++) {
      words[first + position] = users[position];
      this.positions[users[position]] = position;
    }
    this.end = this.graph.draw(grant.index, users.length, codes);
    kernel.connect(this.end);
  }

  /** The kernel does not count its rounds. */
  decodeUpTo(_end: number, maxRounds: number): number {
    const { words, layout, kernel } = this.graph.loaded;
    const { k, groupBytes, userAt, lengthAt, rowsAt } = layout;
    kernel.peel(Math.min(maxRounds, NO_LIMIT));
    for (let group = groupBytes; group < this.end; group += groupBytes) {
      for (let burst = group; burst < group + VECTOR_BYTES; burst += LANE_BYTES) {
        let missing = Number(words[(burst + lengthAt) >> 2] === 0);
        for (let row = 0; row < k; row++) missing |= words[((burst + rowsAt) >> 2) + row * LANES];
        if (missing === 0) this.onWhole(this.positions[words[(burst + userAt) >> 2]], 0);
      }
    }
    return 0;
  }

  census(
    _first?: number,
    _end?: number,
    census: SlotCensus = { idle: 0, clean: 0, collided: 0 },
  ): SlotCensus {
    const { words, layout } = this.graph.loaded;
    let [idle, clean] = [0, 0];
    for (let slot = 0, at = layout.slots >> 2; slot < layout.slotCount; slot++, at += 2) {
      idle += Number(words[at] === 0);
      clean += Number(words[at] === 1);
    }
    return Object.assign(census, { idle, clean, collided: layout.slotCount - idle - clean });
  }

  /** On the collision channel, load control uses the slot census instead. */
  energy(): number {
    return 0;
  }
}
