// Where the page gets its data: from its own file, or else from the server that sent it.
import { fromBase64 } from "../steps/bytes.js";
import type { FrameTrace } from "../steps/trace.js";
import type { RunOverview } from "../viewer/run-log.js";

export const isLive: boolean = document.getElementById("run") === null;

async function load<Value>(name: string): Promise<Value | null> {
  if (isLive) {
    const response = await fetch(name);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  }
  const packed = document.getElementById(name)?.textContent;
  if (!packed) return null;
  const stream = new Blob([fromBase64(packed)]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

export const loadRun = (): Promise<RunOverview> => load("run") as Promise<RunOverview>;

/** Null if the frame is not kept. */
export const loadFrame = (frame: number): Promise<FrameTrace | null> => load(`frames/${frame}`);
