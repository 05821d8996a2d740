import type { IncomingMessage } from "node:http";
import { parentPort, workerData } from "node:worker_threads";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { loadGeneratorModule, loadParts } from "../../experiment/scenario/load.js";
import { referenceTo } from "../../experiment/scenario/modules.js";
import { adoptChanges } from "../../experiment/scenario/outside-events.js";
import { causeOf } from "../../model/common/errors.js";
import { type Answer, json, OWN_HOST, refusal, serve } from "../../testbed/host/http.js";
import { LOOPBACK } from "../../testbed/wire/peer.js";
import { livePage, offlinePage } from "./html.js";
import { unflatten, type ViewerMessage, type ViewerReply, type ViewerStart } from "./messages.js";
import { quotaFor, RunLog, tellingFrames } from "./run-log.js";

// Serves the live page on loopback. The page asks for what it wants, so nothing queues up for a slow browser.

function answer({ method, url = "", headers }: IncomingMessage, log: RunLog, isRunning: boolean): Answer {
  if (!OWN_HOST.test(headers.host ?? "")) return refusal(403, `open this page as ${LOOPBACK} or localhost`);
  if (method !== "GET" && method !== "HEAD") return refusal(405, "this page can only be read");
  const [path] = url.split("?");
  if (path === "/") return [200, "text/html", livePage()];
  if (path === "/report.html") return [200, "text/html", offlinePage(log)];
  if (path === "/run") return json(log.overview(isRunning));
  const frame = /^\/frames\/(\d+)$/.exec(path)?.[1];
  // A frame can be dropped between the page's two questions, which is no error.
  return frame ? json(log.trace(Number(frame)) ?? null) : refusal(404, "there is no such page");
}

const { scenario, ids, rulePath, port } = workerData as ViewerStart;
const { rule } = await loadParts({ rule: rulePath === undefined ? null : referenceTo(rulePath) });
const model = buildModel(scenario, await loadGeneratorModule(scenario.generator), { rule, ids });
const log = new RunLog(model, tellingFrames(model), quotaFor(model));
let isRunning = true;

parentPort?.on("message", (message: ViewerMessage) => {
  if (message === "finished") isRunning = false;
  else if ("terminals" in message) log.terminals = message.terminals;
  else if ("events" in message) adoptChanges(model, message.events, message.ids);
  else log.frameClosed(message.summary, message.flat && unflatten(message.flat, model.layout.bytes));
});

const reply: ViewerReply = await serve({ address: LOOPBACK, port }, async (request) =>
  answer(request, log, isRunning),
).then(
  (served) => ({ port: served.port }),
  (error: unknown) => ({ failure: causeOf(error) }),
);
parentPort?.postMessage(reply);
