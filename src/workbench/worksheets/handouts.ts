// The files for a class. A worksheet depends only on the student's identity and the course's seed.
// The emulator itself computes every answer.

import { createHash } from "node:crypto";
import { analyze } from "../../experiment/analyze.js";
import { Channel } from "../../experiment/core/channel.js";
import { Codec, slotsFromSeed } from "../../experiment/core/codec.js";
import { simulate } from "../../experiment/core/simulate.js";
import { formatCsv } from "../../experiment/results/result-csv.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { sumOver, upTo } from "../../model/common/lists.js";
import { handlesOf, labelOf, type Student } from "./class-list.js";

const TERMS = `Time is divided into frames of slots. In a frame, each user sends one burst (a packet),
often as copies in several slots. A slot can be read only if it contains exactly one copy,
and that burst is then delivered. With cancellation, the receiver also removes the burst's
other copies, and repeats until no slot can be read. The load G is bursts sent per slot, the
throughput is bursts delivered per slot, and the loss rate is the share of bursts that are
not delivered. Where a question shows a csa command, run it in a terminal exactly as shown.`;
const HAND_IN = `Hand in these two lines as a CSV file, with your answers under q1 to q8.
Write sums exactly, and other answers to three or more decimal places, with a decimal point.
Leave a cell empty to skip its question.`;

type Question = [text: string, answer: number, tolerance: number];
/** Draws a whole number from `low` to `high`. */
type Draw = (low: number, high: number) => number;

function command(name: string, keys: object): string {
  const flags = Object.entries(keys).map(([key, value]) => `${flagOf(key)} ${JSON.stringify(value)}`);
  return `\n\n    csa ${name} ${flags.join(" ")}`;
}

/** The answers are sums of user numbers, since a classmate's count would often be right too. */
function byHand(draw: Draw): Question[] {
  const users = upTo(7, (tens) => 10 * tens + draw(10, 19));
  const slots = users.map(() => slotsFromSeed({ seed: draw(1, 1e9), slots: 10, length: 2 }));
  const [clean, cancelled] = ["dsa", "crdsa"].map((scheme) => {
    const keys = { scheme, slots: 10, pointers: "explicit" } as const;
    const [codec, channel, message] = [new Codec(keys), new Channel(keys), Uint8Array.of(1)];
    const segments = users.flatMap((user, at) => codec.encodeBurst({ user, slots: slots[at], message }));
    for (const segment of segments) channel.add(segment);
    return sumOver(channel.decode().bursts, ({ user }) => user);
  });
  // Cancellation must save some users, but not all.
  if (cancelled === clean || cancelled === sumOver(users, Number)) return byHand(draw);
  const frame = users.map((user, at) => `- User ${user} sends in slots ${slots[at].join(" and ")}.`);
  const first = "Add up the numbers of the users that this frame delivers without cancellation.";
  return [
    [`${first}\n\n${frame.join("\n")}`, clean, 0],
    ["Decode the frame of Q2 with cancellation. Add up the numbers of all delivered users.", cancelled, 0],
  ];
}

function questionsFor(draw: Draw): Question[] {
  const [load, crdsaLoad, share] = [draw(200, 1500) / 1000, draw(450, 950) / 1000, draw(10, 80)];
  const scheme = `${share / 100}x^2 + ${(100 - share) / 100}x^${draw(3, 8)}`;
  const header = { seed: draw(1, 1e6), slots: draw(100, 300), length: 3 };
  const run = { slots: 100, frames: 10, seed: draw(1, 1e6) };
  const coded = { scheme: "csa-1/2", load: draw(50, 85) / 100, ...run };
  // Erasures keep the throughput below the load, which the command would otherwise give away.
  const channel = { capture: 3, powerRange: draw(10, 25), erasure: 0.3 };
  const radio = { scheme: "x^3", load: draw(120, 220) / 100, ...channel, ...run };
  const aloha = `In slotted ALOHA a burst is sent once, in one slot. In a long frame, the number of other
bursts in that slot is Poisson with mean G. What is the loss rate at G = ${load}?`;
  const evolution = `Users send two copies each in a long frame at G = ${crdsaLoad}. The probability p that
a copy is not yet readable starts at 1, and each iteration of cancellation replaces it with
1 - exp(-2Gp). The loss rate is p squared. What is the loss rate after three iterations?`;
  const design = `A term w x^d means that a share w of the bursts is sent as d copies. Find the threshold:
the highest load at which the loss rate tends to 0 in long frames.${command("analyze", { scheme })}`;
  const pointers = `A burst's header contains a seed, a number from which the receiver computes all its slots.
Add up the three slot numbers of this burst.${command("slots", header)}`;
  const coding = `Coded Slotted ALOHA splits a burst into parts, and sends coded combinations of them in
place of copies. What is the loss rate of this run?${command("simulate", coded)}`;
  const capture = `With the capture effect, a copy is readable if it is 3 dB above the noise plus the other
copies in its slot. In this run powers differ, and the channel erases 30% of the copies.
What is the throughput?${command("simulate", radio)}`;
  return [
    [aloha, analyze({ scheme: "sa", load }).points[0].plr, 0.001],
    ...byHand(draw),
    [evolution, analyze({ scheme: "crdsa", load: crdsaLoad, maxIterations: 3 }).points[0].plr, 0.001],
    [design, analyze({ scheme }).threshold, 0.001],
    [pointers, sumOver(slotsFromSeed(header), Number), 0],
    [coding, simulate(coded).points[0].plr, 0.001],
    [capture, simulate(radio).points[0].throughput, 0.001],
  ];
}

const hashOf = (text: string): number => createHash("sha256").update(text).digest().readUInt32BE();

/** Each file's text by its name. */
export function handoutsFor(students: Student[], seed: number): Map<string, string> {
  const [files, keys, blanks] = [new Map<string, string>(), [] as object[], [] as object[]];
  for (const student of students) {
    const [[identity], label] = [handlesOf(student), labelOf(student)];
    let count = 0;
    const draw = (low: number, high: number): number =>
      low + (hashOf(`${seed} ${count++} ${identity}`) % (high - low + 1));
    const questions = questionsFor(draw);
    const columns = (suffix: string, cell: (at: number) => unknown): object =>
      Object.fromEntries(questions.map((_, at) => [`q${at + 1}${suffix}`, cell(at)]));
    // The hash separates students with the same name, and keeps a name from being a device such as CON.
    const words = (student.name || label).slice(0, 60).match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
    const worksheet = `${[...words, hashOf(identity).toString(36)].join("-").toLowerCase()}.md`;
    const answers = columns("", (at) => Number(questions[at][1].toFixed(6)));
    keys.push({ ...student, ...answers, ...columns("_tolerance", (at) => questions[at][2]), worksheet });
    blanks.push({ ...student, ...columns("", () => null) });
    const top = `# Coded Slotted ALOHA worksheet\n\nStudent: ${label.replace(/[\\`*_[\]<>&~$]/g, "\\$&")}`;
    const end = `## Handing in\n\n${HAND_IN}\n\n${formatCsv(blanks.slice(-1)).replace(/^/gm, "    ")}`;
    const sections = questions.map(([text], at) => `## Q${at + 1}\n\n${text}`);
    files.set(worksheet, [top, TERMS, ...sections, end].join("\n\n"));
  }
  return files.set("answers.csv", formatCsv(keys)).set("answer-sheet.csv", formatCsv(blanks));
}
