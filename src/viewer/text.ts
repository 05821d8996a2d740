// A frame's steps for a terminal: the words of the page, with the grid drawn after each round.
import { grouped } from "../common/text.js";
import { paragraph } from "../render/paragraph.js";
import { formatPercent, formatTable } from "../render/table.js";
import { narrate, segmentName } from "./narration.js";
import { Playback, type SlotState } from "./playback.js";
import { type FrameTrace, NONE } from "./trace.js";

/** No narration holds this, as control characters in a message are spelt out. */
const GLUE = "\0";
/** A frame with more steps is told round by round. */
const MAX_TOLD_STEPS = 400;
const MAX_GRID_SLOTS = 24;
const MAX_GRID_BURSTS = 32;
const SLOT_MARKS: Record<SlotState, string> = {
  idle: "-",
  cleared: "-",
  clean: "1",
  damaged: "!",
  collided: "X",
};
const LEGEND = [
  "s0 is a burst's segment 0. It is (s0) while the receiver has read no header of that burst, and ~ if it",
  "never landed. A cancelled segment is gone. A slot is idle or cleared (-), clean (1) or collided (X).",
].join(" ");
const DAMAGE_LEGEND = "One that holds only a damaged segment (!) cannot be read.";

/** A paragraph with no break inside an equation, or between a noun and its number. */
function wrapped(opening: string, text: string): string {
  const glued = text.replace(/(?<=[=⊕]|[Ss]lot|[Uu]ser) | (?=[=⊕])/g, GLUE);
  return paragraph(opening, glued).replaceAll(GLUE, " ");
}

function grid(playback: Playback, at: number): string {
  const { bursts, segments, slots } = playback.trace;
  const cells = bursts.map(() => Array<string>(slots).fill("."));
  for (const [index, { burst, slot, position, fate }] of segments.entries()) {
    const state = playback.segmentState(index, at);
    const name = position === NONE ? "?" : segmentName(position);
    if (fate !== "landed") cells[burst][slot] = "~";
    else if (state !== "cancelled") cells[burst][slot] = state === "unknown" ? `(${name})` : name;
  }
  const status = (burst: number): string => (at > 0 ? playback.burstStatus(burst, at) : "");
  const numbers = Array.from({ length: slots }, (_, slot) => slot);
  const row = (label: string, marks: string[]): string[] => [
    `  ${label}`,
    marks.map((mark) => (mark.startsWith("(") ? mark : `${mark} `).padStart(5)).join(""),
  ];
  const rows = [
    row("slot", numbers.map(String)),
    ...bursts.map(({ user }, burst) => [...row(`user ${user}`, cells[burst]), status(burst)]),
    row(
      "state",
      numbers.map((slot) => SLOT_MARKS[playback.slotState(slot, at)]),
    ),
  ];
  return formatTable(rows, 3);
}

const told = (playback: Playback, at: number): string => narrate(playback, at).sentences.join(" ");

function stepByStep(playback: Playback): string[] {
  const { trace, lastStep, roundEnds } = playback;
  const isSmall = trace.slots <= MAX_GRID_SLOTS && trace.bursts.length <= MAX_GRID_BURSTS;
  const numbered = (at: number): string =>
    wrapped(`${String(at).padStart(String(lastStep).length + 2)}. `, told(playback, at));
  const blocks = isSmall
    ? [
        grid(playback, 0),
        wrapped("  ", trace.segments.some((each) => each.isDamaged) ? `${LEGEND} ${DAMAGE_LEGEND}` : LEGEND),
      ]
    : [`  The grid is drawn for up to ${MAX_GRID_SLOTS} slots and ${MAX_GRID_BURSTS} users.`];
  for (let round = 1; round < roundEnds.length; round++) {
    const first = roundEnds[round - 1] + 1;
    const steps = Array.from({ length: roundEnds[round] - first + 1 }, (_, step) => numbered(first + step));
    blocks.push([`Round ${round}`, ...steps].join("\n"));
    if (isSmall) blocks.push(grid(playback, roundEnds[round]));
  }
  return blocks;
}

function roundByRound(playback: Playback): string[] {
  const { trace, lastStep, roundEnds } = playback;
  const unresolved = playback.unresolvedShares();
  const rows = roundEnds.map((end, round) => [
    String(round),
    grouped(playback.slotsThatAre("clean", end).length),
    grouped(playback.slotsThatAre("collided", end).length),
    grouped(playback.burstsThatAre("delivered", end).length),
    formatPercent(unresolved[round], 1),
    round < trace.predicted.length ? formatPercent(trace.predicted[round], 1) : "",
  ]);
  const headings = ["  after round", "clean", "collided", "delivered", "unresolved", "density evolution"];
  return [
    formatTable([headings, ...rows], 0),
    `  Its ${grouped(lastStep)} steps are too many to print. To see each, add --output FILE.html.`,
  ];
}

export function formatSteps(trace: FrameTrace): string {
  const playback = new Playback(trace);
  const { lastStep } = playback;
  return [
    `Frame ${trace.summary.frame}\n${wrapped("  ", told(playback, 0))}`,
    ...(lastStep > MAX_TOLD_STEPS ? roundByRound(playback) : stepByStep(playback)),
    `${narrate(playback, lastStep).title}\n${wrapped("  ", told(playback, lastStep))}`,
  ].join("\n\n");
}
