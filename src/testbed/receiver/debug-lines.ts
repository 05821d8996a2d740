// The message and the fields of each line that the receiver logs at the level `debug`.
import type { ControlType } from "../wire/control.js";
import type { Debug } from "../wire/peer.js";
import { allOf, type FrameSummary, type FrameWatcher } from "./watcher.js";

type Line = Parameters<Debug>;

/** The keys of a body that help to follow a run. Nonces and cookies stay out of the log. */
const LOGGED_KEYS = [
  "frame",
  "round",
  "users",
  "bursts",
  "segments",
  "datagrams",
  "backlog",
  "reason",
  "detail",
];

export function controlLine(
  way: "sent" | "received",
  type: ControlType,
  body: object,
  transmitter: string,
): Line {
  const logged = Object.entries(body).filter(([key]) => LOGGED_KEYS.includes(key));
  return [
    `${way} ${type} ${way === "sent" ? "to" : "from"} ${transmitter}`,
    { event: way, type, transmitter, ...Object.fromEntries(logged) },
  ];
}

function closedFrameLine(summary: FrameSummary): Line {
  const { frame, offered, delivered, iterations, disturbed, slots, segments } = summary;
  return [
    `closed frame ${frame}: ${delivered} of ${offered} bursts delivered`,
    { event: "frame", frame, offered, delivered, iterations, disturbed, ...slots, ...segments },
  ];
}

/** Adds a line for each closed frame to what `watcher` does. */
export function withFrameLog(watcher?: FrameWatcher, debug?: Debug): FrameWatcher | undefined {
  if (!debug) return watcher;
  return allOf([
    watcher,
    { wantsRecording: () => false, frameClosed: (summary) => debug(...closedFrameLine(summary)) },
  ]);
}
