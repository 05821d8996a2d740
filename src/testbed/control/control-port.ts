// The HTTP port of --control, through which a script watches and changes a run. A web page must not be able to use it.

import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { hostname } from "node:os";
import { Counter, Gauge, Registry } from "prom-client";
import { parseJson } from "../../experiment/input/json.js";
import { decodeText } from "../../experiment/input/text-file.js";
import { LOSS_CAUSES } from "../../experiment/results/run-result.js";
import { addCounts, emptyAccount } from "../../experiment/results/segment-account.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { isLoopback } from "../host/address.js";
import { type Answer, json, OWN_HOST, readBody, refusal, serve } from "../host/http.js";
import type { Testbed } from "../nodes/launcher.js";
import type { ReceiverNode } from "../nodes/receiver.js";
import type { FrameSummary, FrameWatcher } from "../receiver/watcher.js";
import { formatPeer, type Notify, type Peer } from "../wire/peer.js";

/** A run's counts for Prometheus. Every label has a fixed set of values, so the number of series is bounded. */
class Metrics implements FrameWatcher {
  readonly sums = { frames: 0, disturbed: 0, offered: 0, delivered: 0, lost: 0 };
  private readonly segments = emptyAccount();
  private readonly slots = { idle: 0, clean: 0, collided: 0 };
  private last?: FrameSummary;

  frameClosed(frame: FrameSummary): void {
    const { offered, delivered } = frame;
    const lost = Math.max(0, offered - delivered);
    addCounts(this.sums, { frames: 1, disturbed: Number(frame.disturbed), offered, delivered, lost });
    addCounts(this.segments, frame.segments);
    addCounts(this.slots, frame.slots);
    this.last = frame;
  }

  text({ live, machine }: ReceiverNode): Promise<string> {
    const { sums, last } = this;
    const registers = [new Registry()];
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter({ name: `csa_${name}_total`, help, labelNames, registers });
    const gauge = (name: string, help: string): Gauge => new Gauge({ name: `csa_${name}`, help, registers });
    const fill = (labelled: Counter, counts: Record<string, number>): void => {
      for (const [value, count] of Object.entries(counts)) labelled.labels(value).inc(count);
    };
    counter("frames", "Frames that have closed.").inc(sums.frames);
    counter("disturbed_frames", "Frames that the host or the network disturbed.").inc(sums.disturbed);
    counter("bursts_offered", "Bursts that were sent.").inc(sums.offered);
    counter("bursts_delivered", "Bursts that were decoded.").inc(sums.delivered);
    counter("bursts_lost", "Bursts that were sent and not decoded.").inc(sums.lost);
    const { sent: _sent, onTime: _onTime, ...fates } = this.segments;
    fill(counter("segments", "Segments, by their fate when their frame closed.", "fate"), fates);
    fill(counter("slots", "Slots, by their state before cancellation.", "state"), this.slots);
    gauge("backlog_bursts", "Bursts that are neither delivered nor abandoned.").set(last?.backlog ?? 0);
    gauge("access_probability", "The access probability of the last frame.").set(last?.access ?? 1);
    gauge("transmitters", "Transmitters in the last frame.").set(last?.transmitters.length ?? 0);
    const { taken, forwarded, overflowed, abandoned, unforwarded, unsent, refused = 0 } = live;
    const liveFates = { forwarded, overflowed, abandoned, unforwarded, unsent, refused };
    counter("live_datagrams_taken", "Datagrams that applications sent.").inc(taken);
    fill(counter("live_datagrams", "Datagrams of applications, by their fate.", "fate"), liveFates);
    const lostTo = Object.fromEntries(LOSS_CAUSES.map((cause) => [cause, 0]));
    for (const row of machine.terminals?.rows() ?? []) addCounts(lostTo, row.lostTo);
    fill(counter("terminal_datagrams_lost", "Datagrams that terminals lost, by cause.", "cause"), lostTo);
    return registers[0].metrics();
  }
}

