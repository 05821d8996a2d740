// Connects the transmitter's state machine to sockets and a clock.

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
import { formatPeer, type Notify, type Peer } from "../wire/peer.js";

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
  /** Makes the transmitter leave the run. */
  readonly signal?: AbortSignal;
}

/** The loaders take long to import, so a transmitter that needs none starts without them. */
async function loadCopies(options: TransmitterNodeOptions): Promise<LoadedCopies> {
  const { generator = "tinymt32", policy, slotRule, trace } = options;
  if (isBuiltIn(generator) && !policy && !slotRule && !trace) return {};
  const { loadParts } = await import("../../experiment/scenario/load.js");
  const { limitHooks } = await import("../../experiment/scenario/modules.js");
  return { parts: await loadParts({ generator, policy, slotRule, trace }), limitHooks };
}

async function transmit(link: UdpLink, options: TransmitterNodeOptions, live?: LiveSource): Promise<void> {
  const { isGuest = false } = options;
  const copies = await loadCopies(options);
  const receiver = formatPeer(options.receiver);
  const failures = new FailedSends(receiver, options.notify);
  link.onFailedSend = failures.add;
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

/** Queues the datagrams that applications send to `link`, and sends their answers back. */
function liveSourceOn(link: UdpLink, notify: Notify): LiveSource {
  const live = new LiveSource(randomInt(TWO_TO_32), (answer, to) => link.send(answer, to));
  const failures = new FailedSends("an application", notify);
  link.onFailedSend = (error) => {
    failures.add(error);
    live.counts.unsent++;
  };
  link.onDatagram((datagram, from) => live.take(datagram, performance.now(), from));
  const address = formatPeer(link.local);
  notify("info", `taking live datagrams on ${address}`, { event: "live-in", address, port: link.local.port });
  return live;
}

/** Resolves when the run is over or the transmitter has left. Rejects with a RunError if it failed. */
export async function runTransmitter(options: TransmitterNodeOptions): Promise<void> {
  const applications = options.liveIn && (await UdpLink.listen(options.liveIn));
  try {
    const link = await UdpLink.connect(options.receiver);
    const live = applications && liveSourceOn(applications, options.notify);
    await transmit(link, options, live).finally(() => link.close());
  } finally {
    await applications?.close();
  }
}
