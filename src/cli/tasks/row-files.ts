// --frames-out, --bursts-out and --trace-out: CSV files that are written during a run, a replay or a simulation.

import { closeSync, openSync, writeFileSync } from "node:fs";
import type { Command } from "commander";
import { cellsOf, csvCell } from "../../experiment/results/result-csv.js";
import { flagOf } from "../../experiment/scenario/keys.js";
import { variantsOf } from "../../experiment/scenario/resolve.js";
import { sweptField } from "../../experiment/scenario/sweep.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { present } from "../../model/common/lists.js";
import { quoted } from "../../model/common/text.js";
import { NONE } from "../../model/common/typed-arrays.js";
import type { OnFrame } from "../../model/frames/graph-simulator.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { numberIn } from "../../model/traffic/user-groups.js";
import type { FrameWatcher } from "../../testbed/receiver/watcher.js";
import type { Flags } from "../flags/scenario-flags.js";
import { checkOutput, printNote, warnOnce } from "../terminal/output.js";

const COUNTS = ["arrived", "offered", "delivered", "backlog", "idle", "clean", "collided"] as const;
const FRAME_COLUMNS = ["frame", ...COUNTS, "access"] as const;
const BURST_COLUMNS = "frame,user,code,attempt,delivered";
const TRACE_COLUMNS = "frame,user,class,terminal_place";
const FLUSH_MS = 500;
const FLUSH_CHARACTERS = 2 ** 16;

function checkRowFlags(command: Command): void {
  const flags = command.opts();
  const other = ["targetLoss", "resume"].find((name) => flags[name] !== undefined);
  for (const name of ["framesOut", "burstsOut", "traceOut"].filter((each) => flags[each] !== undefined)) {
    const flag = flagOf(name);
    if (other)
      throw new InputError(
        `${flag} lists every frame of one run, so it cannot be combined with ${flagOf(other)}`,
      );
    if (flags[name] === "-") throw new InputError(`${flag} needs a file, because the result goes to stdout`);
    checkOutput(command, name, ["csv"]);
  }
}

export function addRowFlags(command: Command): Command {
  return command
    .option("--frames-out <FILE>", "write CSV with a row for each frame, during the run")
    .option("--bursts-out <FILE>", "write CSV with a row for each burst that is sent")
    .hook("preAction", () => checkRowFlags(command));
}

/** The file is opened at its first row, so that a run that never starts does not replace an earlier file. */
class GrowingFile {
  private descriptor: number | undefined;
  private pending = "";
  private hasFailed = false;

  constructor(
    private readonly path: string,
    public header: string,
  ) {}

  add(line: string): void {
    this.pending += line;
    if (this.pending.length >= FLUSH_CHARACTERS) this.flush();
  }

  flush(evenIfEmpty: boolean = false): void {
    const text = (this.descriptor === undefined ? `${this.header}\n` : "") + this.pending;
    const isDue = evenIfEmpty || this.pending !== "";
    this.pending = "";
    if (this.hasFailed || !isDue) return;
    try {
      this.descriptor ??= openSync(this.path, "w");
      writeFileSync(this.descriptor, text);
    } catch (error) {
      // Do not throw, or a full disk would also lose the result.
      this.hasFailed = true;
      printNote(`cannot write ${quoted(this.path)}, so it is incomplete: ${causeOf(error)}`);
      process.exitCode = 1;
    }
  }

  close(): void {
    this.flush();
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }
}

/** The values in which the points of one result may differ, by column name. */
function factsOf(scenario: Scenario, load: unknown): Record<string, unknown> {
  const { scheme, slots, framing, carriers, maxIterations, policy } = scenario;
  const facts = { scheme, slots, load, framing, carriers, maxIterations, policy: policy?.name };
  return { ...facts, ...Object.fromEntries(cellsOf(sweptField(scenario))) };
}

export class RowFiles {
  private readonly frames: GrowingFile | undefined;
  private readonly bursts: GrowingFile | undefined;
  private readonly trace: GrowingFile | undefined;
  private readonly files: GrowingFile[];
  private columns: string[] = [];

  constructor(flags: Flags) {
    if (flags.framesOut) this.frames = new GrowingFile(String(flags.framesOut), FRAME_COLUMNS.join());
    if (flags.burstsOut) this.bursts = new GrowingFile(String(flags.burstsOut), BURST_COLUMNS);
    if (flags.traceOut) this.trace = new GrowingFile(String(flags.traceOut), TRACE_COLUMNS);
    this.files = [this.frames ?? [], this.bursts ?? [], this.trace ?? []].flat();
  }

  /** Call it once, before the first frame. It returns nothing if no file was asked for. */
  of(scenario: Scenario): this | undefined {
    if (this.files.length === 0) return undefined;
    if (this.trace && scenario.classes.length === 0) this.trace.header = TRACE_COLUMNS.replace(",class", "");
    const points = variantsOf(scenario).flatMap((each) =>
      (each.load ?? [each.users]).map((load) => factsOf(each, load)),
    );
    this.columns = Object.keys(points[0]).filter(
      (name) => points.some((point) => point[name] !== points[0][name]) && !(`swept.${name}` in points[0]),
    );
    for (const file of this.files) file.header = [file.header, ...this.columns].join();
    return this;
  }

  /** `named` is the model that has the names of the trace's users. */
  readonly observer = (model: Model, point: number, named: Model = model): OnFrame => {
    const facts = factsOf(model.scenario, model.points[point].load);
    const end = `${this.columns.map((name) => `,${csvCell(String(facts[name] ?? ""))}`).join("")}\n`;
    const { population, trace } = named;
    const traceGroups = population?.groupsIn(0);
    return (row, bursts) => {
      const { frame } = row;
      this.frames?.add(FRAME_COLUMNS.map((name) => row[name]).join() + end);
      for (const { user, code, attempt, delivered } of this.bursts ? bursts() : []) {
        const traced = numberIn(traceGroups, "trace", user);
        const name = trace && traced !== NONE ? csvCell(trace.nameOf(traced)) : user;
        if (attempt === null)
          warnOnce(
            "--bursts-out leaves attempt empty where a transmitter did not report it, or segments were lost",
          );
        this.bursts?.add(`${frame},${name},${code},${attempt ?? ""},${Number(delivered)}${end}`);
      }
    };
  };

  watcher(model: Model, named?: Model): FrameWatcher {
    const observers = model.points.map((_, point) => this.observer(model, point, named));
    return {
      wantsBursts: this.bursts !== undefined,
      frameClosed: (summary) => {
        const { point, slots, index: frame, bursts = [], terminalArrivals = [] } = summary;
        observers[point]({ ...summary, ...slots, frame }, () => [...bursts]);
        for (const arrival of terminalArrivals) {
          const names = present(arrival.name, arrival.class ?? []).map(csvCell);
          this.trace?.add(`${frame},${names.join()},${arrival.place}\n`.repeat(arrival.bursts));
        }
      },
    };
  }

  /** Keeps the files up to date during `work`, and completes them even if it fails. */
  async during<Value>(work: () => Promise<Value>): Promise<Value> {
    const flush = (): void => this.files.forEach((file) => void file.flush());
    const timer = setInterval(flush, FLUSH_MS).unref();
    // A second Ctrl-C ends the process at once.
    process.on("exit", flush);
    try {
      const value = await work();
      for (const file of this.files) file.flush(true);
      return value;
    } finally {
      clearInterval(timer);
      process.off("exit", flush);
      for (const file of this.files) file.close();
    }
  }
}
