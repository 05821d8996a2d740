// The library's `start()`: a receiver and a transmitter in this process, joined in memory, for a test script to drive.

import { EventEmitter } from "node:events";
import { setImmediate } from "node:timers/promises";
import { checkOptions } from "../../experiment/input/library-options.js";
import type { Result } from "../../experiment/results/result.js";
import type { RunResult } from "../../experiment/results/run-result.js";
import { scenarioFor } from "../../experiment/scenario/for-command.js";
import { libraryLayers, loadModel, loadParts } from "../../experiment/scenario/load.js";
import { limitHooks, type ModuleOptions } from "../../experiment/scenario/modules.js";
import { forLiveTraffic, type Layer, resolveScenario } from "../../experiment/scenario/resolve.js";
import { InputError, type WarningOptions } from "../../model/common/errors.js";
import { grouped, quoted } from "../../model/common/text.js";
import { MAX_DATAGRAM_BYTES, MAX_NAME_LENGTH } from "../../model/limits.js";
import type { Model } from "../../model/model.js";
import { carriesFiles, frameMsOf } from "../../model/modes.js";
import type { EventInput, ScenarioEvent, ScenarioInput } from "../../model/scenario.js";
import { checkTerminalClass } from "../live/flow-limits.js";
import { Receiver } from "../receiver/receiver.js";
import type { FrameSummary } from "../receiver/watcher.js";
import { LiveSource } from "../transfer/live-source.js";
import { type LoadedCopies, Transmitter } from "../transmitter/transmitter.js";
import { decodeControl } from "../wire/control.js";
import { decodeEnvelope } from "../wire/datagram.js";
import { digestsOf } from "../wire/features.js";
import { dataBytesFor } from "../wire/fragment.js";
import { DEFAULT_PATIENCE_MS } from "../wire/timing.js";

export interface StartOptions extends WarningOptions, ModuleOptions {}

export interface DeliveredDatagram {
  readonly terminal: string;
  /** A Buffer. */
  readonly data: Uint8Array;
  /** Sends an answer to the terminal over the forward link. It comes out as the event "answer". */
  reply(data: Uint8Array | string): void;
}

interface HandleEvents {
  frame: [FrameSummary];
  datagram: [DeliveredDatagram];
  answer: [Pick<DeliveredDatagram, "terminal" | "data">];
}

type Listen = <Name extends keyof HandleEvents>(
  name: Name,
  listener: (...values: HandleEvents[Name]) => void,
) => RunHandle;

/**
 * It is an EventEmitter. In lockstep, one frame passes in each turn of the event loop, on a virtual clock. So what a
 * script does in its listeners, and in the promises that they settle, happens at the same point of every run.
 */
export interface RunHandle extends Record<"on" | "once" | "off", Listen> {
  /** Settles when the run has ended. It rejects if a listener throws. */
  readonly result: Promise<RunResult>;
  /** Gives a datagram to the terminal of this name, which claims a place with its first one. */
  send(terminal: string, data: Uint8Array | string, options?: { class?: string }): void;
  /** Changes keys, or begins an outage or a storm. Returns the event, with the frame in which it takes effect. */
  set(event: Omit<EventInput, "at" | "frame">): ScenarioEvent;
  set(key: keyof EventInput, value: number | string): ScenarioEvent;
  stop(): Promise<RunResult>;
}

const VIRTUAL_STEP_MS = 1;
const LONGEST_PAUSE_MS = 100;
const DEFAULT_TERMINALS = 1000;
const PEER = { address: "127.0.0.1", port: 1 };

function bytesOf(data: unknown): Uint8Array {
  if (typeof data !== "string" && !(data instanceof Uint8Array))
    throw new InputError(`expected text or bytes, not ${quoted(data)}`);
  const bytes = Buffer.from(data);
  if (bytes.length <= MAX_DATAGRAM_BYTES) return bytes;
  throw new InputError(
    `a datagram can contain at most ${grouped(MAX_DATAGRAM_BYTES)} bytes, not ${grouped(bytes.length)}`,
  );
}

