// Who sent what in a frame. This reads the headers of collided segments, as only an onlooker can.
import { formatCode } from "../coding/scheme.js";
import type { FrameRecording, RecordedSegment } from "../protocol/watcher.js";
import type { AirFormat } from "../wire/air-format.js";
import { Pointer } from "../wire/header.js";
import { Pointers } from "../wire/pointers.js";
import { NONE, type TracedBurst, type TracedSegment } from "./trace.js";

export interface FrameContents {
  readonly bursts: TracedBurst[];
  readonly segments: TracedSegment[];
  /** For each slot, the segments that landed there, by their index in `segments`. */
  readonly occupants: Map<number, Sighting>[];
}

/** `order` is its index in its list of the recording. */
type Sighting = RecordedSegment & Pick<TracedSegment, "fate"> & { readonly order: number };

/** Segments with the same header are one burst. */
function groupByHeader({ header }: AirFormat, { landed, erased }: FrameRecording): [Pointer, Sighting[]][] {
  const groups = new Map<string, [Pointer, Sighting[]]>();
  const add = (segment: RecordedSegment, order: number, fate: Sighting["fate"]): void => {
    const { bytes } = segment;
    const key = bytes.subarray(0, header.bytes).join();
    let group = groups.get(key);
    if (!group) {
      group = [new Pointer(), []];
      // The receiver lets no segment land whose header it cannot read.
      header.decode(bytes, 0, group[0]);
      groups.set(key, group);
    }
    group[1].push({ ...segment, order, fate });
  };
  for (const [order, segment] of landed.entries()) add(segment, order, "landed");
  for (const [order, segment] of erased.entries()) add(segment, order, "erased");
  return [...groups.values()].sort(([a], [b]) => a.user - b.user);
}

/** `frame` counts from 0 within its load. */
export function frameContents(format: AirFormat, frame: number, recording: FrameRecording): FrameContents {
  const pointers = new Pointers(format).inFrame(frame);
  const segments: TracedSegment[] = [];
  const occupants = Array.from({ length: format.slots }, () => new Map<number, Sighting>());
  const bursts = groupByHeader(format, recording).map(([pointer, sightings], burst): TracedBurst => {
    const header = [pointer.user, pointer.code, pointer.seed, ...pointer.slots];
    const length = pointers.expand(pointer) ? pointer.length : 0;
    const add = (position: number, slot: number, seen?: Sighting): number => {
      if (seen?.fate === "landed") occupants[slot].set(segments.length, seen);
      return (
        segments.push({
          burst,
          position,
          slot,
          fate: seen?.fate ?? "missing",
          ...(seen?.isDamaged && { isDamaged: true }),
        }) - 1
      );
    };
    const placed = Array.from(pointer.slots.subarray(0, length), (slot, position) => {
      const at = sightings.findIndex((seen) => seen.slot === slot);
      return add(position, slot, at < 0 ? undefined : sightings.splice(at, 1)[0]);
    });
    for (const stray of sightings) if (stray.fate === "landed") add(NONE, stray.slot, stray);
    const code = format.scheme.codes[pointer.code]?.code;
    return {
      user: pointer.user,
      code: code ? formatCode(code) : "no such code",
      header: header.slice(0, format.header.fields.length),
      columns: Array.from(pointer.columns.subarray(0, length)),
      ...(code?.isReedSolomon && { isReedSolomon: true }),
      segments: placed,
    };
  });
  return { bursts, segments, occupants };
}
