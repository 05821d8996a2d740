// Each step in words, for the page and the terminal alike. "s2" is segment 2 of the burst in question.
import { sumOver } from "../common/sum.js";
import { grouped, plural } from "../common/text.js";
import type { SlotFault } from "../decoder/events.js";
import { leftoverOf } from "./leftover.js";
import type { Playback, SlotState } from "./playback.js";
import { equationsFor } from "./sums.js";
import {
  type Cancellation,
  type CancelStep,
  type CloseStep,
  type DecodeStep,
  type DeferredStep,
  NONE,
  type ReadStep,
} from "./trace.js";
import { listed, MAX_LISTED, named, segmentName } from "./wording.js";

interface Narration {
  readonly title: string;
  readonly sentences: string[];
}

const FAULTS: Record<SlotFault, string> = {
  unreadable: "its header cannot be read, or points nowhere",
  "second-header": "its user has sent another header in this frame",
  "wrong-slot": "its header does not point to this slot",
};

const AS_CLOSED: Partial<Record<SlotState, string>> = {
  idle: "is idle",
  clean: "holds one segment",
  damaged: "holds one damaged segment, which cannot be read",
  collided: "holds a collision",
};

function start(playback: Playback): Narration {
  const { slots, summary, segments, decodesSlots } = playback.trace;
  const counts = (["idle", "clean", "damaged", "collided"] as const)
    .map((state) => `${grouped(playback.slotsThatAre(state, 0).length)} ${state}`)
    .filter((count) => count !== "0 damaged");
  const sentences = [
    decodesSlots
      ? `${plural(summary.offered, "user")} will send into ${plural(slots, "slot")}. As each slot closes, the receiver decodes all that it can.`
      : `${plural(summary.offered, "user")} sent into ${plural(slots, "slot")}: ${listed(counts)}.`,
    "Only a clean slot, which holds exactly one segment, can be read.",
  ];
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
  const sentences = slots.map(
    (slot) => `Slot ${slot} closes, and ${AS_CLOSED[playback.slotState(slot, at)]}.`,
  );
  const next = playback.trace.steps[at + 1].kind;
  if (next === "close" || next === "end") sentences.push("Nothing new can be decoded.");
  const coming = playback.trace.slots - playback.closedSlots(at);
  sentences.push(
    coming > 0
      ? `${plural(coming, "slot")} ${coming > 1 ? "are" : "is"} still to come.`
      : "No more slots are to come.",
  );
  return { title: `${named("Slot", slots)} ${slots.length > 1 ? "close" : "closes"}`, sentences };
}

function read(playback: Playback, { burst, slot, position, isNew }: ReadStep, at: number): Narration {
  const { bursts, pointers } = playback.trace;
  const wasCollided = playback.landedIn[slot].length > 1;
  const sentences = [
    `Slot ${slot} is clean${wasCollided ? " after cancellation" : ""}: it holds segment ${segmentName(position)} of user ${bursts[burst].user}.`,
  ];
  if (playback.heardAt[burst] === at) {
    const source = pointers === "seed" ? "The seed in its header gives" : "Its header lists";
    sentences.push(`${source} the burst's ${named("slot", playback.slotsOf(burst))}.`);
  }
  if (!isNew) sentences.push("It adds nothing: it follows from the segments read before.");
  return { title: `Read slot ${slot}`, sentences };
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
  const clean = playback.trace.decodesSlots ? "now clean" : "now clean, for the next round";
  return [
    ["clean", clean],
    ["collided", "still collided"],
  ].flatMap(([state, words]) => {
    const slots = done.map(({ slot }) => slot).filter((slot) => playback.slotState(slot, at) === state);
    return slots.length > 0 ? [`${named("Slot", slots)} ${slots.length > 1 ? "are" : "is"} ${words}.`] : [];
  });
}

