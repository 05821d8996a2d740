// The frames behind `csa report`.
import { launchTestbed } from "../../nodes/launcher.js";
import { InputError } from "../common/errors.js";
import { grouped, plural } from "../common/text.js";
import { allOf, type FrameWatcher } from "../protocol/watcher.js";
import { RunProgress } from "../report/run-progress.js";
import type { RunResult } from "../results/run-result.js";
import { loadModel } from "../scenario/load.js";
import type { Model } from "../scenario/model.js";
import type { RunLog } from "../viewer/run-log.js";
import { addressOr, nodeSettings } from "./node-flags.js";
import { type Flags, scenarioFrom } from "./scenario-flags.js";

export interface Interest {
  /** The frames that were asked for by number. */
  readonly shown: readonly number[];
  /** True if the frames after those are of no use. */
  readonly stopsAfterShown: boolean;
  openLog(model: Model): RunLog;
}

export interface Observation {
  readonly log: RunLog;
  readonly result: RunResult;
}

function checkFrame({ scenario: { frames, send, deliver }, points }: Model, frame: number): void {
  // A transfer goes on past `frames` until all has arrived.
  if (frames === null || send.length > 0 || deliver !== null || frame < frames * points.length) return;
  throw new InputError(
    `--show: there is no frame ${grouped(frame)}, as the run has ${plural(frames * points.length, "frame")}, counted from 0`,
  );
}

async function observeRun(file: string | undefined, flags: Flags, interest: Interest): Promise<Observation> {
  const model = await loadModel(await scenarioFrom(file, flags));
  const last = Math.max(0, ...interest.shown);
  checkFrame(model, last);
  const log = interest.openLog(model);
  const settings = await nodeSettings("receiver", { log: "warn", ...flags });
  const listen = await addressOr(flags, "listen", true, "0");
  const progress = new RunProgress(model);
  const stopper: FrameWatcher = {
    wantsRecording: () => false,
    frameClosed({ frame }): void {
      // Not at once, since the receiver is in the middle of closing this frame.
      if (interest.stopsAfterShown && frame === last) queueMicrotask(() => receiver.stop("finished", ""));
    },
  };
  const watcher = allOf([progress, log, stopper]);
  const { receiver, result } = await launchTestbed(model, { ...settings, listen, watcher });
  progress.follow(receiver);
  return { log, result: await result.finally(() => progress.stop()) };
}

export function observe(input: string | undefined, flags: Flags, interest: Interest): Promise<Observation> {
  return observeRun(input, flags, interest);
}
