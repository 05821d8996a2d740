import { expect, test } from "vitest";
import { Network } from "../support/network.js";

const BASE = { clock: "lockstep", slots: 50, frames: 6, transmitters: 2 };

function logged(keys = {}) {
  const lines = [];
  const network = new Network(
    { ...BASE, ...keys },
    {
      debug: (_, fields) => lines.push(fields),
      notify: (level, _, fields) => lines.push({ level, ...fields }),
    },
  );
  const events = (wanted) => lines.filter(({ event }) => event === wanted);
  return { network, lines, events, states: () => events("state").map(({ state }) => state) };
}

test("a plain run goes from gathering to done", () => {
  const { network, states } = logged();
  network.withTransmitters().finish();
  expect(states()).toEqual(["running", "stopping", "done"]);
});

test("it waits when its only member is gone, and runs again when another joins", () => {
  const { network, states, events } = logged({ transmitters: 1, frames: 30 });
  network.withTransmitters().runToFrame(2).hosts[0].isDead = true;
  network.runUntil(() => states().includes("waiting")).addTransmitter();
  expect(network.finish().failure).toBeNull();
  expect(states()).toEqual(["running", "waiting", "running", "stopping", "done"]);
  expect(events("departed")).toMatchObject([
    {
      level: "warn",
      transmitter: "tx1",
      frame: expect.any(Number),
      reason: expect.stringMatching(/nothing new/),
    },
  ]);
});

test("deserted before the run, it loses patience only while nobody is there", () => {
  const { network, states, events } = logged();
  for (const joins of [1, 2]) {
    const host = network.addTransmitter();
    network.runUntil(() => events("joined").length === joins).runFor(40_000);
    host.isDead = true;
    network.receiver.lose(host.name, "its process ended");
    network.runFor(20_000);
  }
  expect(states()).toEqual(["deserted", "gathering", "deserted"]);
  network.runFor(10_001);
  expect(states().slice(3)).toEqual(["stopping", "done"]);
  expect(network.receiver.ending.detail).toMatch(/none came back within 30 ?s/);
});

test("debug tells each frame and each control message, and changes no result", () => {
  const { network, lines, events } = logged();
  const result = network.withTransmitters().finish();
  expect(result).toEqual(new Network(BASE).withTransmitters().finish());
  expect(events("frame")).toMatchObject(
    network.frames.map(({ frame, offered, delivered }) => ({ frame, offered, delivered })),
  );
  const sent = network.captured.filter(({ direction }) => direction === "down");
  expect(events("sent").map(({ type }) => type)).toEqual(sent.map(({ type }) => type));
  expect(new Set(events("received").map(({ type }) => type))).toEqual(
    new Set(["join", "report", "ping", "leave"]),
  );
  expect(events("received")).toContainEqual(
    expect.objectContaining({ type: "report", transmitter: "tx2", frame: 5 }),
  );
  expect(lines.filter((line) => !line.event || "cookie" in line || "nonce" in line)).toEqual([]);
});
