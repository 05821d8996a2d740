// A frame's steps for a terminal. The grid is drawn after each round, or after each slot that allows a read.

import { formatPercent, formatRecords, formatTable, paragraph } from "../../experiment/summary/table.js";
import { present, range } from "../../model/common/lists.js";
import { grouped } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import { Playback, type SlotState } from "../steps/playback.js";
import {
  decibels,
  hasSignals,
  neededText,
  signalOf,
  sinr,
  strongestFirst,
  toDecibels,
} from "../steps/powers.js";
import type { FrameTrace } from "../steps/trace.js";
import { narrate } from "./narration.js";
import { burstStatus, delayOf, SLOT_LOOKS, segmentName } from "./wording.js";

/** Marks a space where a line must not break. Control characters in a message are escaped, so none contains it. */
const GLUE = "\0";
/** A frame with more steps is summarised in a table. */
const MAX_PRINTED_STEPS = 400;
const MAX_SLOT_ROWS = 20;
const MAX_GRID_SLOTS = 24;
const MAX_GRID_BURSTS = 32;
const DECIBELS_IN_MARK = 2;
const MAX_MARKS = 30;

/** A paragraph with no break inside an equation, or between a noun and its number. */
function wrapped(opening: string, text: string): string {
  const glued = text.replace(/(?<=[=⊕]|[Ss]lot|[Uu]ser) | (?=[=⊕])/g, GLUE);
  return paragraph(opening, glued).replaceAll(GLUE, " ");
}

function legend(trace: FrameTrace): string {
  return present(
    "s0 is a burst's segment 0. It is in brackets while the receiver does not know of it, and has a ~ if it",
    "never arrived. Cancelled segments are not shown. A slot is idle or cleared (-), clean (1) or collided (X).",
    trace.segments.some((each) => each.isDamaged) &&
      "One that contains only a damaged segment (!) cannot be read.",
    !!trace.rule && "A readable one (+) contains a collision, but a segment can still be read.",
    hasSignals(trace) && "A weak one (w) contains one segment, with too low an SINR.",
    trace.decodesSlots && "One that is still to come (>) has not closed.",
    !!trace.sliding &&
      "A burst arrives at @, and has dots in its window. The memory is marked = up to the present, ^.",
  ).join(" ");
}

function memoryMark(playback: Playback, slot: number, at: number): string {
  const newest = playback.closedSlots(at) - 1;
  if (slot === newest) return "^";
  return slot < newest && slot >= playback.forgottenSlots(at) ? "=" : "";
}

function grid(playback: Playback, at: number): string {
  const { bursts, segments, slots, sliding, carriers } = playback.trace;
  const numbers = range(slots);
  const cells = bursts.map(({ window }) =>
    numbers.map((slot): string => {
      if (!window || !sliding) return ".";
      if (slot === window.arrival) return "@";
      return slot >= window.first && slot < window.first + sliding.window ? "." : "";
    }),
  );
  for (const [index, { burst, slot, position, fate }] of segments.entries()) {
    const state = playback.segmentState(index, at);
    const name = position === NONE ? "?" : segmentName(position);
    if (fate !== "landed") cells[burst][slot] = "~";
    else if (state !== "cancelled") cells[burst][slot] = state === "unknown" ? `(${name})` : name;
  }
  const status = (burst: number): string => {
    const timing = sliding && playback.timing(burst, at);
    const words = at > 0 || playback.isNeighbour(burst) ? burstStatus(playback, burst, at) : "";
    return timing ? `${words}, after ${delayOf(playback.trace, timing)}` : words;
  };
  const row = (label: string, marks: string[]): string[] => [
    `  ${label}`,
    marks.map((mark) => (mark.startsWith("(") ? mark : `${mark} `).padStart(5)).join(""),
  ];
  const stateOf = (slot: number): string => SLOT_LOOKS[playback.slotState(slot, at)].mark;
  const memory = numbers.map((slot) => memoryMark(playback, slot, at));
  const rows = [
    row("slot", numbers.map(String)),
    ...bursts.map(({ user }, burst) => [...row(`user ${user}`, cells[burst]), status(burst)]),
    row("state", numbers.map(stateOf)),
    ...(sliding ? [row("memory", memory)] : []),
  ];
  if (!carriers) return formatTable(rows, 3);
  const times = range(slots / carriers);
  const statesOn = (carrier: number): string[] => times.map((time) => stateOf(time * carriers + carrier));
  const layout = range(carriers).map((carrier) => row(`carrier ${carrier}`, statesOn(carrier)));
  return `${formatTable(rows, 3)}\n\n${formatTable([row("time", times.map(String)), ...layout], 2)}`;
}

