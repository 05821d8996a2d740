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

/**
 * The receive buffer that this host grants, or null if datagrams must keep the usual size: off loopback, and in a packet
 * capture, which should look like a real link. It needs a trial socket, as the scenario precedes the receiver's socket.
 */
export async function loopbackBuffer(listen: Peer, isCaptured: boolean): Promise<number | null> {
  if (!isLoopback(listen) || isCaptured) return null;
  const trial = await UdpLink.facing(listen);
  const { bufferBytes } = trial;
  await trial.close();
  return bufferBytes;
}

/** The default for `datagramBytes`, as a layer below the keys that the user has `given`. */
export function datagramDefaults(given: Layer, bufferBytes: number | null): Layer {
  const scenario = resolveScenario([given]);
  const { clock, datagramBytes } = scenario;
  if (clock !== "lockstep" || bufferBytes === null) return {};
  // Flow control always allows each transmitter one datagram for each open frame, so that many must fit.
  const variants = variantsOf(scenario);
  const inFlight = variants.map((each) => each.transmitters * (each.feedbackDelay ?? OPEN_FRAMES));
  const fitting = Math.floor(bufferBytes / (KERNEL_CHARGE * Math.max(...inFlight)));
  return { datagramBytes: Math.max(datagramBytes, Math.min(LOOPBACK_DATAGRAM_BYTES, fitting)) };
}
