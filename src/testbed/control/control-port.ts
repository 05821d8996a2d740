// The HTTP port of --control, through which a script watches and changes a run. A web page must not be able to.

import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { hostname } from "node:os";
import { parseJson } from "../../experiment/input/json.js";
import { decodeText } from "../../experiment/input/text-file.js";
import { causeOf, InputError } from "../../model/common/errors.js";
import { isLoopback } from "../host/address.js";
import { type Answer, json, OWN_HOST, refusal, serve } from "../host/http.js";
import type { Testbed } from "../nodes/launcher.js";
import { formatPeer, type Notify, type Peer } from "../wire/peer.js";
import { Metrics } from "./metrics.js";

const MAX_BODY_BYTES = 4096;

/** A header cannot carry every byte, so the token may also be the key file in base64. */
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

/** `key` is given off loopback. */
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
  let body = Buffer.alloc(0);
  for await (const part of request) if (body.length <= MAX_BODY_BYTES) body = Buffer.concat([body, part]);
  if (body.length > MAX_BODY_BYTES) return refusal(413, `an event has at most ${MAX_BODY_BYTES} bytes`);
  return json(receiver.addEvent(parseJson(body.toString())));
}

export interface ControlPort {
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
    return json({ state: receiver.state, frame: metrics.sums.frames, ports });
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