/** Every segment's power as it landed, with a bar for how far it is above the noise. */
function powers(playback: Playback): string {
  const { segments } = playback.trace;
  const rows = playback.landedIn.flatMap((landed, slot) =>
    strongestFirst(playback, landed).map((segment, rank) => {
      const { burst, position } = segments[segment];
      const signal = signalOf(playback, segment);
      const marks = Math.round(toDecibels(signal.power) / DECIBELS_IN_MARK);
      return [
        rank === 0 ? `  ${slot}` : "",
        `${segmentName(position)} of ${playback.userName(burst)}`,
        "#".repeat(Math.max(0, Math.min(MAX_MARKS, marks))),
        decibels(signal.power),
        decibels(sinr(playback, segment, 0)),
        neededText(signal),
      ];
    }),
  );
  const heads = ["  slot", "segment", `# is ${DECIBELS_IN_MARK} dB`, "power, dB", "SINR", "needs"];
  return formatTable([heads, ...rows], 3);
}

const textOf = (playback: Playback, at: number): string => narrate(playback, at).sentences.join(" ");

function stepByStep(playback: Playback): string[] {
  const { trace, lastStep, stageEnds } = playback;
  const isSmall = trace.slots <= MAX_GRID_SLOTS && trace.bursts.length <= MAX_GRID_BURSTS;
  const numbered = (at: number): string =>
    wrapped(`${String(at).padStart(String(lastStep).length + 2)}. `, textOf(playback, at));
  const blocks = isSmall
    ? [grid(playback, 0), wrapped("  ", legend(trace))]
    : [`  The grid is drawn for up to ${MAX_GRID_SLOTS} slots and ${MAX_GRID_BURSTS} users.`];
  if (isSmall && hasSignals(trace)) blocks.push(powers(playback));
  for (let stage = 1; stage < stageEnds.length; stage++) {
    const first = stageEnds[stage - 1] + 1;
    const steps = trace.steps.slice(first, stageEnds[stage] + 1);
    const moment = trace.carriers ? `Time ${stage - 1}` : `Slot ${playback.closedSlots(first) - 1}`;
    const heading = trace.decodesSlots ? moment : `Iteration ${stage}`;
    blocks.push([heading, ...steps.map((_, step) => numbered(first + step))].join("\n"));
    if (isSmall && steps.some((step) => "round" in step)) blocks.push(grid(playback, stageEnds[stage]));
  }
  return blocks;
}

/** A row for each round, or for evenly spread slots. */
function stageByStage(playback: Playback): string[] {
  const { trace, lastStep } = playback;
  const { decodesSlots, predicted } = trace;
  const ends = decodesSlots ? playback.spreadStageEnds(MAX_SLOT_ROWS) : playback.roundEnds;
  const unresolved = playback.unresolvedShares(ends);
  const states: SlotState[] = trace.rule ? ["clean", "readable", "collided"] : ["clean", "collided"];
  if (hasSignals(trace)) states.push("weak");
  const rows = ends.map((end, row) => ({
    "  slots closed": decodesSlots && grouped(playback.closedSlots(end)),
    "  after iteration": !decodesSlots && String(row),
    ...Object.fromEntries(states.map((state) => [state, grouped(playback.slotsThatAre(state, end).length)])),
    delivered: grouped(playback.burstsThatAre("delivered", end).length),
    unresolved: formatPercent(unresolved[row], 1),
    "density evolution": row < predicted.length && formatPercent(predicted[row], 1),
  }));
  return [
    formatRecords(rows, 0),
    `  Its ${grouped(lastStep)} steps are too many to print. To see each, add --output FILE.html.`,
  ];
}

export function formatSteps(trace: FrameTrace): string {
  const playback = new Playback(trace);
  const { lastStep } = playback;
  return [
    `${trace.title}\n${wrapped("  ", textOf(playback, 0))}`,
    ...(lastStep > MAX_PRINTED_STEPS ? stageByStage(playback) : stepByStep(playback)),
    `${narrate(playback, lastStep).title}\n${wrapped("  ", textOf(playback, lastStep))}`,
  ].join("\n\n");
}
