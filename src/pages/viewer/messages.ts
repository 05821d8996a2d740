// What passes between the receiver's thread and the live viewer's. A recording travels as two flat arrays
// that change owner, because cloning thousands of small ones would hold the receiver up.

import type { UserIds } from "../../experiment/scenario/build-model.js";
import type { TerminalTable } from "../../experiment/summary/terminal-table.js";
import type { Scenario, ScenarioEvent } from "../../model/scenario.js";
import type { FrameRecording, FrameSummary, RecordedSegment } from "../../testbed/receiver/watcher.js";

export interface ViewerStart {
  readonly scenario: Scenario;
  readonly ids: UserIds | undefined;
  readonly rulePath: string | undefined;
  readonly port: number;
}

export type ViewerReply = { readonly port: number } | { readonly failure: string };

interface FlatRecording {
  /** The landed segments, and then the erased ones. */
  readonly slots: Int32Array<ArrayBuffer>;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly landed: number;
  readonly damaged: number[];
  readonly jammed: FrameRecording["jammed"];
  /** Only where frames overlap. `neighbours` has an entry for each landed segment. */
  readonly window?: FrameRecording["window"];
  readonly neighbours?: Int8Array;
}

export type ViewerMessage =
  | { readonly summary: FrameSummary; readonly flat: FlatRecording | null }
  | { readonly events: ScenarioEvent[]; readonly ids: UserIds | undefined }
  | { readonly terminals: TerminalTable }
  | "finished";

export function flatten(
  { landed, erased, jammed, window }: FrameRecording,
  segmentBytes: number,
): FlatRecording {
  const segments = landed.concat(erased);
  const slots = new Int32Array(segments.length);
  const bytes = new Uint8Array(segments.length * segmentBytes);
  for (let index = 0; index < segments.length; index++) {
    slots[index] = segments[index].slot;
    bytes.set(segments[index].bytes, index * segmentBytes);
  }
  const damaged = [...landed.keys()].filter((index) => landed[index].isDamaged);
  const overlap = window && { window, neighbours: Int8Array.from(landed, ({ neighbour = 0 }) => neighbour) };
  return { slots, bytes, landed: landed.length, damaged, jammed, ...overlap };
}

export function unflatten(
  { slots, bytes, landed, damaged, jammed, window, neighbours }: FlatRecording,
  segmentBytes: number,
): FrameRecording {
  const segments = Array.from(
    slots,
    (slot, index): RecordedSegment => ({
      slot,
      bytes: bytes.subarray(index * segmentBytes, (index + 1) * segmentBytes),
      ...(neighbours?.[index] ? { neighbour: neighbours[index] } : {}),
    }),
  );
  for (const index of damaged) segments[index] = { ...segments[index], isDamaged: true };
  return {
    landed: segments.slice(0, landed),
    erased: segments.slice(landed),
    jammed,
    ...(window && { window }),
  };
}
