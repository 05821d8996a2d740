// Decodes a run again from its packet capture.

import type { RunResult } from "../../experiment/results/run-result.js";
import type { LoadedRule, ModelParts } from "../../experiment/scenario/build-model.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { InputError, type Note, within } from "../../model/common/errors.js";
import { quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { ByteStream } from "../capture/byte-stream.js";
import { type CapturedDatagram, readCapture } from "../capture/read-capture.js";
import type { FrameWatcher } from "../receiver/watcher.js";
import { checkKey } from "../wire/authentication.js";
import { type Body, type Control, decodeControl } from "../wire/control.js";
import { decodeEnvelope, type Envelope } from "../wire/datagram.js";
import { modelOfWelcome } from "../wire/welcome.js";
import { ReplayedRun } from "./replayed-run.js";

const MAX_REMEMBERED_JOINS = 4096;
const MAX_NAMED_RUNS = 8;

interface ReplayOptions extends Pick<ModelParts, "generator" | "slotRule"> {
  readonly warn: Note;
  /** Called once the run's model is known, before its first frame. */
  readonly watch?: (model: Model) => FrameWatcher | undefined;
  /** The local copy of the run's reception rule. */
  readonly rule?: LoadedRule & { readonly digest: string };
  /** Replaces the welcome, in a capture that began after it. */
  readonly model?: Model;
  /** By default the capture's first run. */
  readonly run?: number;
  /** With it, datagrams that are not signed with it are left out. Without it, no tag is checked. */
  readonly key?: Uint8Array;
}

/** Selects one run in a packet capture, and passes on its datagrams. @internal */
export class Replay {
  private run: { readonly id: number; readonly replayed: ReplayedRun } | null = null;
  /** The name in the latest join from each address. */
  private readonly names = new Map<string, string | null | undefined>();
  private readonly otherRuns = new Set<number>();
  private lastTime = 0;

  constructor(
    private readonly path: string,
    private readonly options: ReplayOptions,
  ) {}

  take(captured: CapturedDatagram): void {
    const { key } = this.options;
    const envelope = decodeEnvelope(captured.bytes);
    if (typeof envelope === "string" || (key && checkKey(key, envelope))) return;
    const { source, time } = captured;
    const control = envelope.type === "data" ? null : decodeControl(envelope);
    if (control?.type === "fault") return;
    if (control) this.discover(envelope, control, captured);
    if (envelope.run !== this.run?.id) return;
    this.lastTime = time;
    if (control) this.run.replayed.control(envelope, control, source, time);
    else this.run.replayed.data(envelope, source, time);
  }

  finish(): RunResult {
    const { path, run, options } = this;
    const others = [...this.otherRuns].join(", ");
    if (!run) throw new InputError(`${quoted(path)} ${this.whyNoRun(others)}`);
    const result = run.replayed.finish(this.lastTime);
    if (result.points.length === 0)
      throw new InputError(`${quoted(path)} ends before the first frame of its run does`);
    if (others)
      options.warn(`this is run ${run.id}; the packet capture also contains ${others}, which --run picks`);
    for (const warning of run.replayed.warnings) options.warn(warning);
    return result;
  }

  private whyNoRun(others: string): string {
    const { run, key } = this.options;
    if (run !== undefined && others && !this.otherRuns.has(run)) return `has no run ${run}, only ${others}`;
    if (others)
      return "began after the run's welcome: give the run's scenario or result with --scenario FILE";
    return key
      ? "has no run that is signed with this key"
      : "has no welcome and no beacon: capture both directions";
  }

  /** Learns of runs, sessions and their names. */
  private discover(
    envelope: Envelope,
    { type, body }: Control,
    { source, destination }: CapturedDatagram,
  ): void {
    const { run: id, transmitter } = envelope;
    if (type === "join") {
      if (this.names.size >= MAX_REMEMBERED_JOINS) this.names.clear();
      this.names.set(source, body.name);
    }
    if (type !== "welcome" && type !== "beacon") return;
    if (!this.run && id === (this.options.run ?? id)) this.begin(id, type === "welcome" ? body : null);
    if (this.run?.id === id) {
      this.otherRuns.delete(id);
      const seat = type === "welcome" ? body.seat : transmitter - 1;
      this.run.replayed.admit(transmitter, destination, this.names.get(destination) || destination, seat);
    } else if (this.otherRuns.size < MAX_NAMED_RUNS) this.otherRuns.add(id);
  }

  private begin(id: number, welcome: Body<"welcome"> | null): void {
    const { generator, watch, rule, slotRule } = this.options;
    // A transmitter that joined late was welcomed after events that this capture may lack.
    const whole = welcome?.earlierEvents ? null : welcome;
    const model = whole
      ? within(quoted(this.path), () => modelOfWelcome(whole, { generator, rule, slotRule }))
      : this.options.model;
    if (!model) return;
    const wanted = model.scenario.rule;
    if (wanted?.digest !== rule?.digest)
      throw new InputError(
        wanted
          ? `the run has the rule ${quoted(wanted.name)}: give an identical copy of that file with --rule FILE`
          : "the run has no rule of its own, so leave out --rule",
      );
    this.run = { id, replayed: new ReplayedRun(model, welcome?.frame !== 0, whole !== null, watch?.(model)) };
  }
}

/** Throws an InputError if the file contains no frame that can be decoded. "-" is the standard input. */
export async function replayCapture(path: string, options: ReplayOptions): Promise<RunResult> {
  const replay = new Replay(path, options);
  const watches = [options.rule, options.slotRule].flatMap((part) => part?.watch ?? []);
  for await (const datagram of readCapture(await ByteStream.open(path), options.warn))
    limitHooks(watches, () => replay.take(datagram));
  return limitHooks(watches, () => replay.finish());
}
