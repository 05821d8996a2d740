// The fields of each header that landed in a slot.
import { plural } from "../../model/common/text.js";
import { segmentName } from "../narration/wording.js";
import { type Child, html, row } from "./dom.js";
import type { Scene } from "./scene.js";

export function headerPanel({ playback, slot, at, showsHidden }: Scene): Child {
  const { fields, segments, bursts } = playback.trace;
  if (playback.closedAt[slot] > at && !showsHidden)
    return html("p", { class: "note" }, "This slot is still to come.");
  // A header that lists slots has a field for each segment of the longest code.
  const fixed = fields.filter(({ name }) => !name.startsWith("slot")).length;
  const used = [...fields.keys()].filter((field) => fields[field].bits > 0);
  const lines = playback.landedIn[slot].map((segment): Child => {
    const { burst, position } = segments[segment];
    const { header, columns, frame } = bursts[burst];
    const isKnown = playback.segmentState(segment, at) !== "unknown";
    if (!isKnown && !showsHidden) return null;
    const line = row("td", [
      frame === undefined ? segmentName(position) : `${segmentName(position)}, frame ${frame}`,
      ...used.map((field) => (field < fixed + columns.length ? header[field] : "unused")),
      isKnown ? "known" : "unknown",
    ]);
    line.className = isKnown ? "" : "unknown";
    line.dataset.burst = String(burst);
    return line;
  });
  if (!lines.some(Boolean)) return html("p", { class: "note" }, "The receiver knows of no header here.");
  const heads = used.map((field) => [
    fields[field].name,
    html("small", {}, plural(fields[field].bits, "bit")),
  ]);
  return html(
    "div",
    { class: "scrolls" },
    html("table", { class: "fields" }, row("th", ["segment", ...heads, "to the receiver"]), lines),
  );
}
