// The messages between the receiver's thread and the live viewer's. A recording is transferred as two flat arrays,
// because cloning thousands of small ones would delay the receiver.

import type { RunResult } from "../../experiment/results/run-result.js";
import type { UserIds } from "../../experiment/scenario/build-model.js";
import type { Scenario, ScenarioEvent } from "../../model/scenario.js";
import type { FrameRecording, FrameSummary, RecordedSegment } from "../../testbed/receiver/watcher.js";

export interface ViewerStart {
  readonly scenario: Scenario;
  readonly ids: UserIds | undefined;
  /** The files of its modules, by digest. */
  readonly paths: [digest: string, path: string][];
  readonly port: number;
}

export type ViewerReply = { readonly port: number } | { readonly failure: string };

interface FlatRecording extends Pick<FrameRecording, "jammed" | "window"> {
  /** The slot, damage and neighbour of each landed segment, and then of each erased one. */
  readonly facts: Int32Array<ArrayBuffer>;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly landed: number;
}

export type ViewerMessage =
  | { readonly summary: FrameSummary; readonly flat: FlatRecording | null }
  | { readonly events: ScenarioEvent[]; readonly ids: UserIds | undefined }
  | { readonly result: RunResult; readonly isFinal?: boolean }
  | "close";

const FACTS = 3;

export function flatten({ landed, erased, ...rest }: FrameRecording, size: number): FlatRecording {
  const segments = landed.concat(erased);
  const facts = new Int32Array(segments.length * FACTS);
  const bytes = new Uint8Array(segments.length * size);
  for (const [index, segment] of segments.entries()) {
    facts.set([segment.slot, segment.isDamaged ? 1 : 0, segment.neighbour ?? 0], index * FACTS);
    bytes.set(segment.bytes, index * size);
  }
  return { facts, bytes, landed: landed.length, ...rest };
}

export function unflatten({ facts, bytes, landed, ...rest }: FlatRecording, size: number): FrameRecording {
  const segments = Array.from({ length: facts.length / FACTS }, (_, index): RecordedSegment => {
    const [slot, damage, neighbour] = facts.subarray(index * FACTS);
    const own = bytes.subarray(index * size, (index + 1) * size);
    return { slot, bytes: own, ...(damage && { isDamaged: true }), ...(neighbour && { neighbour }) };
  });
  return { landed: segments.slice(0, landed), erased: segments.slice(landed), ...rest };
}
