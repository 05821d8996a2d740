// Connects the receiver's state machine to a socket, a clock and the disk.

import { randomBytes, randomInt } from "node:crypto";
import type { DeliveredFile, LiveTotals, RunResult } from "../../experiment/results/run-result.js";
import { limitHooks } from "../../experiment/scenario/modules.js";
import { completion } from "../../model/common/completion.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { InputError } from "../../model/common/errors.js";
import { grouped, plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import { carriesFiles } from "../../model/modes.js";
import type { Tap } from "../capture/capture-writer.js";
import { isLoopback } from "../host/address.js";
import { Alarm } from "../host/alarm.js";
import { deliverFile, prepareDirectory } from "../host/files.js";
import { Forwarder } from "../host/forwarder.js";
import { FailedSends, UdpLink } from "../host/udp.js";
import { type Flow, liveTotals } from "../live/gateway.js";
import { Receiver, type ReceiverOptions } from "../receiver/receiver.js";
import { allOf } from "../receiver/watcher.js";
import type { NamedFile } from "../wire/file-stream.js";
import { dataBytesFor } from "../wire/fragment.js";
import { formatPeer, type Middlebox, type Peer } from "../wire/peer.js";
import { timingOf } from "../wire/timing.js";

export interface ReceiverNodeOptions
  extends Pick<ReceiverOptions, "patienceMs" | "notify" | "debug" | "key" | "watcher" | "assign"> {
  readonly listen: Peer;
  /** Where live datagrams are forwarded. */
  readonly liveOut?: Peer;
  readonly middlebox?: Middlebox;
  /** Sees each datagram before the receiver does, and must return at once. */
  readonly tap?: Tap;
  /** Interrupts the run, which still gives a result. */
  readonly signal?: AbortSignal;
}

export class ReceiverNode {
  readonly address: Peer;
  /** Settles once the socket is closed. A run that fails gives a result too, with its `failure`. */
  readonly result: Promise<RunResult>;
  /** For reading its state and adding events. Stop it through the node, which also updates the alarm. */
  readonly machine: Receiver;
  private readonly alarm: Alarm;
  private readonly forwarder: Forwarder | undefined;
  private readonly failedSends: FailedSends;
  private readonly files: DeliveredFile[] = [];
  private readonly finished = completion();
  private decodedAt = 0;
  /** When the present step began, on the clock of `performance.now()`. */
  private now = 0;

  private constructor(
    private readonly model: Model,
    private readonly options: ReceiverNodeOptions,
    private readonly link: UdpLink,
  ) {
    const { scenario } = model;
    const stopwatch = { frameClosed: () => (this.decodedAt = performance.now()) };
    const { liveOut, notify } = options;
    const onAnswer = (flow: Flow, answer: Uint8Array): void =>
      this.step((now) => this.machine.gateway.answer(flow, answer, now));
    this.forwarder = liveOut && new Forwarder(liveOut, notify, onAnswer);
    this.address = link.local;
    this.machine = new Receiver(model, {
      ...options,
      run: randomInt(1, TWO_TO_32),
      secret: randomBytes(32),
      bufferBytes: link.bufferBytes,
      limitHooks,
      isCaptured: options.tap !== undefined,
      watcher: allOf([stopwatch, options.watcher]),
      destinations: {
        file: carriesFiles(scenario) ? (file) => this.deliver(file) : undefined,
        live: this.forwarder?.forward.bind(this.forwarder),
        closeFlow: this.forwarder?.closeFlow.bind(this.forwarder),
      },
      send: (original, peer) => {
        for (const datagram of options.middlebox?.outgoing(original, peer) ?? [original]) {
          options.tap?.({ datagram, direction: "out", local: this.address, peer, now: this.now });
          link.send(datagram, peer);
        }
      },
    });
    this.alarm = new Alarm(this.machine, () => this.step((now) => this.machine.tick(now)));
    this.failedSends = new FailedSends("a transmitter", notify);
    link.onFailedSend = this.failedSends.add;
    link.onDatagram((datagram, peer) => {
      this.step((now) => {
        options.tap?.({ datagram, direction: "in", local: this.address, peer, now });
        if (options.middlebox?.admits(datagram, peer) !== false) this.machine.receive(datagram, peer, now);
      });
    });
    const address = formatPeer(this.address);
    const message = `listening on ${address} for ${plural(scenario.transmitters, "transmitter")}`;
    notify("info", message, { event: "listening", address, port: this.address.port });
    const warning = "anyone who can reach this address can join: give every node a --key-file";
    if (!options.key && !isLoopback(this.address)) notify("warn", warning, { event: "no-key" });
    this.result = this.runToEnd();
  }

  /** Resolves once it listens. Bad input is refused before that. */
  static async start(model: Model, options: ReceiverNodeOptions): Promise<ReceiverNode> {
    const { deliver, burstBytes } = model.scenario;
    timingOf(model);
    if (model.scenario.terminals > 0 && !options.liveOut)
      throw new InputError("--terminals needs --live-out HOST:PORT, where their datagrams go");
    if (options.liveOut && model.layout.leanBytes !== null)
      throw new InputError("a lean burst has no kind or length, so live traffic needs --burst-header full");
    if (carriesFiles(model.scenario) || options.liveOut) dataBytesFor(burstBytes);
    const link = await UdpLink.listen(options.listen);
    try {
      if (deliver !== null) prepareDirectory(deliver);
      return new ReceiverNode(model, options, link);
    } catch (error) {
      await link.close();
      throw error;
    }
  }

  get live(): LiveTotals {
    const { processor, gateway } = this.machine;
    return liveTotals(processor.transmitters.live, gateway.totals, this.forwarder?.totals);
  }

  stop(reason: "finished" | "interrupted" | "failed", detail: string): void {
    this.step((now) => this.machine.stop(reason, detail, now));
  }

  /** Drops a transmitter without waiting for the silence limit. Returns the number of its undelivered chunks. */
  lose(name: string, reason: string): number {
    const chunks = this.machine.lose(name, reason);
    this.alarm.set();
    return chunks;
  }

  private step(act: (now: number) => void): void {
    try {
      this.now = performance.now();
      act(this.now);
      if (this.machine.isDone) this.finished.resolve();
      else this.alarm.set();
    } catch (error) {
      this.finished.reject(error);
    }
  }

  private deliver(file: NamedFile): void {
    const { deliver } = this.model.scenario;
    const path = deliver === null ? null : deliverFile(deliver, file);
    const [shown, bytes] = [path ?? file.name, file.content.length];
    this.files.push({ name: file.name, bytes, path });
    const message = `${shown} arrived complete: ${grouped(bytes)} bytes`;
    this.options.notify("info", message, { event: "file-delivered", file: shown, bytes });
  }

  private async runToEnd(): Promise<RunResult> {
    const { signal } = this.options;
    const interrupt = (): void => this.stop("interrupted", "the receiver was stopped");
    signal?.addEventListener("abort", interrupt);
    if (signal?.aborted) interrupt();
    try {
      await this.finished.promise;
    } finally {
      signal?.removeEventListener("abort", interrupt);
      this.alarm.stop();
      await Promise.all([this.link.close(), this.forwarder?.close()]);
    }
    return this.resultSoFar();
  }

  /** It has no side effects, so it may be called during the run. */
  resultSoFar(): RunResult {
    const { machine, forwarder, files } = this;
    const seconds = Math.max(0, this.decodedAt - (machine.startedAt ?? this.decodedAt)) / 1000;
    const failedSends = this.failedSends.byCode;
    return machine.result({ seconds, failedSends, files, forwarder: forwarder?.totals }, machine.isDone);
  }
}
