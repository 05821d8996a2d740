import { expect, test } from "vitest";
import { sign } from "../../src/testbed/wire/authentication.js";
import { encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { Network } from "../support/network.js";

function watched(keys = {}) {
  const network = new Network({ clock: "lockstep", slots: 20, frames: 40, transmitters: 1, ...keys });
  const lines = [];
  const notify = (level, message, fields) => lines.push({ level, message, ...fields });
  const { transmitter } = network.addTransmitter({ notify, debug: (...line) => notify("debug", ...line) });
  return { network, transmitter, lines, events: (name) => lines.filter(({ event }) => event === name) };
}

test("a healthy run goes from joining to joined to ended, and tells each frame", () => {
  const { network, transmitter, lines, events } = watched({ frames: 3 });
  const [point] = network.finish().points;
  expect(events("state").map(({ state }) => state)).toEqual(["joined", "ended"]);
  expect(events("frame").map(({ frame }) => frame)).toEqual([0, 1, 2]);
  expect(events("frame").reduce((sum, { bursts }) => sum + bursts, 0)).toBe(point.offered);
  const typesOf = (name) => [...new Set(events(name).map(({ type }) => type))].sort();
  expect(typesOf("sent")).toEqual(["join", "leave", "ping", "report"]);
  expect(typesOf("received")).toEqual(["beacon", "challenge", "pong", "stop", "welcome"]);
  expect(transmitter.drops.byReason).toEqual({});
  expect(lines.filter(({ event }) => !event)).toEqual([]);
});

test("silence puts it in doubt, until the receiver answers or a new one challenges it", () => {
  const { network, transmitter, events } = watched({ frames: 4000 });
  network.runToFrame(2);
  const { receiver } = network;
  network.receiver = null;
  network.runUntil(() => transmitter.state === "in-doubt");
  network.receiver = receiver;
  network.runUntil(() => transmitter.state !== "in-doubt").restartReceiver();
  network.runUntil(() => events("joined").length === 2);
  expect(events("state").map(({ reason, state }) => `${reason}: ${state}`)).toEqual([
    "welcome: joined",
    "silence: in-doubt",
    "answer: joined",
    "silence: in-doubt",
    "session-lost: joining",
    "welcome: joined",
  ]);
});

test("drops are counted by reason, with one log line for each kind and one for the totals", () => {
  const { network, transmitter, lines, events } = watched();
  network.runToFrame(2);
  const ours = decodeEnvelope(network.captured.find(({ type }) => type === "beacon").datagram);
  const beacon = { frame: 999, point: 0, index: 0, firstUser: 0, users: 1, access: 1, window: 1 };
  const early = { ...beacon, now: 0, start: null, ack: null };
  const pong = encodeControl(ours, "pong", { sent: 0, now: 0 });
  const bad = {
    "too-short": Buffer.from("CSA"),
    "bad-magic": Buffer.alloc(40),
    "unexpected-key": sign(Buffer.alloc(16), pong, 0),
    "wrong-direction": encodeControl(ours, "ping", { sent: 0 }),
    "other-session": encodeControl({ ...ours, run: 7 }, "pong", { sent: 0, now: 0 }),
    malformed: encodeControl(ours, "pong", {}),
    "bad-beacon": encodeControl(ours, "beacon", { ...early, users: 10_000 }),
    "out-of-order": encodeControl(ours, "beacon", early),
    "no-such-frame": encodeControl(ours, "request", { frame: 999, round: 1, missing: [] }),
  };
  for (const datagram of [...Object.values(bad), ...Object.values(bad)])
    transmitter.receive(datagram, network.now);
  expect(network.finish().failure).toBeNull();
  const logged = lines.filter(({ event, level }) => event === "drop" && level !== "debug");
  expect(logged.map(({ reason }) => reason)).toEqual(Object.keys(bad));
  expect(logged.at(0).level).toBe("warn");
  expect(logged.at(-1)).toMatchObject({ level: "info", type: "request", frame: 999 });
  const twice = Object.fromEntries(Object.keys(bad).map((reason) => [reason, 2]));
  expect(events("drop-totals")).toMatchObject([{ level: "warn", total: 18, ...twice }]);
});
