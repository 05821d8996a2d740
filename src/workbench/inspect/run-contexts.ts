// Remembers the format and the frames of each run in a capture, so that its segments can be explained.

import type { ModelParts } from "../../experiment/scenario/build-model.js";
import { InputError } from "../../model/common/errors.js";
import { type GeneratorModule, generatorSample, TinyMt32 } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import { type Body, decodeControl } from "../../testbed/wire/control.js";
import { decodeEnvelope } from "../../testbed/wire/datagram.js";
import { modelOfWelcome } from "../../testbed/wire/welcome.js";
import { forgetOldest } from "./burst-checker.js";

const MAX_RUNS = 64;
const REMEMBERED_FRAMES = 1024;

export interface RunContext {
  readonly format: Model;
  /** A frame's number within its load, or null if the slots of a header cannot be computed. */
  readonly indexOf: (frame: number) => number | null;
}

interface Run {
  readonly format: Model;
  readonly knowsSlots: boolean;
  readonly indices: Map<number, number>;
}

export class RunContexts {
  private readonly runs = new Map<number, Run>();

  /** `assumed` is the format of a run whose welcome is not in the capture. */
  constructor(
    private readonly assumed: Model,
    private readonly warn: (message: string) => void,
    private readonly module?: GeneratorModule,
    private readonly parts: ModelParts = {},
  ) {}

  /** Call this for every datagram in order, including those that are filtered out. */
  contextOf(datagram: Buffer): RunContext {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return { format: this.assumed, indexOf: () => null };
    const control =
      envelope.type === "welcome" || envelope.type === "beacon" ? decodeControl(envelope) : null;
    const known = this.runs.get(envelope.run);
    const announced =
      control?.type === "welcome" && (known?.format ?? this.assumed) === this.assumed
        ? this.runOf(control.body)
        : null;
    const run = announced ?? known ?? { format: this.assumed, knowsSlots: true, indices: new Map() };
    this.runs.set(envelope.run, run);
    if (control?.type === "beacon") run.indices.set(control.body.frame, control.body.index);
    forgetOldest(this.runs, MAX_RUNS);
    forgetOldest(run.indices, REMEMBERED_FRAMES);
    // Without its beacon, a frame's place in its load follows from the frames that each load has.
    const indexOf = (frame: number): number =>
      run.indices.get(frame) ??
      (run.format.points.length > 1 ? frame % (run.format.scenario.frames ?? frame + 1) : frame);
    return { format: run.format, indexOf: (frame) => (run.knowsSlots ? indexOf(frame) : null) };
  }

  private runOf(welcome: Body<"welcome">): Run | null {
    // Without the run's generator or slot rule, a stand-in format can still read the fields.
    // It is keyed, because the header may have no seed.
    const standIn = {
      ...welcome,
      scenario: { ...welcome.scenario, generator: "tinymt32", slotRule: null, keyed: true },
      generatorSample: generatorSample(new TinyMt32()),
    };
    for (const each of [welcome, standIn]) {
      const knowsSlots = each === welcome;
      try {
        const format = modelOfWelcome(each, this.module, knowsSlots ? this.parts : {});
        return { format, knowsSlots, indices: new Map() };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.warn(`${knowsSlots ? "slots are not worked out" : "a welcome is ignored"}: ${error.message}`);
      }
    }
    return null;
  }
}
