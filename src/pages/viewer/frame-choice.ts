// Which of a run's frames can be stepped through. Charts cover every frame, but steps take room.
import { InputError } from "../../model/common/errors.js";
import { grouped, plural } from "../../model/common/text.js";
import { type Model, segmentsInFrame } from "../../model/model.js";
import { slides } from "../../model/modes.js";
import type { FrameSummary } from "../../testbed/receiver/watcher.js";

const MAX_QUOTA = 10;
const QUOTA_BYTES = 5 * 2 ** 20;
const MAX_TRACE_BYTES = 16 * 2 ** 20;
const MAX_LISTED_BYTES = 128 * 2 ** 20;
/** What a trace spends on each slot and segment besides its bytes. */
const ITEM_BYTES = 80;
const BASE64_GROWTH = 4 / 3;

export interface FrameChoice {
  /** Asked as a frame opens: whether it may be kept. */
  wants(frame: number): boolean;
  /** Asked once as a recorded frame closes. */
  keeps(summary: FrameSummary): boolean;
}

function traceBytes(model: Model): number {
  // Where frames overlap, a trace holds the tail's slots too, with the neighbours' segments.
  const frames = slides(model.scenario) ? 2 : 1;
  return frames * (model.slots + segmentsInFrame(model)) * (ITEM_BYTES + BASE64_GROWTH * model.layout.bytes);
}

/** How many frames of one kind to keep: fewer if they are large, and none if they are too large to step through. */
export function quotaFor(model: Model): number {
  const bytes = traceBytes(model);
  return bytes > MAX_TRACE_BYTES ? 0 : Math.max(1, Math.min(MAX_QUOTA, Math.floor(QUOTA_BYTES / bytes)));
}

/** Exactly these frames. */
export function listedFrames(model: Model, frames: readonly number[]): FrameChoice {
  if (quotaFor(model) === 0) {
    const size = grouped(traceBytes(model) / 2 ** 20);
    throw new InputError(
      `a frame's steps would take ${size} MiB, and the limit is ${MAX_TRACE_BYTES / 2 ** 20}: use fewer slots or users, or shorter bursts`,
    );
  }
  const listed = new Set(frames);
  const most = Math.floor(MAX_LISTED_BYTES / traceBytes(model));
  if (listed.size > most) {
    throw new InputError(`at most ${plural(most, "frame")} of this size can be shown, not ${listed.size}`);
  }
  return { wants: (frame) => listed.has(frame), keeps: ({ frame }) => listed.has(frame) };
}

/** The first frames, spread over the loads, and as many again of the later ones that lost a burst. */
export function tellingFrames(model: Model): FrameChoice {
  const quota = quotaFor(model);
  const stride = Math.ceil(model.points.length / Math.max(1, quota));
  const share = Math.max(Math.min(1, quota), Math.floor(quota / model.points.length));
  const scripted = quota > 0 ? (model.scenario.script?.length ?? 0) : 0;
  const room = model.points.map((_, point) => (point % stride === 0 ? Math.max(share, scripted) : 0));
  let roomForLosses = quota;
  return {
    wants: () => roomForLosses > 0 || room.some((left) => left > 0),
    keeps: ({ point, offered, delivered }) =>
      room[point]-- > 0 || (delivered < offered && roomForLosses-- > 0),
  };
}
