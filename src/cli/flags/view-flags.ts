// The live viewer of `run` and `receiver`.
import { once } from "node:events";
import { type Command, Option } from "commander";
import { integer } from "../../experiment/input/values.js";
import type { Model } from "../../model/model.js";
import type { LiveView } from "../../pages/viewer/live.js";
import type { NodeSettings } from "./node-flags.js";
import { type Flags, readFlag } from "./scenario-flags.js";

export function addViewFlags(command: Command): Command {
  return command
    .option("--view", "serve a live page of the frames on loopback, until Ctrl-C")
    .addOption(new Option("--view-port <PORT>", "the page's port (a free one)").implies({ view: true }));
}

/** Runs `work` with the live view, or with none if there is no --view. The page outlasts a whole run. */
export async function viewing(
  model: Model,
  flags: Flags,
  { notify, announce, signal }: NodeSettings,
  work: (view?: LiveView) => Promise<void>,
): Promise<void> {
  if (!flags.view) return work();
  const port = readFlag(flags, "viewPort", integer(0, 2 ** 16 - 1)) ?? 0;
  const { LiveView } = await import("../../pages/viewer/live.js");
  const view = await LiveView.start(model, port, (cause) =>
    notify("warn", `the viewer has failed: ${cause}`, { event: "viewer-failed", reason: cause }),
  );
  try {
    await work(view);
    view.finish();
    if (signal.aborted) return;
    announce(`the viewer stays at ${view.url} until Ctrl-C`, { event: "viewer-stays", url: view.url });
    await once(signal, "abort");
  } finally {
    await view.close();
  }
}
