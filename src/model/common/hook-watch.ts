// Calls into a user's module, and turns any failure there into an error that names the file, the hook and the frame.

import { causeOf, RunError } from "./errors.js";
import { printable, quoted } from "./text.js";

/** It ends the run, and the result so far is kept. */
export class HookError extends RunError {}

export class HookWatch {
  /** True while a hook runs, so that a hang can be attributed to it. */
  isRunning = false;
  private hook = "";
  private frame = 0;

  /** `describeCall` adds to the hook's name in a message, as in " for seed 5". */
  constructor(
    private readonly name: string,
    private readonly describeCall: () => string = () => "",
  ) {}

  call<Input, Answer>(hook: string, frame: number, run: (input: Input) => Answer, input: Input): Answer {
    this.hook = hook;
    this.frame = frame;
    this.isRunning = true;
    try {
      return run(input);
    } catch (error) {
      throw this.failure(`threw: ${causeOf(error)}`);
    } finally {
      this.isRunning = false;
    }
  }

  /** An error about the hook that was called last. */
  failure(what: string): HookError {
    return new HookError(
      `${this.name}: in frame ${this.frame}, ${this.hook}${this.describeCall()} ${printable(what, 400)}`,
    );
  }

  wrongAnswer(answer: unknown, wanted: string): HookError {
    const isQuoted = typeof answer === "object" || typeof answer === "string";
    let shown = isQuoted ? quoted(answer) : String(answer);
    if (answer instanceof Promise) {
      // An unhandled rejection would end the process before the result is written.
      answer.catch(() => {});
      shown = "a promise";
    }
    return this.failure(`returned ${shown}, and must return ${wanted}`);
  }
}

/** Runs `work` under the time limit for hooks. That needs Node.js, so the caller passes it to a node. */
export type HookLimit = <Value>(watches: readonly HookWatch[], work: () => Value) => Value;
