// The transmitter as a program: its state machine, given sockets and a clock.

import { randomBytes, randomInt } from "node:crypto";
import { completion } from "../../model/common/completion.js";
import { TWO_TO_32 } from "../../model/common/draws.js";
import { causeOf, RunError } from "../../model/common/errors.js";
import { plural } from "../../model/common/text.js";
import { isBuiltIn } from "../../model/format/generators.js";
import type { ModuleReference, TraceReference } from "../../model/scenario.js";
import { Alarm, coarseTimerStep, timerWarning } from "../host/alarm.js";
import { FailedSends, UdpLink } from "../host/udp.js";
import { warmUp } from "../host/warm-up.js";
import { LiveSource } from "../transfer/live-source.js";
import { type LoadedCopies, Transmitter, type TransmitterSettings } from "../transmitter/transmitter.js";
import { digestsOf } from "../wire/features.js";
import { formatPeer, type Peer } from "../wire/peer.js";

export interface TransmitterNodeOptions extends TransmitterSettings {
  readonly receiver: Peer;
  /** Where applications send their datagrams. */
  readonly liveIn?: Peer;
  /** Its own copies of the run's modules and trace. */
  readonly generator?: string;
  readonly policy?: ModuleReference | null;
  readonly slotRule?: ModuleReference | null;
  readonly trace?: TraceReference | null;
  /** True if other work shares its thread. It then changes no setting of the process, and blocks only briefly. */
  readonly isGuest?: boolean;
  /** Makes it leave. */
  readonly signal?: AbortSignal;
}

/** The loaders take long to import, so a transmitter that needs none starts without them. */
async function loadCopies(options: TransmitterNodeOptions): Promise<LoadedCopies> {
  const { generator = "tinymt32", policy, slotRule, trace } = options;
  if (isBuiltIn(generator) && !policy && !slotRule && !trace) return {};
  const { loadGeneratorModule, loadParts } = await import("../../experiment/scenario/load.js");
  const { limitHooks } = await import("../../experiment/scenario/modules.js");
  const generatorModule = await loadGeneratorModule(generator);
  return { generatorModule, parts: await loadParts({ policy, slotRule, trace }), limitHooks };
}

async function transmit(
  link: UdpLink,
  live: LiveSource | undefined,
  options: TransmitterNodeOptions,
): Promise<void> {
  const { isGuest = false } = options;
  const copies = await loadCopies(options);
  const receiver = formatPeer(options.receiver);
  const failures = new FailedSends(receiver, options.notify);
  link.onFailedSend((error) => failures.add(error));
  // Only launched transmitters have a seat. They share one host, so only the first measures its timer.
  let timerStepMs: number | null | undefined = options.seat ? null : undefined;
  const transmitter = new Transmitter(
    {
      ...options,
      live,
      receiver,
      ...copies,
      digests: digestsOf(options),
      prepareForSlots: () => {
        if (isGuest) return;
        if (timerStepMs === undefined) timerStepMs = coarseTimerStep();
        warmUp();
      },
      checkSlotTime: (slotMs) => {
        const warning = timerWarning(timerStepMs ?? null, slotMs);
        if (warning) options.notify("warn", warning, { event: "coarse-timer" });
      },
      newNonce: () => randomBytes(16),
      send: (datagram) => link.send(datagram),
      failedSends: () => failures.total,
    },
    performance.now(),
  );
  const finished = completion();
  const step = (act: () => void): void => {
    try {
      act();
    } catch (error) {
      transmitter.leave(causeOf(error));
      finished.reject(error);
    }
    if (!transmitter.outcome) alarm.set();
    else if (transmitter.outcome.failure === null) finished.resolve();
    else finished.reject(new RunError(transmitter.outcome.failure));
  };
  const readsOften = live !== undefined || isGuest;
  const alarm = new Alarm(transmitter, (now) => step(() => transmitter.tick(now)), readsOften);
  const leave = (): void => step(() => transmitter.leave("stopped by its user"));
  link.onDatagram((datagram) => step(() => transmitter.receive(datagram, performance.now())));
  options.signal?.addEventListener("abort", leave);
  if (options.signal?.aborted) leave();
  alarm.set();
  await finished.promise.finally(() => {
    alarm.stop();
    const { total } = failures;
    const message = `could not send ${plural(total, "datagram")} in all`;
    if (total > 0) options.notify("warn", message, { event: "failed-send-totals", total });
  });
}

/** Resolves when the run is over or it has left, and rejects with a RunError if it gave up. */
export async function runTransmitter(options: TransmitterNodeOptions): Promise<void> {
  const applications = options.liveIn && (await UdpLink.listen(options.liveIn));
  const live =
    applications && new LiveSource(randomInt(TWO_TO_32), (answer, to) => applications.send(answer, to));
  const failures = new FailedSends("an application", options.notify);
  applications?.onFailedSend((error) => {
    failures.add(error);
    if (live) live.counts.unsent++;
  });
  try {
    const link = await UdpLink.connect(options.receiver);
    applications?.onDatagram((datagram, from) => live?.take(datagram, performance.now(), from));
    if (applications)
      options.notify("info", `taking live datagrams on ${formatPeer(applications.local)}`, {
        event: "live-in",
        address: formatPeer(applications.local),
        port: applications.local.port,
      });
    await transmit(link, live, options).finally(() => link.close());
  } finally {
    await applications?.close();
  }
}
