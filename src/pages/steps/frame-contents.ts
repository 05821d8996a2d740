// Who sent what in a frame. This reads the headers of collided segments, as only an onlooker can.
import { formatCode } from "../../model/codes/scheme.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { AirFormat } from "../../model/format/air-format.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { FrameRecording, FrameSummary, RecordedSegment } from "../../testbed/receiver/watcher.js";
import type { TracedBurst, TracedSegment } from "./trace.js";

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
    const { bytes, neighbour = 0 } = segment;
    const key = `${neighbour} ${header.sharedPart(bytes).join()}`;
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
  return [...groups.values()].sort(
    ([a, [{ neighbour: ofA = 0 }]], [b, [{ neighbour: ofB = 0 }]]) =>
      ofA - ofB || a.start - b.start || a.user - b.user,
  );
}

export function frameContents(
  format: AirFormat,
  { frame, index }: Pick<FrameSummary, "frame" | "index">,
  recording: FrameRecording,
): FrameContents {
  const { hasStart } = format.header;
  const pointers = new Pointers(format);
  const segments: TracedSegment[] = [];
  const occupants = Array.from(
    { length: hasStart ? 2 * format.slots : format.slots },
    () => new Map<number, Sighting>(),
  );
  const bursts = groupByHeader(format, recording).map(([pointer, sightings], burst): TracedBurst => {
    const [{ neighbour = 0 }] = sightings;
    const shift = neighbour * format.slots;
    const header = format.header.valuesOf(sightings[0].bytes) ?? [];
    const length = pointers.inFrame(index + neighbour).expand(pointer) ? pointer.length : 0;
    const add = (position: number, slot: number, seen?: Sighting): number => {
      if (seen?.fate === "landed") occupants[slot].set(segments.length, seen);
      const fate = seen?.fate ?? "missing";
      return segments.push({ burst, position, slot, fate, ...(seen?.isDamaged && { isDamaged: true }) }) - 1;
    };
    const placed = Array.from(pointer.slots.subarray(0, length), (slot, position) => {
      const at = sightings.findIndex((seen) => seen.slot === slot + shift);
      if (at < 0) return neighbour === 0 ? add(position, slot) : NONE;
      return add(position, slot + shift, sightings.splice(at, 1)[0]);
    });
    for (const stray of sightings) if (stray.fate === "landed") add(NONE, stray.slot, stray);
    const code = format.scheme.codes[pointer.code]?.code;
    return {
      user: pointer.user,
      code: code ? formatCode(code) : "no such code",
      header,
      columns: Array.from(pointer.columns.subarray(0, length)),
      ...(code?.isReedSolomon && { isReedSolomon: true }),
      segments: neighbour === 0 ? placed : [],
      ...(hasStart && {
        window: {
          arrival: shift + pointer.start - format.placement.carriers,
          first: shift + format.placement.windowOf(pointer),
        },
      }),
      ...(neighbour !== 0 && { frame: frame + neighbour }),
    };
  });
  return { bursts, segments, occupants };
}
