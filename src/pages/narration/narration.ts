// Each step in words, for the page and the terminal alike. "s2" is segment 2 of the burst in question.
import { grouped, plural } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { SlotFault } from "../../model/decoder/events.js";
import type { Playback, SlotState } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import type {
  Cancellation,
  CancelStep,
  CloseStep,
  DecodeStep,
  DeferredStep,
  ReadStep,
} from "../steps/trace.js";
import { end } from "./ending.js";
import { readSentences, ruleSentence, sinrChanges } from "./rule-words.js";
import { SLOT_LOOKS, SLOT_STATES } from "./slot-states.js";
import { equationsFor } from "./sums.js";
import { arrivals, memorySentence, neighbourRead, pass, windowOpening } from "./window-words.js";
import { delayOf, listed, momentOf, type Narration, named, segmentName } from "./wording.js";

const FAULTS: Record<SlotFault, string> = {
  unreadable: "its header cannot be read, or points nowhere",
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
  const sentences = sliding ? windowOpening(playback.trace) : [opening];
  if (carriers)
    sentences.push(`The slots lie at ${plural(slots / carriers, "time")} on ${carriers} carriers.`);
  sentences.push(ruleSentence(playback.trace));
  const [erased, missing] = ["erased", "missing"].map((lost) => segments.filter(({ fate }) => fate === lost));
  if (erased.length > 0) sentences.push(`The channel erased ${plural(erased.length, "segment")}.`);
  const damaged = segments.filter(({ isDamaged }) => isDamaged).length;
  if (damaged > 0) {
    sentences.push(
      `Bit errors damaged ${plural(damaged, "segment")}. A damaged segment cannot be read, and interferes until it is cancelled.`,
    );
  }
  if (missing.length > 0) sentences.push(`${plural(missing.length, "segment")} did not land.`);
  if (summary.disturbed) sentences.push("The host or the network disturbed this frame.");
  return { title: decodesSlots ? "The frame begins" : "The frame has landed", sentences };
}

function close(playback: Playback, { slots }: CloseStep, at: number): Narration {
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
  if (sliding) sentences.push(...arrivals(playback, slots[0]), ...memorySentence(playback, at));
  else if (coming === 0) sentences.push("No more slots are to come.");
  else sentences.push(`${plural(coming, "slot")} ${coming > 1 ? "are" : "is"} still to come.`);
  return { title, sentences };
}

function read(playback: Playback, step: ReadStep, at: number): Narration {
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

function decode(playback: Playback, { burst, positions, rank }: DecodeStep, at: number): Narration {
  const user = playback.userName(burst);
  const { segments, isReedSolomon } = playback.trace.bursts[burst];
  const { k } = playback.trace.layout;
  const basis = playback.basis(burst, at).sort((a, b) => a - b);
  const recovered = positions.filter(
    (position) => playback.segmentState(segments[position], at) === "recovered",
  );
  const equations = equationsFor(recovered, playback.trace.bursts[burst], basis, k);
  const sentences = [
    rank === k
      ? `From ${listed(basis.map(segmentName))}, the receiver knows all of ${user}'s burst.`
      : `From ${listed(basis.map(segmentName))}, the receiver has ${rank} of the ${k} independent segments that ${user}'s burst needs.`,
  ];
  if (equations.length > 0) sentences.push(`It rebuilds ${listed(equations)}.`);
  if (isReedSolomon)
    sentences.splice(1, 0, `Any ${k} segments determine all the others, as sums over GF(256).`);
  if (rank < k) sentences.push("The burst is not complete yet, but what is known of it can be cancelled.");
  return { title: `Decode ${user}`, sentences };
}

/** What the slots that segments have just left have become. */
function aftermath(playback: Playback, done: Cancellation[], at: number): string[] {
  // Several segments of a slot may be read in one round. While one of them waits to be cancelled, there is no news.
  const isNews = (slot: number): boolean =>
    playback.leftIn(slot, at).every((segment) => playback.segmentState(segment, at) !== "read");
  const changed = done.map(({ slot }) => slot).filter(isNews);
  const touched = changed.filter((slot) => slot >= playback.forgottenSlots(at));
  const gone = changed.filter((slot) => !touched.includes(slot) && playback.leftIn(slot, at).length > 0);
  const later = playback.trace.decodesSlots ? "" : ", for the next round";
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

/** A segment that was rebuilt before its slot closed, or that belongs to another frame. */
function cancelOne(playback: Playback, step: DeferredStep, at: number): Narration {
  const [{ position, slot, segment }] = step.cancellations;
  const user = playback.userName(step.burst);
  const opening = `The receiver has already rebuilt ${segmentName(position)} of ${user}`;
  const sentences =
    segment === NONE
      ? [`${opening}, but does not find it in slot ${slot}, and changes nothing there.`]
      : [
          `${opening}, and now ${removes(playback)} it out of slot ${slot}.`,
          ...aftermath(playback, step.cancellations, at),
        ];
  return { title: `Cancel ${user}`, sentences };
}

function cancel(playback: Playback, { burst, cancellations, outcome }: CancelStep, at: number): Narration {
  const user = playback.userName(burst);
  const done = cancellations.filter(({ segment }) => segment !== NONE);
  const missed = cancellations.filter(({ segment }) => segment === NONE);
  const slots = playback.slotsOf(burst);
  const waiting = (playback.trace.steps[at - 1] as DecodeStep).positions
    .map((position) => ({ position, slot: slots[position] }))
    .filter(({ slot }) => playback.closedAt[slot] > at);
  const places = (some: typeof waiting, word: string): string =>
    listed(some.map(({ position, slot }) => `${segmentName(position)} ${word} slot ${slot}`));
  const sentences = [`The receiver ${removes(playback)} ${places(done, "out of")}.`];
  if (missed.length > 0)
    sentences.push(`It does not find ${places(missed, "in")}, and changes nothing there.`);
  sentences.push(...aftermath(playback, done, at));
  if (waiting.length > 0) sentences.push(`It keeps ${places(waiting, "for")}, still to come.`);
  const whose = `${user.replace("user", "User")}'s burst`;
  if (outcome?.delivered) sentences.push(`${whose} is delivered: ${outcome.content}.`);
  else if (outcome) sentences.push(`${whose} fails its own length or CRC, and is discarded.`);
  const timing = playback.timing(burst, at);
  if (timing)
    sentences.push(
      `It is decoded ${momentOf(playback.trace, timing)}, with a delay of ${delayOf(playback.trace, timing)}.`,
    );
  return { title: `Cancel ${user}`, sentences };
}

export function narrate(playback: Playback, at: number): Narration {
  const step = playback.trace.steps[at];
  switch (step.kind) {
    case "start":
      return start(playback);
    case "close":
      return close(playback, step, at);
    case "pass":
      return pass(playback, at);
    case "neighbour-read":
      return neighbourRead(playback, step);
    case "deferred":
      return cancelOne(playback, step, at);
    case "read":
      return read(playback, step, at);
    case "fault": {
      const sentence = `Slot ${step.slot} is ${playback.slotState(step.slot, at)} but cannot be used: ${FAULTS[step.fault]}.`;
      return { title: `Read slot ${step.slot}`, sentences: [sentence] };
    }
    case "decode":
      return decode(playback, step, at);
    case "cancel":
      return cancel(playback, step, at);
    case "end":
      return end(playback, at);
  }
}
