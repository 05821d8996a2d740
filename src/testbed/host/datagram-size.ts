// Each datagram costs a system call at each end. Loopback has no Ethernet MTU to respect, so a lockstep run
// there packs more segments into a datagram. The same bursts are delivered.

import { type Layer, resolveScenario, variantsOf } from "../../experiment/scenario/resolve.js";
import type { Peer } from "../wire/peer.js";
import { isLoopback } from "./address.js";
import { UdpLink } from "./udp.js";

/** The most that macOS sends by default. Larger datagrams measured no faster. */
const LOOPBACK_DATAGRAM_BYTES = 9216;
/** Lockstep opens at most this many frames at once, unless `feedbackDelay` says otherwise. */
const OPEN_FRAMES = 8;
/** An upper bound on the bytes of a socket's buffer that each byte of a datagram takes up. */
const KERNEL_CHARGE = 2.5;

interface Socket {
  readonly listen: Peer;
  /** The receive buffer that this host grants. */
  readonly bufferBytes: number;
  /** A capture keeps the usual size, so that it looks like one from a real link. */
  readonly isCaptured: boolean;
}

/** The size is part of the scenario, so it is chosen before the receiver's socket exists, with a trial socket. */
export async function socketFor(listen: Peer, isCaptured: boolean): Promise<Socket> {
  if (!isLoopback(listen)) return { listen, isCaptured, bufferBytes: 0 };
  const trial = await UdpLink.facing(listen);
  const { bufferBytes } = trial;
  await trial.close();
  return { listen, isCaptured, bufferBytes };
}

/** The default for `datagramBytes`, as a layer below the keys that the user has `given`. */
export function datagramDefaults(given: Layer, { listen, bufferBytes, isCaptured }: Socket): Layer {
  const scenario = resolveScenario([given]);
  const { clock, datagramBytes } = scenario;
  if (clock !== "lockstep" || !isLoopback(listen) || isCaptured) return {};
  // Flow control always allows each transmitter one datagram for each open frame, so that many must fit.
  const inFlight = variantsOf(scenario).map(
    (each) => each.transmitters * (each.feedbackDelay ?? OPEN_FRAMES),
  );
  const fitting = Math.floor(bufferBytes / (KERNEL_CHARGE * Math.max(...inFlight)));
  return { datagramBytes: Math.max(datagramBytes, Math.min(LOOPBACK_DATAGRAM_BYTES, fitting)) };
}
