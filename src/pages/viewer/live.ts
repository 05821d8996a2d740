// The receiver's end of the live viewer. It only posts messages and never waits for an answer.

import { once } from "node:events";
import { createRequire } from "node:module";
import { Worker } from "node:worker_threads";
import type { TerminalRow } from "../../experiment/results/run-result.js";
import { idsOf } from "../../experiment/scenario/build-model.js";
import { pathOf } from "../../experiment/scenario/modules.js";
import { worstTerminals } from "../../experiment/summary/terminal-table.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import type { Model } from "../../model/model.js";
import type { ReceiverNode } from "../../testbed/nodes/receiver.js";
import type { FrameRecording, FrameSummary, FrameWatcher } from "../../testbed/receiver/watcher.js";
import { LOOPBACK } from "../../testbed/wire/peer.js";
import { flatten, type ViewerMessage, type ViewerReply, type ViewerStart } from "./messages.js";
import { quotaFor } from "./run-log.js";

/** After the first frames, one is recorded in this time at most, however fast they come. */
const RECORDING_GAP_MS = 250;
const TERMINALS_GAP_MS = 2000;
const MAX_LISTED_TERMINALS = 50;

export class LiveView implements FrameWatcher {
  private readonly firstFrames: number;
  private recordedAt = 0;
  private toldEvents = 0;
  private terminalsAt = 0;
  private receiver: ReceiverNode | undefined;

  private constructor(
    private readonly model: Model,
    private readonly worker: Worker,
    readonly url: string,
  ) {
    const quota = quotaFor(model);
    this.firstFrames = quota && Math.max(2 * quota, model.scenario.script?.length ?? 0);
  }

  /** Port 0 is any free port. If the viewer fails later, `onFailure` is told why, and the run goes on. */
  static async start(model: Model, port: number, onFailure: (cause: string) => void): Promise<LiveView> {
    const workerData: ViewerStart = {
      scenario: model.scenario,
      ids: idsOf(model),
      rulePath: model.scenario.rule ? pathOf(model.scenario.rule) : undefined,
      port,
    };
    const worker = new Worker(createRequire(import.meta.url).resolve("#dist/pages/viewer/worker.js"), {
      workerData,
    });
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
    if (frame >= this.firstFrames && !isDue) return false;
    this.recordedAt = now;
    return true;
  }

  frameClosed(summary: FrameSummary, recording: FrameRecording | null): void {
    const { events } = this.model.timeline;
    if (events.length > this.toldEvents)
      this.worker.postMessage({ events, ids: idsOf(this.model) } satisfies ViewerMessage);
    this.toldEvents = events.length;
    const flat = recording && flatten(recording, this.model.layout.bytes);
    const handedOver = flat ? [flat.slots.buffer, flat.bytes.buffer] : [];
    this.worker.postMessage({ summary, flat } satisfies ViewerMessage, handedOver);
    if (performance.now() - this.terminalsAt >= TERMINALS_GAP_MS)
      this.postTerminals(this.receiver?.terminalCounts);
  }

  follow(receiver: ReceiverNode): void {
    this.receiver = receiver;
  }

  private postTerminals(rows: TerminalRow[] = []): void {
    this.terminalsAt = performance.now();
    const terminals = worstTerminals(rows, MAX_LISTED_TERMINALS);
    this.worker.postMessage({ terminals } satisfies ViewerMessage);
  }

  /** Tells the page that no more frames will come. It is served until `close`. */
  finish(): void {
    this.postTerminals(this.receiver?.terminals);
    this.worker.postMessage("finished" satisfies ViewerMessage);
  }

  async close(): Promise<void> {
    await this.worker.terminate();
  }
}
