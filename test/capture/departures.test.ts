import { expect, test } from "vitest";
import { lossy, Network, uniformSource } from "../support/network.js";
import { replayOf } from "../support/replay.js";

test.each(["lockstep", "realtime"])("a %s run on a lossy link is replayed as it was", (clock) => {
  const network = new Network({ clock, slots: 40, frames: 20 }).withTransmitters();
  network.link = lossy(0.1);
  const { points, transmitters } = network.finish();
  expect(points[0].delivered).toBeGreaterThan(0);
  expect(replayOf(network)).toMatchObject({ points, transmitters, warnings: [] });
});

const IN_DOUBT = /does not show whether the receiver had dropped tx\d/;
const pick = (uniform, choices) => choices[Math.floor(uniform() * choices.length)];

/** What can befall a transmitter. `lose` is what the launcher does when a process has ended. */
const MISHAPS = {
  kill(_, host) {
    host.isDead = true;
  },
  killAndLose(network, host) {
    host.isDead = true;
    network.receiver.lose(host.name, "it was killed");
  },
  restart(network, host) {
    host.isDead = true;
    network.addTransmitter({ name: host.name });
  },
  restartOnItsPort(network, host) {
    host.isDead = true;
    network.addTransmitter({ name: host.name }).peer = host.peer;
    network.hosts[host.peer.port - 1] = network.hosts.pop();
  },
  leave(_, host) {
    if (!host.isDead) host.transmitter.leave("stopped by its user");
  },
  pause(network, host, uniform) {
    host.isPaused = true;
    network.runFor(pick(uniform, [30, 280, 450, 900]));
    host.isPaused = false;
  },
  cutOff(network, host, uniform) {
    const { link } = network;
    const direction = pick(uniform, ["up", "down"]);
    network.link = (packet) => (packet.host === host && packet.direction === direction ? [] : link(packet));
    network.runFor(pick(uniform, [300, 900]));
    network.link = link;
  },
};

/** A run with three mishaps, on a link that may lose, repeat and delay. The last transmitter is spared. */
function troubledRun(seed) {
  const uniform = uniformSource(seed);
  const clock = pick(uniform, ["lockstep", "realtime"]);
  const keys = { clock, slots: 20, frames: 60, transmitters: 4, silenceLimit: "600ms", datagramBytes: 300 };
  const network = new Network({ ...keys, seed, feedbackDelay: pick(uniform, [2, 6]) }).withTransmitters();
  const [loss, slow] = [pick(uniform, [0, 0.03]), pick(uniform, [0, 0.02])];
  const delay = () => (uniform() < slow ? 500 * uniform() : 0.05 + uniform());
  network.runToFrame(1).link = () =>
    uniform() < loss ? [] : uniform() < loss ? [delay(), delay()] : [delay()];
  for (let mishap = 0; mishap < 3; mishap++) {
    network.runFor(uniform() * (clock === "lockstep" ? 20 : 300));
    pick(uniform, Object.values(MISHAPS))(network, pick(uniform, network.hosts.slice(0, 3)), uniform);
  }
  return network;
}

const SEEDS = Array.from({ length: 40 }, (_, index) => index + 1);

/** The capture without the `stop` that tells of a killed process, which the first release does not send. */
const withoutWordOfKills = ({ captured }) => ({
  captured: captured.filter(({ datagram }) => !datagram.includes("it was killed")),
});

/** As tcpdump sees it: what the receiver reads has been waiting in its socket for a while, and the clock is another. */
const seenOnTheWire = ({ captured }) => ({
  captured: captured
    .map((packet) => ({ ...packet, at: 1.00001 * packet.at - (packet.direction === "up" ? 0.04 : 0) }))
    .sort((one, other) => one.at - other.at),
});

test("after random kills, pauses and rejoins, a replay has the run's counts, or warns if it cannot tell", () => {
  const reasons = new Set();
  let warned = 0;
  for (const seed of SEEDS) {
    const network = troubledRun(seed);
    const { points, transmitters } = network.finish();
    expect(replayOf(network), `seed ${seed}`).toMatchObject({ points, transmitters, warnings: [] });
    for (const { reason } of transmitters.flatMap(({ departures }) => departures))
      reasons.add(reason.split(" ", 3).join(" "));

    const dumped = replayOf(seenOnTheWire(network));
    const counts = ([{ segments, ...point }]) => ({ ...point, segments: { ...segments, onTime: null } });
    if (dumped.warnings.length === 0) expect(counts(dumped.points), `seed ${seed}`).toEqual(counts(points));
    warned += dumped.warnings.length;

    const older = replayOf(withoutWordOfKills(network));
    const departed = (rows) => rows.map(({ departures }) => departures.length);
    expect(departed(older.transmitters), `seed ${seed}`).toEqual(departed(transmitters));
    if (older.warnings.length === 0) expect(older.points, `seed ${seed}`).toEqual(points);
    else
      expect([older.scenario.clock, ...older.warnings]).toEqual([
        "realtime",
        expect.stringMatching(IN_DOUBT),
      ]);
    warned += older.warnings.length;
  }
  expect(reasons.size).toBe(5);
  expect(warned).toBeGreaterThan(0);
  expect(warned).toBeLessThan(SEEDS.length / 4);
});

test("the report that a killed transmitter left in the socket is not counted, while another is paused", () => {
  const network = new Network({
    clock: "lockstep",
    slots: 100,
    frames: 30,
    transmitters: 3,
  }).withTransmitters();
  const [killed, paused] = network.runToFrame(5).hosts;
  let hasReported = false;
  network.link = ({ host, type }) => {
    hasReported ||= host === killed && type === "report";
    return [0.05];
  };
  MISHAPS.killAndLose(network.runUntil(() => hasReported).runFor(0.03), killed);
  paused.isPaused = true;
  network.runFor(4500);
  paused.isPaused = false;
  const { points, dropped } = network.finish();
  expect(dropped["not-a-member"]).toBeGreaterThan(0);
  for (const capture of [network, withoutWordOfKills(network), seenOnTheWire(network)])
    expect(replayOf(capture)).toMatchObject({ points, warnings: [] });
});

test("in another tool's capture, a straggler just before a drop may never have been read", () => {
  const network = new Network({ slots: 20, frames: 40 }).withTransmitters().runToFrame(2);
  const [slow] = network.hosts;
  let dueAt = Infinity;
  network.link = ({ host, type }) => {
    if (host !== slow || type !== "data" || dueAt < Infinity) return [0.05];
    dueAt = network.now + 400;
    return [400];
  };
  network.runUntil(() => dueAt < Infinity).runFor(399.98);
  MISHAPS.killAndLose(network, slow);
  const { points } = network.finish();
  expect(replayOf(network)).toMatchObject({ points, warnings: [] });
  const dumped = replayOf(seenOnTheWire(network));
  expect(dumped.points[0].segments.late).toBeGreaterThan(points[0].segments.late);
  expect(dumped.warnings).toEqual([expect.stringMatching(IN_DOUBT)]);
});
