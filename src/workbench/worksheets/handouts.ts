// The files for a class. A worksheet depends only on the student's identity and the course's seed.
import { createHash } from "node:crypto";
import { formatCsv } from "../../experiment/results/result-csv.js";
import { handlesOf, labelOf, type Student } from "./class-list.js";
import { questionsFor } from "./questions.js";

const TERMS = `Time is divided into frames of slots. In a frame, each user sends one burst (a packet),
often as copies in several slots. A slot can be read only if it contains exactly one copy,
and that burst is then delivered. With cancellation, the receiver also removes the burst's
other copies, and repeats until no slot can be read. The load G is bursts sent per slot, the
throughput is bursts delivered per slot, and the loss rate is the share of bursts that are
not delivered. Where a question shows a csa command, run it in a terminal exactly as shown.`;
const HAND_IN = `Hand in these two lines as a CSV file, with your answers under q1 to q8.
Write sums exactly, and other answers to three or more decimal places, with a decimal point.
Leave a cell empty to skip its question.`;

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