function deferred(playback: Playback, { burst, cancellations }: DeferredStep, at: number): Narration {
  const { user } = playback.trace.bursts[burst];
  const [{ position, slot, segment }] = cancellations;
  const opening = `The receiver has already rebuilt ${segmentName(position)} of user ${user}`;
  const sentences =
    segment === NONE
      ? [`${opening}, but does not find it in slot ${slot}, and changes nothing there.`]
      : [`${opening}, and now XORs it out of slot ${slot}.`, ...aftermath(playback, cancellations, at)];
  return { title: `Cancel user ${user}`, sentences };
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
  const sentences = [`The receiver XORs ${places(done, "out of")}.`];
  if (missed.length > 0)
    sentences.push(`It does not find ${places(missed, "in")}, and changes nothing there.`);
  sentences.push(...aftermath(playback, done, at));
  if (waiting.length > 0) sentences.push(`It keeps ${places(waiting, "for")}, still to come.`);
  if (outcome?.delivered) sentences.push(`User ${user}'s burst is delivered: ${outcome.content}.`);
  else if (outcome) sentences.push(`User ${user}'s burst fails its own length or CRC, and is discarded.`);
  const timing = playback.timing(burst, at);
  if (timing)
    sentences.push(`It is decoded in slot ${timing.slot}, with a delay of ${plural(timing.delay, "slot")}.`);
  return { title: `Cancel user ${user}`, sentences };
}

function meanDelay(playback: Playback, at: number): string {
  const timings = playback.trace.bursts.flatMap((_, burst) => playback.timing(burst, at) ?? []);
  if (timings.length === 0) return "";
  const mean = sumOver(timings, ({ delay }) => delay) / timings.length;
  return `, with a mean delay of ${mean < 100 ? mean.toFixed(1) : grouped(mean)} slots`;
}

function end(playback: Playback, at: number): Narration {
  const { bursts, summary, maxRounds, jammed, decodesSlots } = playback.trace;
  const left = leftoverOf(playback);
  const users = (some: number[]): string =>
    named(
      "user",
      some.map((burst) => bursts[burst].user),
    );
  const delivered = playback.burstsThatAre("delivered", at).length;
  const discarded = playback.burstsThatAre("discarded", at);
  const pace = decodesSlots
    ? meanDelay(playback, at)
    : `, in ${plural(playback.roundEnds.length - 1, "round")}`;
  const sentences = [`Delivered: ${grouped(delivered)} of ${plural(summary.offered, "burst")}${pace}.`];
  let title = delivered < summary.offered ? "Decoding ends with a loss" : "Every burst is delivered";
  if (left.unread.length > 0) {
    title = `The limit of ${plural(maxRounds ?? 0, "round")} is reached`;
    sentences.push(`Another round could have read ${named("slot", left.unread)}.`);
  } else if (left.slots.length > 0) {
    title = "A stopping set is left";
    const members =
      left.bursts.length > MAX_LISTED && left.slots.length > MAX_LISTED
        ? `${plural(left.bursts.length, "user")} in ${plural(left.slots.length, "slot")}`
        : `${users(left.bursts)} in ${named("slot", left.slots)}`;
    sentences.push(
      `The stopping set is ${members}.`,
      "Each of its slots holds two or more segments that cannot be rebuilt, so none can become clean.",
    );
  }
  if (jammed.length > 0) sentences.push(`Segments that overran their time jammed ${named("slot", jammed)}.`);
  if (left.spoilt.length > 0) sentences.push(`What is left in ${named("slot", left.spoilt)} is of no use.`);
  if (left.starved.length > 0) sentences.push(`Too few usable segments arrived from ${users(left.starved)}.`);
  if (discarded.length > 0) sentences.push(`What was decoded of ${users(discarded)} was not intact.`);
  if (bursts.length < summary.offered) {
    sentences.push(`Nothing at all arrived from ${plural(summary.offered - bursts.length, "user")}.`);
  }
  return { title, sentences };
}

export function narrate(playback: Playback, at: number): Narration {
  const step = playback.trace.steps[at];
  switch (step.kind) {
    case "start":
      return start(playback);
    case "close":
      return close(playback, step, at);
    case "deferred":
      return deferred(playback, step, at);
    case "read":
      return read(playback, step, at);
    case "fault":
      return {
        title: `Read slot ${step.slot}`,
        sentences: [`Slot ${step.slot} is clean but of no use: ${FAULTS[step.fault]}.`],
      };
    case "decode":
      return decode(playback, step, at);
    case "cancel":
      return cancel(playback, step, at);
    case "end":
      return end(playback, at);
  }
}
