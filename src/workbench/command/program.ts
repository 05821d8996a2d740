// The examined program as a source and a sink of lines. Any failure of it becomes a one-line RunError.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import { causeOf, RunError } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";

/** Twice the hex of the largest segment. */
const MAX_LINE = 2 ** 18;
const KEPT_STDERR = 2000;
const GRACE_MS = 1000;
const HAS_GROUPS = process.platform !== "win32";

export function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(HAS_GROUPS ? -pid : pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

export class Program {
  private readonly child: ChildProcessWithoutNullStreams;
  /** Resolves to a description of how it ended. */
  private readonly ended: Promise<string>;
  private unread = "";
  private stderr = "";
  /** Ends the wait of a pending `read`. */
  private wake = (): void => {};

  /** `name` is what messages call it. */
  constructor(
    command: string,
    private readonly name: string = "the decoder",
  ) {
    // It gets its own process group, so that one signal also ends the shell's children.
    this.child = spawn(command, { shell: true, detached: HAS_GROUPS });
    const { stdin, stdout, stderr } = this.child;
    stdout.setEncoding("utf8").on("data", (text: string) => {
      this.unread += text;
      if (this.unread.length > MAX_LINE) stdout.pause();
      this.wake();
    });
    stdout.on("close", () => this.wake());
    // A broken pipe shows as the end of its output.
    stdin.on("error", () => {});
    stderr.setEncoding("utf8").on("data", (text: string) => {
      this.stderr = (this.stderr + text).slice(-KEPT_STDERR);
    });
    this.ended = new Promise((resolve) => {
      this.child.on("error", (error) => resolve(`could not be started: ${causeOf(error)}`));
      this.child.on("close", (status, signal) =>
        resolve(signal ? `was ended by ${signal}` : `exited with status ${status}`),
      );
    });
    process.once("exit", this.kill);
  }

  get pid(): number | undefined {
    return this.child.pid;
  }

  write(line: string): void {
    this.child.stdin.write(`${line}\n`);
  }

  /** Undefined if no complete line arrives within `ms`. */
  async read(ms: number): Promise<string | undefined> {
    const [deadline, { stdout }] = [performance.now() + ms, this.child];
    while (!this.unread.includes("\n")) {
      if (this.unread.length > MAX_LINE)
        throw new RunError(`${this.name} printed a line of over ${grouped(MAX_LINE)} characters`);
      const left = deadline - performance.now();
      if (left <= 0) return undefined;
      if (!stdout.closed) await this.waitForOutput(left);
      else if (this.unread === "") throw await this.ending();
      else this.unread += "\n";
    }
    const end = this.unread.indexOf("\n");
    const line = this.unread.slice(0, end);
    this.unread = this.unread.slice(end + 1);
    return line;
  }

  /** Closes its input, and gives it a moment to finish its own files. */
  async close(): Promise<void> {
    this.child.stdin.end();
    await this.waitForExit();
    this.kill();
    process.off("exit", this.kill);
    for (const stream of this.child.stdio) stream?.destroy();
  }

  readonly kill = (): void => killGroup(this.child.pid);

  private waitForOutput(ms: number): Promise<void> {
    this.child.stdout.resume();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      this.wake = () => resolve(clearTimeout(timer));
    });
  }

  private waitForExit(): Promise<string> {
    return Promise.race([this.ended, sleep(GRACE_MS, "closed its output", { ref: false })]);
  }

  private async ending(): Promise<RunError> {
    const how = await this.waitForExit();
    const last = this.stderr.trim().split("\n").at(-1)?.trim();
    return new RunError(`${this.name} ${how}${last ? `, saying ${quoted(last)}` : ""}`);
  }
}
