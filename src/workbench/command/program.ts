// The examined program as a source and a sink of lines. Whatever goes wrong with it is a RunError of one line.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { causeOf, RunError } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";

/** Twice the hex of the largest segment. */
const MAX_LINE = 2 ** 18;
const KEPT_STDERR = 2000;
const GRACE_MS = 1000;
const HAS_GROUPS = process.platform !== "win32";

async function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => resolve(undefined), Math.max(ms, 0));
  });
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}

export function killGroup(pid: number | undefined): void {
  try {
    if (pid !== undefined) process.kill(HAS_GROUPS ? -pid : pid, "SIGKILL");
  } catch {
    // It has ended already.
  }
}

export class Program {
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly chunks: AsyncIterator<string>;
  /** Says how it ended. */
  private readonly ended: Promise<string>;
  private unread = "";
  private stderr = "";

  /** `name` is what messages call it. */
  constructor(
    command: string,
    private readonly name: string = "the decoder",
  ) {
    // In a process group of its own, so that its id also ends what the shell started.
    this.child = spawn(command, { shell: true, detached: HAS_GROUPS });
    const { stdin, stdout, stderr } = this.child;
    this.chunks = stdout.setEncoding("utf8")[Symbol.asyncIterator]();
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

  /** Undefined if no line is whole within `ms`. */
  async read(ms: number): Promise<string | undefined> {
    const deadline = performance.now() + ms;
    while (!this.unread.includes("\n")) {
      if (this.unread.length > MAX_LINE)
        throw new RunError(`${this.name} printed a line of over ${grouped(MAX_LINE)} characters`);
      const left = deadline - performance.now();
      const chunk = left > 0 ? await within(left, this.chunks.next()) : undefined;
      if (!chunk) return undefined;
      if (chunk.done && this.unread === "") throw await this.ending();
      this.unread += chunk.done ? "\n" : chunk.value;
    }
    const end = this.unread.indexOf("\n");
    const line = this.unread.slice(0, end);
    this.unread = this.unread.slice(end + 1);
    return line;
  }

  /** Closes its input, and gives it a moment to finish its own files. */
  async close(): Promise<void> {
    this.child.stdin.end();
    await within(GRACE_MS, this.ended);
    this.kill();
    process.off("exit", this.kill);
    for (const stream of this.child.stdio) stream?.destroy();
  }

  readonly kill = (): void => killGroup(this.child.pid);

  private async ending(): Promise<RunError> {
    const how = (await within(GRACE_MS, this.ended)) ?? "closed its output";
    const last = this.stderr.trim().split("\n").at(-1)?.trim();
    return new RunError(`${this.name} ${how}${last ? `, saying ${quoted(last)}` : ""}`);
  }
}
