// What `csa replay` makes of a run on the virtual network. No file and no process.
import { Replay } from "../../src/testbed/replay/replay.js";
import { formatPeer } from "../../src/testbed/wire/peer.js";

const RECEIVER = "192.0.2.1:4747";

/** The replayed result of what a network has captured so far, with the replay's `warnings`. */
export function replayOf({ captured }, options = {}) {
  const warnings = [];
  const replay = new Replay("the virtual capture", { warn: (text) => warnings.push(text), ...options });
  for (const [index, { datagram, host, direction, at }] of captured.entries()) {
    const ends = [formatPeer(host.peer), RECEIVER];
    const [source, destination] = direction === "up" ? ends : ends.reverse();
    replay.take({ packet: index + 1, time: at, source, destination, bytes: datagram });
  }
  return { ...replay.finish(), warnings };
}
