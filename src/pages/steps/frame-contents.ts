// Who sent what in a frame, and at which power. This reads the headers of collided segments, which a decoder cannot do.

import type { Medium } from "../../model/channel/medium.js";
import { formatCode } from "../../model/codes/scheme.js";
import { groupsOf, range } from "../../model/common/lists.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { AirFormat } from "../../model/format/air-format.js";
import { Pointer } from "../../model/format/header.js";
import { Pointers } from "../../model/format/pointers.js";
import type { LoopPlan } from "../../model/frames/frame-loop.js";
import type { Model } from "../../model/model.js";
import { hasPowers } from "../../model/modes.js";
import { AudibleSegments } from "../../testbed/receiver/accounts/audible-segments.js";
import type { FrameRecording, RecordedSegment } from "../../testbed/receiver/watcher.js";
import type { TracedBurst, TracedRule, TracedSegment } from "./trace.js";

export interface FrameContents {
  readonly bursts: TracedBurst[];
  readonly segments: TracedSegment[];
  /** For each slot, the segments that landed there, by their index in `segments`. */
  readonly occupants: Map<number, Recorded>[];
}

/** `order` is its index in the recording's `landed` or `erased`. */
type Recorded = RecordedSegment & Pick<TracedSegment, "fate"> & { readonly order: number };

/** Segments with the same header are one burst. */
function groupByHeader({ header }: AirFormat, recording: FrameRecording): [Pointer, Recorded[]][] {
  const recorded = (["landed", "erased"] as const).flatMap((fate) =>
    recording[fate].map((segment, order): Recorded => ({ ...segment, order, fate })),
  );
  const keyOf = ({ bytes, neighbour = 0 }: Recorded): string => `${neighbour} ${header.sharedPart(bytes)}`;
  const bursts = groupsOf(recorded, keyOf).map((group): [Pointer, Recorded[]] => {
    const pointer = new Pointer();
    // This cannot fail, as the receiver rejects a segment with an unreadable header.
    header.decode(group[0].bytes, 0, pointer);
    return [pointer, group];
  });
  return bursts.sort(
    ([a, [{ neighbour: ofA = 0 }]], [b, [{ neighbour: ofB = 0 }]]) =>
      ofA - ofB || a.start - b.start || a.user - b.user,
  );
}

export function frameContents(format: AirFormat, plan: LoopPlan, recording: FrameRecording): FrameContents {
  const { frame, index } = plan;
  const { hasStart } = format.header;
  const pointers = new Pointers(format);
  const segments: TracedSegment[] = [];
  const occupants = range(hasStart ? 2 * format.slots : format.slots).map(() => new Map<number, Recorded>());
  const bursts = groupByHeader(format, recording).map(([pointer, recorded], burst): TracedBurst => {
    const [{ neighbour = 0 }] = recorded;
    const shift = neighbour * format.slots;
    const header = format.header.valuesOf(recorded[0].bytes) ?? [];
    const length = pointers.inFrame(index + neighbour).expand(pointer) ? pointer.length : 0;
    const add = (position: number, slot: number, seen?: Recorded): number => {
      if (seen?.fate === "landed") occupants[slot].set(segments.length, seen);
      const fate = seen?.fate ?? "missing";
      return segments.push({ burst, position, slot, fate, ...(seen?.isDamaged && { isDamaged: true }) }) - 1;
    };
    const placed = Array.from(pointer.slots.subarray(0, length), (slot, position) => {
      const at = recorded.findIndex((seen) => seen.slot === slot + shift);
      if (at < 0) return neighbour === 0 ? add(position, slot) : NONE;
      return add(position, slot + shift, recorded.splice(at, 1)[0]);
    });
    for (const stray of recorded) if (stray.fate === "landed") add(NONE, stray.slot, stray);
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

/** Call it before decoding. It sets the signal of each landed segment, and marks the bursts that are lost to noise. */
export function traceRule(
  model: Model,
  { point, index: frame }: LoopPlan,
  medium: Medium,
  { bursts, segments, occupants }: FrameContents,
): TracedRule | undefined {
  const { scenario, receptionRule } = model;
  if (!hasPowers(scenario) && !scenario.rule)
    return scenario.mpr > 1 ? { kind: "mpr", count: scenario.mpr } : undefined;
  const audible = new AudibleSegments(model);
  const jams: Record<number, number> = {};
  for (const [slot, inSlot] of occupants.entries()) {
    let jam = medium.totals[slot];
    for (const [segment, landed] of inSlot) {
      const { user } = bursts[segments[segment].burst];
      const power = medium.powers[landed.order];
      // Under a built-in rule, the SINR that a segment needs does not depend on its power, so ask at power 1.
      const asked = scenario.rule ? power : 1;
      const { neighbour = 0 } = landed;
      const arrival = { point, frame: frame + neighbour, user, slot: slot - neighbour * model.slots };
      const needed = asked / (1 + receptionRule.tolerance(asked, arrival));
      segments[segment].signal = { power, needed: Number.isFinite(needed) ? needed : null };
      if (neighbour === 0 && medium.isAudible(landed.order)) audible.add(user, slot, landed);
      jam -= power;
    }
    if (jam > 0) jams[slot] = jam;
  }
  const strongEnough = new Set(audible.wholeUsers(frame));
  for (const burst of bursts)
    if (burst.frame === undefined && !strongEnough.has(burst.user)) burst.isLostToNoise = true;
  return { kind: "sinr", jams };
}
