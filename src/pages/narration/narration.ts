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
  NeighbourCancelStep,
  ReadStep,
} from "../steps/trace.js";
import { end } from "./ending.js";
import { isCaptured, readSentences, ruleSentence, sinrChanges } from "./rule-words.js";
import { equationsFor } from "./sums.js";
import { arrivals, memorySentence, neighbourRead, pass, windowOpening } from "./window-words.js";
import { delayOf, listed, momentOf, type Narration, named, segmentName } from "./wording.js";

const FAULTS: Record<SlotFault, string> = {
  unreadable: "its header cannot be read, or points nowhere",
  "second-header": "its user has sent another header in this frame",
  "wrong-slot": "its header does not point to this slot",
};

const AS_CLOSED: Partial<Record<SlotState, string>> = {
  idle: "is idle",
  clean: "holds one segment",
  readable: "holds a collision that can be read",
  weak: "holds one segment, too weak to be read",
  damaged: "holds one damaged segment, which cannot be read",
  collided: "holds a collision",
};

function start(playback: Playback): Narration {
  const { slots, summary, segments, decodesSlots, sliding, carriers } = playback.trace;
  const counts = (["idle", "clean", "readable", "weak", "damaged", "collided"] as const)
    .map((state) => `${grouped(playback.slotsThatAre(state, 0).length)} ${state}`)
    .filter((count) => !["0 readable", "0 weak", "0 damaged"].includes(count));
  const opening = decodesSlots
    ? `${plural(summary.offered, "user")} will send into ${plural(slots, "slot")}. As each slot closes, the receiver decodes all that it can.`
    : `${plural(summary.offered, "user")} sent into ${plural(slots, "slot")}: ${listed(counts)}.`;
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

function timeCloses(playback: Playback, slots: number[], at: number): string {
  const states = slots.map((slot) => playback.slotState(slot, at));
  const counts = Object.keys(AS_CLOSED).flatMap((state) => {
    const { length } = states.filter((each) => each === state);
    return length > 0 ? [`${grouped(length)} ${state}`] : [];
  });
  return `Slots ${slots[0]} to ${slots.at(-1)} close together, one on each carrier: ${listed(counts)}.`;
}

function close(playback: Playback, { slots }: CloseStep, at: number): Narration {
  const { carriers, sliding } = playback.trace;
  const sentences = carriers
    ? [timeCloses(playback, slots, at)]
    : slots.map((slot) => `Slot ${slot} closes, and ${AS_CLOSED[playback.slotState(slot, at)]}.`);
  const next = playback.trace.steps[at + 1].kind;
  const isQuiet = ["close", "pass", "end"].includes(next);
  if (isQuiet) sentences.push(`Nothing new can be decoded${sliding ? " here" : ""}.`);
  const title = carriers ? `Time ${slots[0] / carriers} closes` : `Slot ${slots[0]} closes`;
  if (sliding)
    return {
      title,
      sentences: [...sentences, ...arrivals(playback, slots[0]), ...memorySentence(playback, at)],
    };
  const coming = playback.trace.slots - playback.closedSlots(at);
  sentences.push(
    coming > 0
      ? `${plural(coming, "slot")} ${coming > 1 ? "are" : "is"} still to come.`
      : "No more slots are to come.",
  );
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
  return { title: `${isCaptured(playback, slot, at) ? "Capture in" : "Read"} slot ${slot}`, sentences };
}

function decode(playback: Playback, { burst, positions, rank }: DecodeStep, at: number): Narration {
  const { user, segments, isReedSolomon } = playback.trace.bursts[burst];
  const { k } = playback.trace.layout;
  const basis = playback.basis(burst, at).sort((a, b) => a - b);
  const recovered = positions.filter(
    (position) => playback.segmentState(segments[position], at) === "recovered",
  );
  const equations = equationsFor(recovered, playback.trace.bursts[burst], basis, k);
  const sentences = [
    `With ${listed(basis.map(segmentName))}, user ${user}'s burst has rank ${rank} of ${k}.`,
    equations.length > 0
      ? `Local decoding recovers ${listed(equations)}.`
      : "Local decoding recovers nothing beyond what was read.",
  ];
  if (isReedSolomon) sentences.splice(1, 0, `Any ${k} segments give all the others, as sums over GF(256).`);
  if (rank < k) sentences.push("The burst is not whole yet, but what is known of it can be cancelled.");
  return { title: `Decode user ${user}`, sentences };
}

/** What the slots that segments have just left have become. */
function aftermath(playback: Playback, done: Cancellation[], at: number): string[] {
  const { decodesSlots } = playback.trace;
  // A slot may give up several segments in one round. While one of them waits to be cancelled, there is no news.
  const isNews = (slot: number): boolean =>
    playback.leftIn(slot, at).every((segment) => playback.segmentState(segment, at) !== "read");
  const changed = done.map(({ slot }) => slot).filter(isNews);
  const touched = changed.filter((slot) => slot >= playback.forgottenSlots(at));
  const gone = changed.filter((slot) => !touched.includes(slot) && playback.leftIn(slot, at).length > 0);
  const clean = decodesSlots ? "now clean" : "now clean, for the next round";
  const states = [
    ["clean", clean],
    ["readable", decodesSlots ? "readable" : "readable, for the next round"],
    ["weak", "left with one segment, too weak to be read"],
    ["collided", "still collided"],
  ].flatMap(([state, words]) => {
    const slots = touched.filter((slot) => playback.slotState(slot, at) === state);
    return slots.length > 0 ? [`${named("Slot", slots)} ${slots.length > 1 ? "are" : "is"} ${words}.`] : [];
  });
  if (gone.length > 0)
    states.push(
      `${named("Slot", gone)} ${gone.length > 1 ? "have" : "has"} left the memory, and cannot be read.`,
    );
  return [...sinrChanges(playback, touched, at), ...states];
}

const removes = ({ trace }: Playback): string => (hasSignals(trace) ? "takes" : "XORs");

function deferred(playback: Playback, { burst, cancellations }: DeferredStep, at: number): Narration {
  const { user } = playback.trace.bursts[burst];
  const [{ position, slot, segment }] = cancellations;
  const opening = `The receiver has already rebuilt ${segmentName(position)} of user ${user}`;
  const sentences =
    segment === NONE
      ? [`${opening}, but does not find it in slot ${slot}, and changes nothing there.`]
      : [
          `${opening}, and now ${removes(playback)} it out of slot ${slot}.`,
          ...aftermath(playback, cancellations, at),
        ];
  return { title: `Cancel user ${user}`, sentences };
}

function neighbourCancel(
  playback: Playback,
  { burst, cancellations }: NeighbourCancelStep,
  at: number,
): Narration {
  const [{ position, slot }] = cancellations;
  const user = playback.userName(burst);
  const opening = `The receiver has ${segmentName(position)} of ${user}, and ${removes(playback)} it out of slot ${slot}.`;
  return { title: `Cancel ${user}`, sentences: [opening, ...aftermath(playback, cancellations, at)] };
}

function cancel(playback: Playback, { burst, cancellations, outcome }: CancelStep, at: number): Narration {
  const { user } = playback.trace.bursts[burst];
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
  if (outcome?.delivered) sentences.push(`User ${user}'s burst is delivered: ${outcome.content}.`);
  else if (outcome) sentences.push(`User ${user}'s burst fails its own length or CRC, and is discarded.`);
  const timing = playback.timing(burst, at);
  if (timing)
    sentences.push(
      `It is decoded ${momentOf(playback.trace, timing)}, with a delay of ${delayOf(playback.trace, timing)}.`,
    );
  return { title: `Cancel user ${user}`, sentences };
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
    case "neighbour-cancel":
      return neighbourCancel(playback, step, at);
    case "deferred":
      return deferred(playback, step, at);
    case "read":
      return read(playback, step, at);
    case "fault":
      return {
        title: `Read slot ${step.slot}`,
        sentences: [
          `Slot ${step.slot} is ${playback.slotState(step.slot, at)} but of no use: ${FAULTS[step.fault]}.`,
        ],
      };
    case "decode":
      return decode(playback, step, at);
    case "cancel":
      return cancel(playback, step, at);
    case "end":
      return end(playback, at);
  }
}
