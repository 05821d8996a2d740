// The thread that talks to a generator command, while the main thread blocks for the answer.
import { spawn } from "node:child_process";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { causeOf } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import { Answers, lineAround, type Request } from "./answers.js";

export interface Setup {
  readonly command: string;
  readonly patienceMs: number;
  readonly port: MessagePort;
  /** Its one word is set to 1 once a reply waits on `port`. */
  readonly ready: Int32Array;
}

/** The outputs, or what went wrong. */
export type Reply = Uint32Array | string;

const KEPT_STDERR = 1000;
/** How long a command that has exited may take to hand over its last output. */
const LAST_OUTPUT_MS = 1000;

const { command, patienceMs, port, ready } = workerData as Setup;
// In a process group of its own, all that the shell starts can be ended together.
const detached = process.platform !== "win32";
const child = spawn(command, { shell: true, detached });
// Ctrl-C does not reach that group, and a blocked main thread can run no handler to pass it on.
// So a watcher ends the group when its input closes, which it does however this process ends.
if (detached && child.pid !== undefined)
  spawn("/bin/sh", ["-c", `read line; kill -s KILL -- -${child.pid}`], {
    detached,
    stdio: ["pipe", "ignore", "ignore"],
  }).on("error", (error) => fail(`its command could not be watched: ${causeOf(error)}`));
let answers: Answers | undefined;
let timer: NodeJS.Timeout | undefined;
let failure: string | undefined;
let stderr = "";

function reply(message: Reply): void {
  clearTimeout(timer);
  answers = undefined;
  port.postMessage(message);
  Atomics.store(ready, 0, 1);
  Atomics.notify(ready, 0);
}

function fail(cause: string): void {
  failure ??= cause;
  child.stdout.destroy();
  if (answers) reply(failure);
}

function ended(status: number | null, signal: string | null): void {
  const lastWords = stderr.trim().split("\n").at(-1);
  const how = signal ? `was ended by ${signal}` : `exited with status ${status}`;
  fail(`its command ${how} before it had answered every line${lastWords ? `: ${quoted(lastWords)}` : ""}`);
}

child.on("error", (error) => fail(`its command could not be started: ${causeOf(error)}`));
child.on("exit", (status, signal) => setTimeout(ended, LAST_OUTPUT_MS, status, signal));
child.on("close", ended);
// A command that has stopped reading is reported when it exits or falls silent.
child.stdin.on("error", () => {});
child.stderr.setEncoding("utf8").on("data", (text: string) => {
  stderr = (stderr + text).slice(-KEPT_STDERR);
});
child.stdout.on("data", (chunk: Buffer) => {
  if (!answers) return fail(`its command printed ${lineAround(chunk, 0)} unasked`);
  const before = answers.lines;
  try {
    answers.read(chunk);
  } catch (error) {
    return fail(causeOf(error));
  }
  if (answers.isComplete) reply(answers.outputs);
  else if (answers.lines > before) timer?.refresh();
});

port.on("message", (request: Request) => {
  if (failure) return reply(failure);
  const pending = new Answers(request);
  answers = pending;
  timer = setTimeout(() => {
    const advice = "it must end each answer with a line break, and flush its output";
    fail(`its command did not answer ${pending.awaited} within ${patienceMs / 1000} s: ${advice}`);
  }, patienceMs);
  const ending = ` ${request.count}\n`;
  child.stdin.write(request.seeds.join(ending) + ending);
});

parentPort?.postMessage(child.pid);