class Run extends EventEmitter implements RunHandle {
  readonly result: Promise<RunResult>;
  private readonly receiver: Receiver;
  private readonly transmitter: Transmitter;
  private readonly live: LiveSource;
  private readonly toReceiver: Uint8Array[] = [];
  private readonly toTransmitter: Uint8Array[] = [];
  /** In lockstep, the beacons wait here, so that a frame is sent only once the script has seen the last one. */
  private readonly beacons = new Map<number, Uint8Array>();
  private nextBeacon = 0;
  /** Listeners are called between the nodes' steps, never inside one. */
  private readonly due: (() => unknown)[] = [];
  private readonly isLockstep: boolean;
  private now = 0;
  private forwarded = 0;
  private forwardedInStep = 0;
  private isStopping = false;
  private wake = (): void => {};

  constructor(
    private readonly model: Model,
    copies: LoadedCopies,
  ) {
    super();
    const { clock } = model.scenario;
    const shared = { patienceMs: DEFAULT_PATIENCE_MS, notify: (): void => {}, limitHooks };
    this.isLockstep = clock === "lockstep";
    this.now = this.isLockstep ? 0 : performance.now();
    this.live = new LiveSource(0, (data, { address }) =>
      this.due.push(() => this.emit("answer", { terminal: address, data: Buffer.from(data) })),
    );
    this.receiver = new Receiver(model, {
      ...{ ...shared, run: 1, secret: Buffer.alloc(32), bufferBytes: Number.POSITIVE_INFINITY },
      watcher: { frameClosed: (frame) => this.due.push(() => this.emit("frame", frame)) },
      destinations: {
        live: (data, flow, sent, terminal = "") => {
          const reply = (answer: Uint8Array | string): void =>
            void (flow && this.receiver.gateway.answer(flow, bytesOf(answer), this.now));
          this.forwarded++;
          sent(this.now);
          // Before the frame's own event, so that a script that waits for a frame has its datagrams.
          this.due.splice(this.forwardedInStep++, 0, () =>
            this.emit("datagram", { terminal, data: Buffer.from(data), reply }),
          );
        },
      },
      send: (datagram) => this.passToTransmitter(datagram),
    });
    this.transmitter = new Transmitter(
      {
        ...{ ...shared, name: "tx1", receiver: "the receiver", live: this.live, ...copies },
        digests: digestsOf(model.scenario),
        newNonce: () => Buffer.alloc(16),
        send: (datagram) => this.toReceiver.push(datagram),
      },
      this.now,
    );
    // The transmitter joins now, so that the first datagrams can claim terminal places.
    this.exchange();
    this.result = this.runToEnd().finally(() => this.receiver.stop("failed", "a listener threw", this.now));
  }

  send(terminal: string, data: Uint8Array | string, options: { class?: string } = {}): void {
    if (typeof terminal !== "string" || terminal === "" || terminal.length > MAX_NAME_LENGTH)
      throw new InputError(
        `a terminal's name is text of 1 to ${MAX_NAME_LENGTH} characters, not ${quoted(terminal)}`,
      );
    if (options.class !== undefined) checkTerminalClass(this.model, options.class);
    const known = this.receiver.terminals?.classOf(terminal);
    if (known !== undefined && (options.class ?? known) !== known)
      throw new InputError(
        `the terminal ${quoted(terminal)} is of the class ${quoted(known)}, which cannot change`,
      );
    if (this.receiver.ending) throw new InputError("the run has ended");
    const now = this.isLockstep ? this.now : performance.now();
    const identity = { name: terminal, className: options.class };
    this.live.take(bytesOf(data), now, { address: terminal, port: 0 }, identity);
    this.wake();
  }

  set(event: unknown, value?: unknown): ScenarioEvent {
    return this.receiver.addEvent(typeof event === "string" ? { [event]: value } : event);
  }

  stop(): Promise<RunResult> {
    this.isStopping = true;
    this.wake();
    return this.result;
  }

