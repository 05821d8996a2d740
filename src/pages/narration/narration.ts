// Each step in words, for both the page and the terminal. "s2" is segment 2 of the step's burst.

import { present } from "../../model/common/lists.js";
import { grouped, plural } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { Playback, SlotState } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import type { Cancellation, FrameTrace, Sliding, Step, StepOf } from "../steps/trace.js";
import { end } from "./ending.js";
import { readSentences, ruleSentence, sinrChanges } from "./rule-words.js";
import { equationsFor } from "./sums.js";
import {
  delayOf,
  listed,
  momentOf,
  type Narration,
  named,
  SLOT_LOOKS,
  SLOT_STATES,
  segmentName,
  spanOf,
} from "./wording.js";

const FAULTS: Record<SlotFault, string> = {
  unreadable: "its header cannot be read, or gives no valid slots",
  "second-header": "its user has sent another header in this frame",
  "wrong-slot": "its header does not point to this slot",
};

/** "2 idle and 1 clean". The states in `always` are named even if no slot has them. */
function census(playback: Playback, slots: number[], at: number, always: SlotState[] = []): string {
  const states = slots.map((slot) => playback.slotState(slot, at));
  const counts = SLOT_STATES.flatMap((state) => {
    const { length } = states.filter((each) => each === state);
    return length > 0 || always.includes(state) ? `${grouped(length)} ${state}` : [];
  });
  return listed(counts);
}

function start(playback: Playback): Narration {
  const { slots, summary, segments, decodesSlots, sliding, carriers } = playback.trace;
  const counts = census(playback, [...playback.landedIn.keys()], 0, ["idle", "clean", "collided"]);
  const opening = decodesSlots
    ? `${plural(summary.offered, "user")} will send into ${plural(slots, "slot")}. As each slot closes, the receiver decodes all that it can.`
    : `${plural(summary.offered, "user")} sent into ${plural(slots, "slot")}: ${counts}.`;
  const times = plural((sliding?.window ?? slots) / (carriers ?? 1), "slot time");
  const [erased, missing] = ["erased", "missing"].map((lost) => segments.filter(({ fate }) => fate === lost));
  const damaged = segments.filter(({ isDamaged }) => isDamaged).length;
  const sentences = present(
    sliding ? windowOpening(playback.trace, sliding) : opening,
    carriers !== undefined && `The frame has ${times} on each of ${carriers} carriers.`,
    ruleSentence(playback.trace),
    erased.length > 0 && `The channel erased ${plural(erased.length, "segment")}.`,
    damaged > 0 &&
      `Bit errors damaged ${plural(damaged, "segment")}. A damaged segment cannot be read, and interferes until it is cancelled.`,
    missing.length > 0 && `${plural(missing.length, "segment")} did not land.`,
    summary.disturbed && "The host or the network disturbed this frame.",
  );
  return { title: decodesSlots ? "The frame begins" : "The frame has landed", sentences };
}

function close(playback: Playback, at: number, { slots }: StepOf<"close">): Narration {
  const { carriers, sliding } = playback.trace;
  const sentences = carriers
    ? [
        `Slots ${slots[0]} to ${slots.at(-1)} close together, one on each carrier: ${census(playback, slots, at)}.`,
      ]
    : slots.map((slot) => `Slot ${slot} closes, and ${SLOT_LOOKS[playback.slotState(slot, at)].closed}.`);
  const next = playback.trace.steps[at + 1].kind;
  const isQuiet = ["close", "pass", "end"].includes(next);
  if (isQuiet) sentences.push(`Nothing new can be decoded${sliding ? " here" : ""}.`);
  const title = carriers ? `Time ${slots[0] / carriers} closes` : `Slot ${slots[0]} closes`;
  const coming = playback.trace.slots - playback.closedSlots(at);
  if (sliding)
    sentences.push(...arrivals(playback.trace, sliding, slots[0]), ...memorySentence(playback, at));
  else if (coming === 0) sentences.push("No more slots are to come.");
  else sentences.push(`${plural(coming, "slot")} ${coming > 1 ? "are" : "is"} still to come.`);
  return { title, sentences };
}

