import { expect, test } from "vitest";
import { FLOW_IDLE_MS, MAX_FLOWS_OF_TRANSMITTER } from "../../src/testbed/live/flow-limits.js";
import { Gateway } from "../../src/testbed/live/gateway.js";
import { liveNotes } from "../../src/testbed/summary/live-notes.js";
import { LiveSource } from "../../src/testbed/transfer/live-source.js";
import { Network, uniformSource } from "../support/network.js";
import { seededBytes } from "../support/nodes.js";

const KEYS = { scheme: "x^3", slots: 50, load: 0.4, burstBytes: 256, frames: "unlimited", decoding: "slot" };
const client = (port) => ({ address: "127.0.0.1", port });
const text = (bytes) => Buffer.from(bytes).toString("latin1");

/** Transmitters with live sources, and a server that echoes. `answers` has [seat, port, text, time]. */
function echoing(keys = {}, options = {}) {
  const network = new Network({ ...KEYS, ...keys }, options);
  const answers = [];
  const sources = [];
  network.withTransmitters((seat) => {
    sources[seat] = new LiveSource(2 ** 32 - 3, (bytes, to) =>
      answers.push([seat, to.port, text(bytes), network.now]),
    );
    return { ...options, live: sources[seat] };
  });
  network.server = (bytes, flow) => network.receiver.gateway.answer(flow, bytes, network.now);
  const ask = (seat, port, what) =>
    sources[seat].take(Buffer.from(what, "latin1"), network.now, client(port));
  const end = () => {
    network.receiver.stop("interrupted", "", network.now);
    return network.finish().live;
  };
  return { network: network.runToFrame(2), answers, ask, end };
}

test.each([
  ["in real time", {}, {}],
  ["in lockstep", { clock: "lockstep" }, {}],
  ["with erasures, under a key", { erasure: 0.3 }, { key: Buffer.from("a key of some length") }],
])("each client gets its own answers, large ones too, %s", (_, keys, options) => {
  const { network, answers, ask, end } = echoing(keys, options);
  const asked = [0, 1, 1100, 1101, 20_000].flatMap((length, at) =>
    [0, 1].map((seat) => [seat, 7000 + (at % 2), text(seededBytes(length, seat))]),
  );
  for (const question of asked) ask(...question);
  network.runUntil(() => answers.length >= asked.length);
  expect(answers.map((answer) => answer.slice(0, 3)).sort()).toEqual(asked.toSorted());
  expect(end()).toMatchObject({ taken: 10, returned: 10, flows: { opened: 4 }, answers: { taken: 10 } });
});

test("under a key, an answer that was changed on its way reaches no client", () => {
  const { network, answers, ask } = echoing({}, { key: Buffer.from("a key of some length") });
  let changed = 0;
  network.link = ({ type, datagram }) => {
    if (type === "answer" && changed++ === 0) datagram[datagram.indexOf("first")] ^= 1;
    return [0.05];
  };
  ask(0, 7000, "first");
  network.runFor(500);
  ask(0, 7000, "second");
  network.runFor(500);
  expect([changed, answers.map((answer) => answer[2])]).toEqual([2, ["second"]]);
});

test("an answer takes the scenario's delay", () => {
  const { network, answers, ask } = echoing({ delay: "40ms" });
  ask(0, 7000, "?");
  const forwardedAt = network.runUntil(() => network.forwarded.length > 0).now;
  network.runUntil(() => answers.length > 0);
  expect(answers[0][3] - forwardedAt).toBeCloseTo(40.05, 1);
});

test("an idle flow expires, and the client's next datagram opens another", () => {
  const { network, answers, ask, end } = echoing({ slotTime: "100ms" });
  ask(0, 7000, "one");
  network.runUntil(() => answers.length > 0).runFor(FLOW_IDLE_MS + 2000);
  ask(0, 7000, "two");
  network.runUntil(() => answers.length > 1);
  expect(end()).toMatchObject({ returned: 2, flows: { opened: 2, expired: 1, evicted: 0 } });
});

test("at ten times the flow limit, no answer goes astray and each is accounted for", () => {
  const { network, answers, ask, end } = echoing({ slots: 1000, transmitters: 1 });
  const clients = 10 * MAX_FLOWS_OF_TRANSMITTER;
  for (let port = 1; port <= clients; port++) ask(0, port, String(port));
  network.runUntil(() => network.forwarded.length === clients).runFor(300);
  const live = end();
  expect(answers.filter(([, port, what]) => what !== String(port))).toEqual([]);
  expect(live.returned).toBe(answers.length);
  expect(live.returned).toBeGreaterThanOrEqual(MAX_FLOWS_OF_TRANSMITTER);
  expect(live.returned + live.answers.orphaned).toBe(clients);
  expect(live.flows.opened - live.flows.evicted).toBe(MAX_FLOWS_OF_TRANSMITTER);
});

test("a server's flood is cut at the queue's limit, and counted", () => {
  const { network, answers, ask, end } = echoing();
  network.server = (_, flow) => {
    for (let count = 0; count < 5000; count++)
      network.receiver.gateway.answer(flow, new Uint8Array(1024), network.now);
  };
  ask(0, 7000, "?");
  network.runFor(1000);
  const live = end();
  expect(answers).toHaveLength(1024);
  expect(live).toMatchObject({ returned: 1024, answers: { taken: 5000, overflowed: 3976 } });
  expect(liveNotes({ live })).toContain(
    "Answers: 5,000 taken, 1,024 returned, 3,976 dropped by a full queue.",
  );
});

test("latencyMs is what the application sees, and nearly all of it is the protocol's", () => {
  const { network, ask, end } = echoing({ slots: 200, load: 0.3 });
  const uniform = uniformSource(1);
  let sum = 0;
  network.server = (bytes) => {
    sum += network.now - Number(text(bytes));
  };
  for (let count = 0; count < 400; count++) ask(0, 7000, String(network.runFor(40 * uniform()).now));
  network.runFor(1000);
  const live = end();
  expect(live.measured).toBe(400);
  expect(live.latencyMs.mean).toBeCloseTo(sum / 400, 0);
  expect(live.latencyMs.mean).toBeLessThan(185);
  // A slot waits until both transmitters have sent past it, and each uses about a third of the slots.
  expect(live.latencyPartsMs.emulator).toBeGreaterThan(2);
  expect(live.latencyPartsMs.emulator).toBeLessThan(4);
  expect(liveNotes({ live })[1]).toMatch(/^ {2}Latency: 1\d\d.* is the protocol's/);
});

test("at the limit for all flows, a new one replaces the idlest of any transmitter", () => {
  const closed = [];
  const gateway = new Gateway(() => 0, {
    closeFlow: ({ member, number }) => closed.push([member.id, number]),
  });
  const members = [0, 1, 2, 3, 4].map((id) => ({ id, isPresent: true }));
  const send = (id, flow) => gateway.forward({ sender: members[id], flow, id: 0, dueAt: null }, 0);
  for (const id of [0, 1, 2, 3]) for (let flow = 0; flow < MAX_FLOWS_OF_TRANSMITTER; flow++) send(id, flow);
  send(0, 0);
  send(4, 0);
  // This transmitter is at its own limit, so it loses a flow of its own.
  send(3, 1000);
  expect(closed).toEqual([
    [0, 1],
    [3, 0],
  ]);
});
