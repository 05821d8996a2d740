// Serves the live page on loopback. The page polls, so nothing queues up for a slow browser. It also keeps one
// request for /final open, which is answered with the whole report when the run ends. So the page keeps working
// after this server exits, even in a background tab whose timers are stopped.
import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import { parentPort, workerData } from "node:worker_threads";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { loadParts } from "../../experiment/scenario/load.js";
import { inheritedPaths } from "../../experiment/scenario/modules.js";
import { adoptChanges } from "../../experiment/scenario/outside-events.js";
import { causeOf } from "../../model/common/errors.js";
import { type Answer, json, OWN_HOST, refusal, serve } from "../../testbed/host/http.js";
import { LOOPBACK } from "../../testbed/wire/peer.js";
import { offlinePage, servedPage } from "./html.js";
import { unflatten, type ViewerMessage, type ViewerReply, type ViewerStart } from "./messages.js";
import { defaultFrames, quotaFor, RunLog } from "./run-log.js";

/** A browser opens only six connections to a server, so with more tabs than this they take turns. */
const MAX_WAITING = 4;

const { scenario, ids, paths, port } = workerData as ViewerStart;
for (const [digest, path] of paths) inheritedPaths.set(digest, path);
const model = buildModel(scenario, { ...(await loadParts({ ...scenario, policy: null, trace: null })), ids });
const log = new RunLog(model, defaultFrames(model), quotaFor(model));
let isRunning = true;
const waiting: (() => void)[] = [];
const handovers = new Set<Promise<unknown>>();

async function answer({ method, url = "", headers }: IncomingMessage): Promise<Answer> {
  if (!OWN_HOST.test(headers.host ?? "")) return refusal(403, `open this page as ${LOOPBACK} or localhost`);
  if (method !== "GET" && method !== "HEAD") return refusal(405, "this page can only be read");
  const [path, query] = url.split("?");
  if (path === "/") return [200, "text/html", servedPage("page")];
  if (path === "/run") return json(log.overview(isRunning));
  if ((new URLSearchParams(query).get("run") ?? log.id) !== log.id) return json(null);
  if (path === "/final" && isRunning) {
    if (waiting.length >= MAX_WAITING) waiting.shift()?.();
    await new Promise<void>((resolve) => waiting.push(resolve));
    if (isRunning) return json(null);
  }
  if (path === "/final" || path === "/report.html") return [200, "text/html", offlinePage(log)];
  const frame = /^\/frames\/(\d+)$/.exec(path)?.[1];
  // A frame can be dropped between the page's two requests, which is not an error.
  return frame ? json(log.trace(Number(frame)) ?? null) : refusal(404, "there is no such page");
}

function finish(): void {
  isRunning = false;
  for (const release of waiting.splice(0)) release();
}

parentPort?.on("message", (message: ViewerMessage) => {
  if (message === "close") {
    finish();
    void Promise.allSettled(handovers).then(() => process.exit());
  } else if ("result" in message) {
    log.result = message.result;
    if (message.isFinal) finish();
  } else if ("events" in message) adoptChanges(model, message.events, message.ids);
  else log.frameClosed(message.summary, message.flat && unflatten(message.flat, model.layout.bytes));
});

try {
  const served = await serve({ address: LOOPBACK, port }, answer);
  served.server.on("request", ({ url }, response) => {
    if (!url?.startsWith("/final")) return;
    const sent: Promise<unknown> = once(response, "close").then(() => handovers.delete(sent));
    handovers.add(sent);
  });
  parentPort?.postMessage({ port: served.port } satisfies ViewerReply);
} catch (error) {
  parentPort?.postMessage({ failure: causeOf(error) } satisfies ViewerReply);
}
