// The fields of each header that landed in a slot.
import { plural } from "../../common/text.js";
import { segmentName } from "../wording.js";
import { type Child, html, row } from "./dom.js";
import type { Scene } from "./scene.js";

/** User, code and seed. Any further fields list the slots. */
const FIXED_FIELDS = 3;

export function headerPanel({ playback, slot, at, showsHidden }: Scene): Child {
  const { fields, segments, bursts } = playback.trace;
  if (playback.closedAt[slot] > at && !showsHidden)
    return html("p", { class: "note" }, "This slot is still to come.");
  const used = [...fields.keys()].filter((field) => fields[field].bits > 0);
  const lines = playback.landedIn[slot].map((segment): Child => {
    const { burst, position } = segments[segment];
    const { header, columns } = bursts[burst];
    const isKnown = playback.segmentState(segment, at) !== "unknown";
    if (!isKnown && !showsHidden) return null;
    const line = row("td", [
      segmentName(position),
      ...used.map((field) => (field < FIXED_FIELDS + columns.length ? header[field] : "unused")),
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
