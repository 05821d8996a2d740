// One burst: its header, its generator matrix, and under each column the segment's slot and state.

import { formatElement, formatSum } from "../../model/codes/gf256.js";
import { matrixOf } from "../narration/sums.js";
import { burstStatus, delayOf, listed, segmentName, spanOf } from "../narration/wording.js";
import { type Child, fact, html, link, namedRow, note, table } from "./dom.js";
import { icon } from "./legend.js";
import { SEGMENT_WORDS, segmentMark } from "./marks.js";
import { isLost, lookOf, type Scene, showsBurst } from "./scene.js";

/** The information segments, one for each row of the matrix. */
const ROW_NAMES = "abcdefgh";

function matrix(scene: Scene, burst: number): Child {
  const { playback } = scene;
  const { segments, isReedSolomon } = playback.trace.bursts[burst];
  const rows = [...ROW_NAMES.slice(0, playback.trace.layout.k)];
  const cell = (content: Child): Child => html("td", {}, content);
  const line = (name: string, cells: Child[], classes?: string): Child =>
    namedRow({ class: classes }, name, cells.map(cell));
  const marks = segments.map((segment, position) => {
    const look = lookOf(scene, segment) ?? "unknown";
    const title = `${segmentName(position)}: ${SEGMENT_WORDS[look]}`;
    return html("span", { title }, icon(segmentMark(look, 23, position)));
  });
  const columns = matrixOf(playback.trace.bursts[burst], rows.length);
  const entry = (weight: number): Child => {
    const text = isReedSolomon ? formatElement(weight) : weight;
    return weight === 0 ? html("span", { class: "zero" }, text) : html("b", {}, text);
  };
  const bits = (row: number): Child[] => columns.map((column) => entry(column[row]));
  // A weighted sum would not fit under its column, which already shows the weights.
  const sums = columns.map((column, position) =>
    isReedSolomon && position >= rows.length ? "sum" : formatSum(column, rows).replaceAll(" ", ""),
  );
  const slots = playback.slotsOf(burst).map((slot) => link("slot", slot, slot));
  return table(
    "matrix",
    line("segment", marks),
    rows.map((name, row) => line(name, bits(row), "bits")),
    line("payload", sums, "sums"),
    line("slot", slots),
  );
}

export function burstPanel(scene: Scene): Child {
  const { playback, burst, at } = scene;
  if (burst === undefined) return note("No burst landed in this frame.");
  if (!showsBurst(scene, burst)) return note("The receiver has read no header of this burst.");
  const { bursts, fields, layout, pointers, sliding } = playback.trace;
  const { className, code, header, segments, isReedSolomon, window, frame } = bursts[burst];
  const [codeIndex = 0, seed] = ["code", "seed"].map(
    (role) => header[fields.findIndex(({ name, bits }) => name === role && bits > 0)],
  );
  const isKnown = playback.burstState(burst, at) !== "unknown";
  const outcome = playback.outcome(burst, at);
  const timing = playback.timing(burst, at);

  const meaning = isReedSolomon
    ? `Each column shows their weights in one segment, in hexadecimal over GF(256). Any ${layout.k} segments determine the rest.`
    : "Each column of the matrix shows which of them are XORed into one segment.";
  const parts =
    layout.k === 1
      ? "Every segment is a copy of the whole burst, a."
      : `The burst is cut into ${layout.k} pieces, ${listed([...ROW_NAMES.slice(0, layout.k)])}. ${meaning}`;
  const status = burstStatus(playback, burst, at);
  const facts = [
    fact("state", [
      isLost(scene, burst) && "lost, ",
      status,
      !isKnown && frame === undefined && " by the receiver",
    ]),
    window && fact("arrival", `in slot ${window.arrival}`),
    window && sliding && fact("window", `slots ${spanOf(window.first, window.first + sliding.window - 1)}`),
    timing && fact("delay", `${delayOf(playback.trace, timing)} from arrival to decoding`),
    className !== undefined && fact("class", className),
    fact("code", [`${codeIndex}: `, html("code", {}, code)]),
    fact("seed", [
      seed !== undefined ? `${seed} (0x${seed.toString(16)})` : "none",
      pointers === "explicit" && "; the header lists the slots",
    ]),
    outcome?.delivered && fact("message", html("span", { id: "message" }, outcome.content)),
  ];
  const whyNoMatrix =
    frame === undefined
      ? "Its header gives no valid slots."
      : `It shares these slots. Frame ${frame} shows how it is decoded.`;
  const details = segments.length > 0 ? [matrix(scene, burst), note(parts)] : note(whyNoMatrix);
  return html("div", { class: !isKnown && "unknown" }, html("dl", {}, facts), details);
}
