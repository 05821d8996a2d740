// The live viewer's thread: it keeps the log, decodes frames again, and talks to browsers.
import { parentPort, workerData } from "node:worker_threads";
import { loadModel } from "../../experiment/scenario/load.js";
import { causeOf } from "../../model/common/errors.js";
import { quotaFor, tellingFrames } from "./frame-choice.js";
import { unflatten, type ViewerMessage, type ViewerReply, type ViewerStart } from "./messages.js";
import { RunLog } from "./run-log.js";
import { serve } from "./server.js";

const { scenario, port } = workerData as ViewerStart;
const model = await loadModel(scenario);
const log = new RunLog(model, tellingFrames(model), quotaFor(model));
let isRunning = true;

parentPort?.on("message", (message: ViewerMessage) => {
  if (message === "finished") isRunning = false;
  else log.frameClosed(message.summary, message.flat && unflatten(message.flat, model.layout.bytes));
});

const reply: ViewerReply = await serve(log, port, () => isRunning).then(
  (bound) => ({ port: bound }),
  (error: unknown) => ({ failure: causeOf(error) }),
);
parentPort?.postMessage(reply);