  private passToTransmitter(datagram: Uint8Array): void {
    const envelope = decodeEnvelope(datagram);
    const mustWait = this.isLockstep && typeof envelope !== "string" && envelope.type === "beacon";
    const control = mustWait ? decodeControl(envelope) : null;
    if (control?.type === "beacon" && control.body.frame >= this.nextBeacon)
      this.beacons.set(control.body.frame, datagram);
    else this.toTransmitter.push(datagram);
  }

  /** Lets the nodes exchange datagrams until neither has more to do for now. */
  private exchange(): void {
    const { receiver, transmitter, toReceiver, toTransmitter } = this;
    do {
      if (!this.isLockstep) this.now = performance.now();
      if (transmitter.deadline <= this.now) transmitter.tick(this.now);
      for (const datagram of toReceiver.splice(0)) receiver.receive(datagram, PEER, this.now);
      if (receiver.deadline <= this.now) receiver.tick(this.now);
      for (const datagram of toTransmitter.splice(0)) transmitter.receive(datagram, this.now);
    } while (
      !receiver.isDone &&
      (toReceiver.length > 0 || (transmitter.state === "joining" && transmitter.deadline <= this.now))
    );
  }

  private async runToEnd(): Promise<RunResult> {
    const { receiver, transmitter } = this;
    const startedAt = performance.now();
    while (!receiver.isDone) {
      await this.pause();
      // A script's claims are granted before the next frame is built.
      this.exchange();
      if (this.isStopping) receiver.stop("finished", "the script stopped it", this.now);
      const beacon = receiver.ending ? undefined : this.beacons.get(this.nextBeacon);
      if (beacon && this.beacons.delete(this.nextBeacon++)) this.toTransmitter.push(beacon);
      if (this.isLockstep) this.now += beacon ? frameMsOf(this.model.scenario) : VIRTUAL_STEP_MS;
      this.exchange();
      this.forwardedInStep = 0;
      for (const emit of this.due.splice(0)) emit();
    }
    const forwarder = { forwarded: this.forwarded, unforwarded: 0, unsent: 0, strangers: 0 };
    const result = receiver.result({ seconds: (performance.now() - startedAt) / 1000, files: [], forwarder });
    return { ...result, failure: result.failure ?? transmitter.outcome?.failure ?? null };
  }

  private pause(): Promise<void> {
    const waitMs = Math.min(this.receiver.deadline, this.transmitter.deadline) - performance.now();
    if (this.isLockstep || waitMs <= 0 || this.toReceiver.length > 0) return setImmediate();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.min(waitMs, LONGEST_PAUSE_MS));
      this.wake = () => resolve(clearTimeout(timer));
    });
  }
}

/**
 * Starts a run whose terminals are driven by the caller. By default it has 1,000 places, no background load and no
 * last frame. Bad input rejects with an InputError.
 */
export async function start(
  input: ScenarioInput | Result = {},
  options: StartOptions = {},
): Promise<RunHandle> {
  const note = checkOptions(options, ["policy", "rule", "slotRule"]);
  const layers = libraryLayers(input, options, note);
  // Both nodes are in this process, so a script that blocks the thread must not trigger the silence limit.
  const own: Layer = { transmitters: 1, silenceLimit: "3600000ms" };
  const [given] = layers;
  if ((given.transmitters ?? 1) > 1 || (given.silenceLimit ?? own.silenceLimit) !== own.silenceLimit)
    note("start leaves out transmitters and silenceLimit, as both nodes are in this process");
  const resolved = resolveScenario([{ terminals: DEFAULT_TERMINALS }, ...layers, own], { frames: null });
  const scenario = scenarioFor("run", resolved, note);
  if (carriesFiles(scenario) || scenario.terminals === 0 || scenario.burstHeader === "lean")
    throw new InputError(
      "start carries the datagrams of terminals, so it cannot be combined with files, script, lean bursts or terminals: 0",
    );
  dataBytesFor(scenario.burstBytes);
  const model = await loadModel(forLiveTraffic(scenario));
  return new Run(model, { parts: await loadParts(scenario) });
}
