// The thread that talks to a command, while the main thread blocks for the answers.
import { spawn } from "node:child_process";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { causeOf } from "../../model/common/errors.js";
import { plural, quoted } from "../../model/common/text.js";
import { Program } from "./program.js";

export interface Setup {
  readonly command: string;
  /** The time limit for each line of an answer. */
  readonly patienceMs: number;
  readonly port: MessagePort;
  /** Set to 1 when a reply is waiting on `port`. */
  readonly ready: Int32Array;
}

/** Each question is a line of `width` numbers, and the last of them is the length of its answer. */
export type Request = { questions: Uint32Array; width: number };
/** If the command failed, `answers` ends before the question at which it did. */
export type Reply = { answers: Uint32Array; failure?: string };

const { command, patienceMs, port, ready } = workerData as Setup;
const program = new Program(command, "its command");
let failure: string | undefined;
// Ctrl-C does not reach the command's process group, and a blocked main thread cannot run a handler to forward it.
// So a watcher ends the group when its input closes, which happens whenever this process ends.
if (process.platform !== "win32" && program.pid !== undefined)
  spawn("/bin/sh", ["-c", `read line; kill -s KILL -- -${program.pid}`], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  }).on("error", (error) => {
    failure = `its command could not be watched: ${causeOf(error)}`;
  });

function numbersIn(line: string | undefined, question: string): number[] {
  if (line === undefined)
    throw new Error(
      `its command did not answer "${question}" within ${patienceMs / 1000} s: it must not loop, and must end each answer with a line break and flush its output`,
    );
  const count = Number(question.slice(question.lastIndexOf(" ")));
  const numbers = /^[\d\s]*$/.test(line) ? (line.match(/\d+/g) ?? []).map(Number) : [];
  if (numbers.length === count && numbers.every((number) => number < 2 ** 32)) return numbers;
  const wanted = `one line of ${plural(count, "decimal number")} from 0 to ${2 ** 32 - 1}`;
  throw new Error(`its command answered "${question}" with ${quoted(line)}, not with ${wanted}`);
}

port.on("message", async ({ questions, width }: Request) => {
  const lines = Array.from({ length: questions.length / width }, (_, at) =>
    questions.subarray(at * width, (at + 1) * width).join(" "),
  );
  const answers: number[] = [];
  try {
    const unasked = await program.read(0);
    if (unasked !== undefined)
      failure ??= `its command printed ${quoted(unasked)} without being asked: print only answers to standard output`;
    program.write(lines.join("\n"));
    for (const line of failure ? [] : lines) answers.push(...numbersIn(await program.read(patienceMs), line));
  } catch (error) {
    failure ??= causeOf(error);
  }
  port.postMessage({ answers: Uint32Array.from(answers), failure } satisfies Reply);
  Atomics.store(ready, 0, 1);
  Atomics.notify(ready, 0);
});

parentPort?.postMessage(program.pid);
