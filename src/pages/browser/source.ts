// A saved report reads its data from its own document. A live page asks the server until the run ends, and then
// reads a downloaded copy of the report.
import { fromBase64 } from "../steps/bytes.js";
import type { FrameTrace } from "../steps/trace.js";
import type { RunOverview } from "../viewer/run-log.js";

export const isLive: boolean = document.getElementById("run") === null;
let report: Document | undefined = isLive ? undefined : document;

async function load<Value>(name: string, query: string = ""): Promise<Value | null> {
  if (!report) return (await fetch(name + query)).json();
  const packed = report.getElementById(name)?.textContent;
  if (!packed) return null;
  const stream = new Blob([fromBase64(packed)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

export const loadRun = (): Promise<RunOverview> => load("run") as Promise<RunOverview>;

/** Null if the frame is not kept, or if the server now has another run. */
export const loadFrame = (run: string, frame: number): Promise<FrameTrace | null> =>
  load(`frames/${frame}`, `?run=${run}`);

/** Waits for the run to end, and returns the URL of the page's copy of it. Undefined means to ask again. */
export async function copyRun(run: string): Promise<string | undefined> {
  const text = await (await fetch(`final?run=${run}`)).text();
  const copy = new DOMParser().parseFromString(text, "text/html");
  if (!copy.getElementById("run")) return undefined;
  report = copy;
  return URL.createObjectURL(new Blob([text], { type: "text/html" }));
}
