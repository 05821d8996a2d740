// Nodes as real processes, and sockets of the test's own beside them. All of it stays on loopback.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { mix32 } from "../../src/model/common/draws.js";
import { decodeEnvelope, OFFSET } from "../../src/testbed/wire/datagram.js";
import { startCsa, words } from "./cli.js";
import { arrivedOf, segmentsIn, total } from "./link-count.js";
import { modelOf } from "./model.js";

/** For runs in which nobody is meant to be dropped, however busy the host. */
export const STEADY = "--silence-limit 60s";
export const LOCKSTEP = `--clock lockstep ${STEADY}`;

export const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 10 });

export async function openSocket(port = 0) {
  const socket = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 }).bind(port, "127.0.0.1");
  await once(socket, "listening");
  onTestFinished(() => void socket.close());
  return socket;
}

export async function freePort() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

/** Waits until the socket at `port` has read all that it was sent, so that it cannot overflow. Linux only. */
export async function drained(port) {
  const empty = new RegExp(`0100007F:${port.toString(16).padStart(4, "0")} \\S+ \\S+ \\w+:0+ `, "i");
  await setImmediate();
  await expect
    .poll(() => readFileSync("/proc/net/udp", "utf8"), { timeout: 60_000, interval: 1 })
    .toMatch(empty);
}

/** The JSON result of a node that ends with `status`. */
export async function resultOf(node, status = 0) {
  const ended = await node.exited;
  expect(ended.status, ended.stderr).toBe(status);
  return JSON.parse(ended.stdout);
}

/** The JSON lines in a node's log. A last line that is still being written is left out. */
export const logIn = (stderr) => (stderr.match(/^\{.*\n/gm) ?? []).map((line) => JSON.parse(line));

/** Resolves once `csa run` or `csa receiver` listens. */
export async function listening(node) {
  const [, address, port] = await node.printed(/listening on (\S+:(\d+))/);
  return { ...node, address, port: Number(port) };
}

/** On a free port, unless `args` name one. */
export const startReceiver = (args, options) =>
  listening(startCsa(["receiver", "--listen", "0", ...words(args)], options));

export const startTransmitter = (address, args = [], options = {}) =>
  startCsa(["transmitter", "--receiver", address, ...words(args)], options);

/**
 * Stands between one transmitter and the receiver at `port`, and keeps what the transmitter sent.
 * `passes(envelope)` sees each of those datagrams, and may hold it back.
 */
export async function startRelay(port, passes = () => true) {
  const [front, back] = [await openSocket(), await openSocket()];
  const relay = { port: front.address().port, sent: [], back, frame: -1 };
  let transmitterPort = 0;
  front.on("message", (datagram, from) => {
    transmitterPort = from.port;
    const envelope = decodeEnvelope(datagram);
    if (!passes(envelope)) return;
    if (envelope.type === "data") relay.frame = Math.max(relay.frame, frameOf(envelope));
    relay.sent.push(datagram);
    back.send(datagram, port, "127.0.0.1");
  });
  back.on("message", (datagram) => front.send(datagram, transmitterPort, "127.0.0.1"));
  return relay;
}

export const frameOf = ({ view }) => view.getUint32(OFFSET.frame);

export const seededBytes = (length, seed) =>
  Buffer.from(Uint8Array.from({ length }, (_, at) => mix32(at ^ mix32(seed + 1))).buffer);

export function writeIn(directory, name, content) {
  writeFileSync(join(directory, name), content);
  return join(directory, name);
}

/** What must not depend on the hosts, the network or the number of transmitters. */
export const countsOf = ({ points }) =>
  points.map(({ frames, offered, delivered, digest, census, segments: { sent, landed } }) => ({
    frames,
    offered,
    delivered,
    digest,
    census,
    sent,
    landed,
  }));

/** The loads and the transmitters are counted in ledgers of their own, which must agree on every count. */
export function expectAccountsToAddUp({ points, transmitters }) {
  const sumsOf = (rows) =>
    Object.keys(points[0].segments).map((name) => [name, total(rows, ({ segments }) => segments[name])]);
  expect(sumsOf(transmitters)).toEqual(sumsOf(points));
}

/** What `relay` passed on in closed frames is at least what arrived, and at most what was reported as sent. */
export function expectRowToMatch(relay, row, { scenario, points }) {
  const model = modelOf(scenario);
  const frames = total(points, (point) => point.frames);
  const data = relay.sent
    .map(decodeEnvelope)
    .filter((each) => each.type === "data" && frameOf(each) < frames);
  const passed = total(data, (envelope) => segmentsIn(envelope, model));
  expect(arrivedOf(row)).toBeLessThanOrEqual(passed);
  expect(row.segments.sent).toBeGreaterThanOrEqual(passed);
}
