// A slot's bytes as a sum: what landed, each segment that was XORed out, and what was left. Also its headers.

import { formatElement } from "../../model/codes/gf256.js";
import { remembered } from "../../model/common/lists.js";
import { plural } from "../../model/common/text.js";
import { isUncoded } from "../narration/sums.js";
import { segmentName } from "../narration/wording.js";
import { fromBase64 } from "../steps/bytes.js";
import type { Playback } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import type { FrameTrace, StepOf } from "../steps/trace.js";
import { type Child, html, link, namedRow, note, row, table } from "./dom.js";
import { powerPanel } from "./power-panel.js";
import type { Scene } from "./scene.js";

const MAX_PAYLOAD_SHOWN = 256;
const sumsOf = remembered((trace: FrameTrace): Uint8Array => fromBase64(trace.sums));

const hex = (bytes: Uint8Array): string => Array.from(bytes, formatElement).join(" ");

const letters = (bytes: Uint8Array): Child =>
  Array.from(bytes, (byte) => [html("span", {}, byte > 32 && byte < 127 && String.fromCharCode(byte)), " "]);

/** True if the slot contains one segment, and that is an uncoded piece of a burst that may be text. */
function isLegible(playback: Playback, slot: number, at: number): boolean {
  const { hasText, segments, bursts, layout } = playback.trace;
  if (!hasText || playback.slotState(slot, at) !== "clean") return false;
  const { burst, position } = segments[playback.leftIn(slot, at)[0]];
  return isUncoded(bursts[burst], position, layout.k);
}

function byteCells({ layout }: FrameTrace, bytes: Uint8Array, withLetters: boolean): Child {
  const { headerBytes, payloadBytes } = layout;
  const payload = bytes.subarray(headerBytes, headerBytes + Math.min(payloadBytes, MAX_PAYLOAD_SHOWN));
  return [
    html("td", { class: "bytes" }, hex(bytes.subarray(0, headerBytes))),
    html(
      "td",
      { class: "bytes" },
      hex(payload),
      payload.length < payloadBytes && " …",
      withLetters && html("div", { class: "letters" }, letters(payload)),
    ),
    html("td", { class: "bytes" }, hex(bytes.subarray(headerBytes + payloadBytes))),
  ];
}

function contents({ playback, showsHidden }: Scene, slot: number, at: number): string {
  const state = playback.slotState(slot, at);
  if (state === "readable" && showsHidden) return `${playback.leftIn(slot, at).length}, readable`;
  if (state !== "collided" || !showsHidden) return state;
  return playback.isJammed(slot) ? "jammed" : `${playback.leftIn(slot, at).length} collided`;
}

/** The steps that take a segment out of the slot, each with that segment, in order. */
function cancellationsIn(playback: Playback, slot: number): [at: number, segment: number][] {
  return playback.landedIn[slot]
    .map((segment): [number, number] => [playback.cancelledAt[segment], segment])
    .filter(([at]) => Number.isFinite(at))
    .sort(([a], [b]) => a - b);
}

function byteTable(scene: Scene): Child {
  const { playback, trace, slot, at: now, showsHidden } = scene;
  const line = (kind: string, at: number, words: Child, bytes: Uint8Array): Child =>
    namedRow(
      { class: `${kind}${at > now ? " later" : ""}${at === now && at > 0 ? " lit" : ""}` },
      words,
      byteCells(trace, bytes, kind !== "taken" && isLegible(playback, slot, at)),
    );
  let sum = sumsOf(trace).subarray(slot * trace.layout.bytes, (slot + 1) * trace.layout.bytes);
  const closedAt = playback.closedAt[slot];
  const verb = closedAt > now ? "will land" : "landed";
  const lines = [line("landed", closedAt, `as it ${verb}: ${contents(scene, slot, closedAt)}`, sum)];
  for (const [at, segment] of cancellationsIn(playback, slot)) {
    if (at > now && !showsHidden) break;
    const { cancellations, burst } = trace.steps[at] as StepOf<"cancel" | "deferred">;
    const [{ bytes, position }] = cancellations.filter((each) => each.segment === segment);
    const taken = fromBase64(bytes);
    sum = sum.map((byte, index) => byte ^ taken[index]);
    const step = link("step", at, `step ${at}`);
    lines.push(
      line("taken", at, ["⊕ ", `${segmentName(position)} of ${playback.userName(burst)}, `, step], taken),
      line("left", at, `= ${contents(scene, slot, at)}`, sum),
    );
  }
  const { headerBytes, payloadBytes, check } = trace.layout;
  const sizes = [`header, ${plural(headerBytes, "byte")}`, `payload, ${plural(payloadBytes, "byte")}`];
  return table("ledger", row("th", ["", ...sizes, check.name]), lines);
}

export function slotPanel(scene: Scene): Child {
  const { playback, slot } = scene;
  const cancellations = cancellationsIn(playback, slot);
  const isPending = playback.closedAt[slot] > scene.at;
  const isIdle = playback.slotState(slot, playback.closedAt[slot]) === "idle";
  if (isPending && (isIdle || !scene.showsHidden)) return note("This slot is still to come.");
  if (isIdle) return note("Nothing landed in this slot.");
  const hasLaterRows = isPending || cancellations.some(([at]) => at > scene.at);
  return [
    hasSignals(playback.trace) && powerPanel(scene, cancellations),
    byteTable(scene),
    note(
      playback.trace.rule
        ? "These rows are the XOR of what is in the slot. This channel keeps each segment whole, and the decoder gets only those that can be read. "
        : "The slot contains the XOR of all segments that landed, and the decoder can read it only when the slot is clean. ",
      scene.showsHidden && hasLaterRows && "Rows in italics are still to come.",
    ),
  ];
}

export function headerPanel({ playback, slot, at, showsHidden }: Scene): Child {
  const { fields, segments, bursts } = playback.trace;
  if (playback.closedAt[slot] > at && !showsHidden) return note("This slot is still to come.");
  // A header that lists slots has a field for each segment of the longest code.
  const fixed = fields.filter(({ name }) => !/^slot\d+$/.test(name)).length;
  const used = [...fields.keys()].filter((field) => fields[field].bits > 0);
  const lines = playback.landedIn[slot].map((segment): Child => {
    const { burst, position } = segments[segment];
    const { header, columns, frame } = bursts[burst];
    const valueIn = (field: number): number =>
      fields[field].name === "index" && position >= 0 ? position : header[field];
    const isKnown = playback.segmentState(segment, at) !== "unknown";
    if (!isKnown && !showsHidden) return null;
    const cells = [
      frame === undefined ? segmentName(position) : `${segmentName(position)}, frame ${frame}`,
      ...used.map((field) => (field < fixed + columns.length ? valueIn(field) : "unused")),
      isKnown ? "known" : "unknown",
    ];
    return row("td", cells, { class: !isKnown && "unknown", "data-burst": burst });
  });
  if (!lines.some(Boolean)) return note("The receiver has read no header in this slot.");
  const heads = used
    .map((field) => fields[field])
    .map(({ name, bits }) => [name, html("small", {}, plural(bits, "bit"))]);
  return table("fields", row("th", ["segment", ...heads, "to the receiver"]), lines);
}
