// What a capture has told of its runs so far, so that their segments can be explained.

import { InputError } from "../../model/common/errors.js";
import { type GeneratorModule, generatorSample, TinyMt32 } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import { type Body, decodeControl } from "../../testbed/wire/control.js";
import { decodeEnvelope } from "../../testbed/wire/datagram.js";
import { modelOfWelcome } from "../../testbed/wire/welcome.js";
import { forgetOldest } from "./burst-checker.js";
import type { RunContext } from "./explanation.js";

const MAX_RUNS = 64;
const REMEMBERED_FRAMES = 1024;

interface Run {
  readonly format: Model;
  readonly knowsSlots: boolean;
  readonly indices: Map<number, number>;
}

export class RunContexts {
  private readonly runs = new Map<number, Run>();

  /** `assumed` serves for a run whose welcome is not seen. */
  constructor(
    private readonly assumed: Model,
    private readonly warn: (message: string) => void,
    private readonly module?: GeneratorModule,
  ) {}

  /** Give it every datagram in order, also those that are not to be explained. */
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
    // Without the run's generator the fields can still be read, by a model that has another.
    const standIn = {
      ...welcome,
      scenario: { ...welcome.scenario, generator: "tinymt32" },
      generatorSample: generatorSample(new TinyMt32()),
    };
    for (const each of [welcome, standIn]) {
      try {
        return {
          format: modelOfWelcome(each, this.module),
          knowsSlots: each === welcome,
          indices: new Map(),
        };
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.warn(
          `${each === welcome ? "slots are not worked out" : "a welcome is passed over"}: ${error.message}`,
        );
      }
    }
    return null;
  }
}
