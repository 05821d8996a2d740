// The receiver's end of the live viewer. It only posts messages and never waits for an answer.

import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import { idsOf } from "../../experiment/scenario/build-model.js";
import { modulePaths } from "../../experiment/scenario/modules.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import type { Model } from "../../model/model.js";
import type { Testbed } from "../../testbed/nodes/launcher.js";
import type { FrameRecording, FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import { LOOPBACK } from "../../testbed/wire/peer.js";
import { flatten, type ViewerMessage, type ViewerReply, type ViewerStart } from "./messages.js";
import { quotaFor } from "./run-log.js";

/** After the first frames of a load, this is the shortest time between two recorded frames. */
const RECORDING_GAP_MS = 250;
const RESULT_GAP_MS = 1000;
/** How long the command waits at its end for open pages to download their copy of the run. */
const HANDOVER_MS = 10_000;

export class LiveView implements FrameWatcher {
  private readonly firstFrames: number;
  private recordedAt = 0;
  private postedEvents = 0;
  private readonly exited: Promise<unknown>;

  private constructor(
    private readonly model: Model,
    private readonly worker: Worker,
    readonly url: string,
  ) {
    this.exited = new Promise((resolve) => worker.once("exit", resolve));
    const quota = quotaFor(model);
    this.firstFrames = quota && Math.max(2 * quota, model.scenario.script?.length ?? 0);
  }

  /** Port 0 is any free port. If the viewer fails later, `onFailure` gets the cause, and the run continues. */
  static async start(model: Model, port: number, onFailure: (cause: string) => void): Promise<LiveView> {
    const { scenario } = model;
    const paths = modulePaths([{ ...scenario, policy: null }]) ?? [];
    const workerData: ViewerStart = { scenario, ids: idsOf(model), paths, port };
    const script = createRequire(import.meta.url).resolve("#dist/pages/viewer/worker.js");
    const worker = new Worker(script, { workerData });
    const [reply] = (await once(worker, "message")) as [ViewerReply];
    if ("failure" in reply) {
      await worker.terminate();
      throw new InputError(`cannot serve the viewer on ${LOOPBACK}:${port}: ${reply.failure}`);
    }
    worker.on("error", (error) => onFailure(causeOf(error)));
    return new LiveView(model, worker, `http://${LOOPBACK}:${reply.port}/`);
  }

  wantsRecording(frame: number): boolean {
    const now = performance.now();
    const isDue = this.firstFrames > 0 && now - this.recordedAt >= RECORDING_GAP_MS;
    const isEarly = frame % (this.model.scenario.frames ?? Number.POSITIVE_INFINITY) < this.firstFrames;
    if (!isEarly && !isDue) return false;
    this.recordedAt = now;
    return true;
  }

  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
    const { events } = this.model.timeline;
    if (events.length > this.postedEvents) this.post({ events, ids: idsOf(this.model) });
    this.postedEvents = events.length;
    const flat = recording && flatten(recording, this.model.layout.bytes);
    this.post({ summary, flat }, flat ? [flat.facts.buffer, flat.bytes.buffer] : []);
  }

  /** Sends the result on a timer, as no frame closes while every transmitter is disconnected. */
  follow({ receiver, result }: Testbed): void {
    const timer = setInterval(() => this.post({ result: receiver.resultSoFar() }), RESULT_GAP_MS).unref();
    result
      .then((final) => this.post({ result: final, isFinal: true }))
      // The command reports a run that throws.
      .catch(() => {})
      .finally(() => clearInterval(timer));
  }

  async close(): Promise<void> {
    this.post("close");
    const timer = setTimeout(() => this.worker.terminate(), HANDOVER_MS);
    await this.exited;
    clearTimeout(timer);
  }

  private post(message: ViewerMessage, transfer?: ArrayBuffer[]): void {
    this.worker.postMessage(message, transfer);
  }
}
