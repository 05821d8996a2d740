// A generator command as a blocking call, since a generator cannot wait for a promise.

import { once } from "node:events";
import { createRequire } from "node:module";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { InputError } from "../../model/common/errors.js";
import type { Request } from "./answers.js";
import { killGroup } from "./program.js";
import type { Reply, Setup } from "./worker.js";

/** Gives the outputs, seed by seed. */
export type Ask = (request: Request) => Uint32Array;

/** For each line of an answer. */
const PATIENCE_MS = 10_000;

/** Runs `command` in the shell for as long as `use` takes. Only ever pass it a local flag's value. */
export async function withCommand<T>(
  command: string,
  use: (ask: Ask) => Promise<T>,
  patienceMs: number = PATIENCE_MS,
): Promise<T> {
  const { port1: port, port2 } = new MessageChannel();
  const ready = new Int32Array(new SharedArrayBuffer(4));
  const worker = new Worker(createRequire(import.meta.url).resolve("#dist/workbench/command/worker.js"), {
    workerData: { command, patienceMs, port: port2, ready } satisfies Setup,
    transferList: [port2],
    execArgv: [],
  });
  const [pid] = await once(worker, "message");
  try {
    return await use((request) => {
      Atomics.store(ready, 0, 0);
      port.postMessage(request);
      while (Atomics.load(ready, 0) === 0) Atomics.wait(ready, 0, 0);
      const reply = receiveMessageOnPort(port)?.message as Reply;
      if (typeof reply === "string") throw new InputError(reply);
      return reply;
    });
  } finally {
    killGroup(pid);
    await worker.terminate();
  }
}