function read(playback: Playback, at: number, step: StepOf<"read">): Narration {
  const { burst, slot, isNew } = step;
  const { pointers } = playback.trace;
  const sentences = readSentences(playback, step, at);
  if (playback.heardAt[burst] === at) {
    const source = pointers === "seed" ? "The seed in its header gives" : "Its header lists";
    sentences.push(`${source} the burst's ${named("slot", playback.slotsOf(burst))}.`);
  }
  if (!isNew) sentences.push("It adds nothing: it follows from the segments read before.");
  const isCaptured = hasSignals(playback.trace) && playback.slotState(slot, at) === "readable";
  return { title: `${isCaptured ? "Capture in" : "Read"} slot ${slot}`, sentences };
}

function decode(playback: Playback, at: number, { burst, positions, rank }: StepOf<"decode">): Narration {
  const user = playback.userName(burst);
  const { segments, isReedSolomon } = playback.trace.bursts[burst];
  const { k } = playback.trace.layout;
  const basis = playback.basis(burst, at).sort((a, b) => a - b);
  const recovered = positions.filter(
    (position) => playback.segmentState(segments[position], at) === "recovered",
  );
  const equations = equationsFor(recovered, playback.trace.bursts[burst], basis, k);
  const canCancelPart = rank < k && playback.trace.maxRounds !== 1;
  const sentences = present(
    rank === k
      ? `From ${listed(basis.map(segmentName))}, the receiver knows all of ${user}'s burst.`
      : `From ${listed(basis.map(segmentName))}, the receiver has ${rank} of the ${k} independent segments that ${user}'s burst needs.`,
    isReedSolomon === true && `Any ${k} segments determine all the others, as sums over GF(256).`,
    equations.length > 0 && `It rebuilds ${listed(equations)}.`,
    canCancelPart && "The burst is not complete yet, but what is known of it can be cancelled.",
  );
  return { title: `Decode ${user}`, sentences };
}

/** Describes the new state of each slot from which a segment was just cancelled. */
function newStates(playback: Playback, done: Cancellation[], at: number): string[] {
  // Several segments of a slot may be read in one round. Describe the slot only after the last is cancelled.
  const isSettled = (slot: number): boolean =>
    playback.leftIn(slot, at).every((segment) => playback.segmentState(segment, at) !== "read");
  const changed = done.map(({ slot }) => slot).filter(isSettled);
  const touched = changed.filter((slot) => slot >= playback.forgottenSlots(at));
  const gone = changed.filter((slot) => !touched.includes(slot) && playback.leftIn(slot, at).length > 0);
  const later = playback.trace.decodesSlots ? "" : ", for the next iteration";
  const say = (slots: number[], words: string, one = "is", many = "are"): string[] =>
    slots.length > 0 ? [`${named("Slot", slots)} ${slots.length > 1 ? many : one} ${words}.`] : [];
  const thatAre = (state: SlotState): number[] =>
    touched.filter((slot) => playback.slotState(slot, at) === state);
  return [
    ...sinrChanges(playback, touched, at),
    ...say(thatAre("clean"), `now clean${later}`),
    ...say(thatAre("readable"), `readable${later}`),
    ...say(thatAre("weak"), "left with one segment, too weak to be read"),
    ...say(thatAre("collided"), "still collided"),
    ...say(gone, "left the memory, and cannot be read", "has", "have"),
  ];
}

const removes = ({ trace }: Playback): string => (hasSignals(trace) ? "takes" : "XORs");

function deferred(playback: Playback, at: number, step: StepOf<"deferred">): Narration {
  const [{ position, slot, segment }] = step.cancellations;
  const user = playback.userName(step.burst);
  const opening = `The receiver has already rebuilt ${segmentName(position)} of ${user}`;
  const sentences =
    segment === NONE
      ? [`${opening}, but does not find it in slot ${slot}, and changes nothing there.`]
      : [
          `${opening}, and now ${removes(playback)} it out of slot ${slot}.`,
          ...newStates(playback, step.cancellations, at),
        ];
  return { title: `Cancel ${user}`, sentences };
}

