// The frames behind `csa report`: those of a new run, or of a capture.

import type { RunResult } from "../../experiment/results/run-result.js";
import { flagOf, KEY_NAMES } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { InputError } from "../../model/common/errors.js";
import { grouped, plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { carriesFiles } from "../../model/modes.js";
import type { RunLog } from "../../pages/viewer/run-log.js";
import { isCaptureFile } from "../../testbed/nodes/capturing.js";
import { launchTestbed } from "../../testbed/nodes/launcher.js";
import { allOf, type FrameWatcher } from "../../testbed/receiver/watcher.js";
import { addressOr, nodeSettings } from "../flags/node-flags.js";
import { type Flags, scenarioFrom } from "../flags/scenario-flags.js";
import { RunProgress } from "../terminal/run-progress.js";
import { replayWithFlags } from "./replaying.js";

interface Interest {
  /** The frames that were asked for by number. */
  readonly shown: readonly number[];
  /** True if the frames after those are of no use. */
  readonly stopsAfterShown: boolean;
  openLog(model: Model): RunLog;
}

interface Observation {
  readonly log: RunLog;
  readonly result: RunResult;
  readonly isReplayed: boolean;
}

function checkFrame({ scenario, points }: Model, frame: number): void {
  const { frames } = scenario;
  // A transfer goes on past `frames` until all has arrived.
  if (frames === null || carriesFiles(scenario) || frame < frames * points.length) return;
  throw new InputError(
    `--show: there is no frame ${grouped(frame)}, as the run has ${plural(frames * points.length, "frame")}, counted from 0`,
  );
}

async function observeRun(file: string | undefined, flags: Flags, interest: Interest): Promise<Observation> {
  const model = await loadModel(await scenarioFrom("report", file, flags));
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
  return { log, result: await result.finally(() => progress.stop()), isReplayed: false };
}

async function observeCapture(path: string, flags: Flags, { openLog }: Interest): Promise<Observation> {
  const idle = KEY_NAMES.find((key) => key !== "generator" && flags[key] !== undefined);
  if (idle && flags.scenario === undefined)
    throw new InputError(`${flagOf(idle)} cannot change a capture, which holds its own scenario`);
  const logs: RunLog[] = [];
  const result = await replayWithFlags(path, flags, (model) => {
    logs.push(openLog(model));
    return logs[0];
  });
  return { log: logs[0], result, isReplayed: true };
}

/** A pipe can be read only once, so it is not looked into, and is taken for a scenario. */
async function namesCapture(path: string): Promise<boolean> {
  return path === "-" || /\.pcap(ng)?(\.gz)?$/i.test(path) || isCaptureFile(path);
}

export async function observe(
  input: string | undefined,
  flags: Flags,
  interest: Interest,
): Promise<Observation> {
  if (input !== undefined && (await namesCapture(input))) return observeCapture(input, flags, interest);
  const forCaptures = ["run", "scenario"].find((name) => flags[name] !== undefined);
  if (forCaptures) throw new InputError(`--${forCaptures} needs a capture`);
  return observeRun(input, flags, interest);
}