const MAX_BODY_BYTES = 4096;

/** An HTTP header cannot contain every byte, so the token may also be the key file in base64. */
function givesKey({ headers }: IncomingMessage, key: Uint8Array): boolean {
  const token = /^Bearer +(.*)$/i.exec(headers.authorization ?? "")?.[1] ?? "";
  const hash = (data: string | Uint8Array): Buffer => createHash("sha256").update(data).digest();
  return [Buffer.from(token, "latin1"), Buffer.from(token, "base64")].some((bytes) =>
    timingSafeEqual(hash(decodeText(bytes).trim()), hash(key)),
  );
}

function namesThisHost({ headers: { host = "" }, socket }: IncomingMessage): boolean {
  const names = [hostname().toLowerCase(), socket.localAddress?.replace("::ffff:", "")];
  return OWN_HOST.test(host) || names.includes(host.toLowerCase().replace(/:\d+$|[[\]]/g, ""));
}

/** `key` is given only if the port is not on loopback. */
function refusalOf(request: IncomingMessage, key?: Uint8Array): Answer | undefined {
  const { host, origin } = request.headers;
  if (key && !givesKey(request, key)) return refusal(401, "give the run's key as Authorization: Bearer KEY");
  // A scraper that has the key may know this host by any name.
  if (!namesThisHost(request) && !(key && request.method === "GET"))
    return refusal(403, "the Host header must be localhost, or this host's own name or address");
  const isForeign = origin !== undefined && origin !== `http://${host}`;
  return isForeign ? refusal(403, "requests from other sites are refused") : undefined;
}

async function takeEvent(request: IncomingMessage, { receiver }: Testbed): Promise<Answer> {
  // A browser sends this type to another site only after a preflight, which is never granted.
  if (!/^application\/json *(;|$)/i.test(request.headers["content-type"] ?? ""))
    return refusal(415, "send the event with Content-Type: application/json");
  const body = await readBody(request, MAX_BODY_BYTES);
  if (body === undefined) return refusal(413, `an event has at most ${MAX_BODY_BYTES} bytes`);
  return json(receiver.machine.addEvent(parseJson(body)));
}

interface ControlPort {
  readonly metrics: Metrics;
  follow(testbed: Testbed, notify: Notify): void;
  close(): void;
}

export async function openControlPort(at: Peer, key?: Uint8Array): Promise<ControlPort> {
  if (!key && !isLoopback(at))
    throw new InputError(`--control: other hosts can reach ${formatPeer(at)}, so it needs --key-file`);
  const metrics = new Metrics();
  let testbed: Testbed | undefined;

  async function answer(request: IncomingMessage): Promise<Answer> {
    const refused = refusalOf(request, isLoopback(at) ? undefined : key);
    if (refused || !testbed) return refused ?? refusal(503, "the run is starting");
    const { receiver, liveIn = [] } = testbed;
    const route = `${request.method} ${request.url?.split("?")[0]}`;
    if (route === "GET /metrics") return [200, "text/plain; version=0.0.4", await metrics.text(receiver)];
    if (route === "POST /events") return takeEvent(request, testbed);
    if (route !== "GET /status") return refusal(404, "use GET /status, GET /metrics or POST /events");
    const ports = { control: port, listen: receiver.address.port, liveIn: liveIn.map((each) => each.port) };
    return json({ state: receiver.machine.status, frame: metrics.sums.frames, ports });
  }

  const { server, port } = await serve(at, answer).catch((error: unknown) => {
    throw new InputError(`--control: cannot listen on ${formatPeer(at)}: ${causeOf(error)}`);
  });
  function follow(started: Testbed, notify: Notify): void {
    testbed = started;
    const address = formatPeer({ ...at, port });
    notify("info", `the control port is at http://${address}/status`, { event: "control", address, port });
  }
  return { metrics, follow, close: () => server.close().closeAllConnections() };
}
