// A generator or a slot rule whose answers come from another program, such as the device's own code.
//
// One question at a time is too slow for millions of bursts. But a measurement's questions do not depend on the
// answers, so a dry run with dummy answers lists them, and the real run asks them in batches.

import { once } from "node:events";
import { createRequire } from "node:module";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { schemeOfAll } from "../../experiment/scenario/classes.js";
import { loadModel, loadParts } from "../../experiment/scenario/load.js";
import { referenceTo } from "../../experiment/scenario/modules.js";
import { hasRandomCodes } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { type GeneratorModule, TinyMt32 } from "../../model/format/generators.js";
import type { SlotRule } from "../../model/format/slot-rule.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { killGroup } from "./program.js";
import type { Reply, Request, Setup } from "./worker.js";

/** The placeholder that a scenario stores. The command itself is never stored. */
export const COMMAND = "(command)";
const BATCH = 4096;

export type Role = "generator" | "slotRule";
/** The last number of a question is the length of its answer. */
type Answer = (question: number[]) => Uint32Array;

/** A blocking call, because a generator or a slot rule cannot wait for a promise. */
type Ask = (request: Request) => Reply;

/** Runs `command` in the shell for as long as `use` takes. Only ever pass it a local flag's value. */
export async function withCommand<T>(
  command: string,
  patienceMs: number,
  use: (ask: Ask) => Promise<T>,
): Promise<T> {
  const { port1: port, port2 } = new MessageChannel();
  const ready = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(createRequire(import.meta.url).resolve("#dist/workbench/command/worker.js"), {
    workerData: { command, patienceMs, port: port2, ready } satisfies Setup,
    transferList: [port2],
    execArgv: [],
  });
  const [pid] = await once(worker, "message");
  try {
    return await use((request) => {
      Atomics.store(ready, 0, 0);
      port.postMessage(request);
      while (Atomics.load(ready, 0) === 0) Atomics.wait(ready, 0, 0);
      return receiveMessageOnPort(port)?.message;
    });
  } finally {
    killGroup(pid);
    await worker.terminate();
  }
}

/** Asks `questions` together, and then returns their answers in turn. A failure shows at the question that caused it. */
function inTurn(ask: Ask, questions: Uint32Array, width: number): (count: number) => Uint32Array {
  const { answers, failure } = ask({ questions, width });
  let at = 0;
  return (count) => {
    at += count;
    if (at > answers.length) throw new InputError(failure);
    return answers.subarray(at - count, at);
  };
}

export class DeviceCommand {
  /** The value of the scenario key `role`. */
  readonly reference: Scenario[Role];
  /** The dry run keeps four bytes for each number of a question. */
  readonly maxBursts: number;
  private readonly alone: Answer = (question) =>
    inTurn(this.ask, Uint32Array.from(question), question.length)(question[question.length - 1]);
  private answer = this.alone;
  /** Records the questions during a dry run. */
  private record?: (question: number[]) => void;

  constructor(
    readonly role: Role,
    private readonly ask: Ask,
  ) {
    const rule: SlotRule = ({ seed, user, frame, slots, length }) => {
      if (!this.record) return this.answer([seed, user, frame, slots, length]);
      this.record([seed, user, frame, slots, length]);
      return Array.from({ length }, (_, at) => at * Math.floor(slots / length));
    };
    this.reference = role === "generator" ? COMMAND : Object.assign(referenceTo(rule), { name: COMMAND });
    this.maxBursts = role === "generator" ? 50_000_000 : 20_000_000;
  }

  async load(scenario: Scenario): Promise<Model> {
    if (this.role === "slotRule") return loadModel(scenario);
    const scheme = schemeOfAll(scenario);
    // This leaves room for slots that repeat, and for random matrices that are rejected.
    const spare = 2 + Math.floor(scheme.maxLength ** 2 / scenario.slots);
    const count = (hasRandomCodes(scheme) ? 8 : 1) * scheme.maxLength + spare;
    const parts = await loadParts({ ...scenario, generator: undefined });
    return buildModel(scenario, { ...parts, generator: this.generator(count) });
  }

  /** Runs `work` twice, and returns its result with the command's answers. */
  async inBatches<T>(work: () => Promise<T>): Promise<T> {
    const batches: Uint32Array[] = [];
    let [total, asked] = [0, 0];
    this.record = (question) => {
      if (total % BATCH === 0) batches.push(new Uint32Array(BATCH * question.length));
      batches[batches.length - 1].set(question, (total++ % BATCH) * question.length);
    };
    let next: (count: number) => Uint32Array;
    try {
      await work();
      this.record = undefined;
      this.answer = (question) => {
        const width = question.length;
        const [batch, at] = [batches[Math.floor(asked / BATCH)], (asked % BATCH) * width];
        if (asked === total || question.some((value, place) => value !== batch[at + place]))
          return this.alone(question);
        if (at === 0) next = inTurn(this.ask, batch.subarray(0, (total - asked) * width), width);
        asked++;
        return next(question[width - 1]);
      };
      return await work();
    } finally {
      [this.record, this.answer] = [undefined, this.alone];
    }
  }

  /** It asks for `count` outputs of each seed, and again for the few seeds that need more. */
  private generator(count: number): GeneratorModule {
    const standIn = new TinyMt32();
    return (seed) => {
      if (this.record) {
        this.record([seed, count]);
        standIn.seed(seed);
        return () => standIn.next();
      }
      let outputs = this.answer([seed, count]);
      let used = 0;
      return () => {
        if (used === outputs.length) {
          const longer = this.alone([seed, 4 * used]);
          if (outputs.some((output, at) => output !== longer[at]))
            throw new InputError(`its command returns different outputs each time for seed ${seed}`);
          outputs = longer;
        }
        return outputs[used++];
      };
    };
  }
}