function cancel(
  playback: Playback,
  at: number,
  { burst, cancellations, outcome }: StepOf<"cancel">,
): Narration {
  const user = playback.userName(burst);
  const done = cancellations.filter(({ segment }) => segment !== NONE);
  const missed = cancellations.filter(({ segment }) => segment === NONE);
  const slots = playback.slotsOf(burst);
  const waiting = (playback.trace.steps[at - 1] as StepOf<"decode">).positions
    .map((position) => ({ position, slot: slots[position] }))
    .filter(({ slot }) => playback.closedAt[slot] > at);
  const places = (some: typeof waiting, word: string): string =>
    listed(some.map(({ position, slot }) => `${segmentName(position)} ${word} slot ${slot}`));
  const isOff = playback.trace.maxRounds === 1;
  const timing = playback.timing(burst, at);
  const result = outcome?.delivered
    ? `is delivered: ${outcome.content}`
    : "fails its own length or CRC, and is discarded";
  const sentences = present(
    isOff && "Cancellation is off, so its segments stay in their slots.",
    !isOff && `The receiver ${removes(playback)} ${places(done, "out of")}.`,
    missed.length > 0 && `It does not find ${places(missed, "in")}, and changes nothing there.`,
    newStates(playback, done, at),
    waiting.length > 0 && `It keeps ${places(waiting, "for")}, still to come.`,
    outcome !== undefined && `${user.replace("user", "User")}'s burst ${result}.`,
    timing !== undefined &&
      `It is decoded ${momentOf(playback.trace, timing)}, with a delay of ${delayOf(playback.trace, timing)}.`,
  );
  return { title: isOff ? "No cancellation" : `Cancel ${user}`, sentences };
}

function fault(playback: Playback, at: number, { slot, fault }: StepOf<"fault">): Narration {
  const sentence = `Slot ${slot} is ${playback.slotState(slot, at)} but cannot be used: ${FAULTS[fault]}.`;
  return { title: `Read slot ${slot}`, sentences: [sentence] };
}

function windowOpening(
  { summary, bursts, segments, slots }: FrameTrace,
  { window, memory }: Sliding,
): string[] {
  const others = segments.flatMap(({ burst }) => bursts[burst].frame ?? []);
  const frames = [...new Set(others)].map((frame) => `frame ${frame}`);
  return present(
    `${plural(summary.offered, "burst")} will arrive in slots ${spanOf(0, window - 1)}, each with a window of ${plural(window, "slot")} that may extend into the next frame, here slots ${spanOf(window, slots - 1)}.`,
    others.length > 0 &&
      `They share these slots with ${plural(others.length, "segment")} of ${listed(frames)}.`,
    `As each slot closes, the receiver decodes all that it can in a memory of ${plural(memory, "slot")}.`,
  );
}

function arrivals({ bursts }: FrameTrace, sliding: Sliding, slot: number): string[] {
  const arriving = bursts.flatMap(({ user, window, frame }) =>
    frame === undefined && window?.arrival === slot ? [{ user, first: window.first }] : [],
  );
  if (arriving.length === 0) return [];
  const [{ first }] = arriving;
  const users = listed(arriving.map(({ user }) => user));
  const subject =
    arriving.length > 1 ? `Bursts arrive at users ${users}` : `A burst arrives at user ${users}`;
  return [`${subject}, with a window of slots ${spanOf(first, first + sliding.window - 1)}.`];
}

function memorySentence(playback: Playback, at: number): string[] {
  const [first, end] = [playback.forgottenSlots(at), playback.closedSlots(at)];
  return first > 0 ? [`The memory contains slots ${spanOf(first, end - 1)}.`] : [];
}

function pass(playback: Playback, at: number): Narration {
  const newest = playback.closedSlots(at) - 1;
  const isLast = at + 1 === playback.lastStep;
  return {
    title: `Slot ${newest} closes`,
    sentences: [
      `Time advances to slot ${newest}, after this frame's windows.`,
      ...memorySentence(playback, at),
      isLast
        ? "Each burst of this frame is now delivered or lost."
        : "Bursts that are decoded there also have segments in these slots.",
    ],
  };
}

function neighbourRead(playback: Playback, _at: number, step: StepOf<"neighbour-read">): Narration {
  const name = segmentName(playback.trace.segments[step.segment].position);
  const sentence = `The receiver reads ${name} of ${playback.userName(step.burst)} from slot ${step.slot}.`;
  return { title: `Read slot ${step.slot}`, sentences: [sentence] };
}

type Narrator<Kind extends Step["kind"]> = (playback: Playback, at: number, step: StepOf<Kind>) => Narration;

const NARRATORS: { [Kind in Step["kind"]]: Narrator<Kind> } = {
  start,
  close,
  pass,
  read,
  "neighbour-read": neighbourRead,
  fault,
  decode,
  cancel,
  deferred,
  end,
};

export function narrate(playback: Playback, at: number): Narration {
  const step = playback.trace.steps[at];
  return (NARRATORS[step.kind] as Narrator<Step["kind"]>)(playback, at, step);
}
