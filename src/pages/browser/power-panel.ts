// A slot's powers as bars, and each segment's SINR as it landed and after each cancellation.

import { plural } from "../../model/common/text.js";
import { segmentName } from "../narration/wording.js";
import {
  decibels,
  jamIn,
  neededText,
  noiseAndInterference,
  powerAt,
  signalOf,
  sinr,
  strongestFirst,
  toDecibels,
} from "../steps/powers.js";
import { type Child, html, link, namedRow, note, row, table } from "./dom.js";
import type { Scene } from "./scene.js";

const MAX_ROWS = 16;
const MAX_MOMENTS = 8;
/** The scale runs from FLOOR_DB, relative to the noise, to HEADROOM_DB above the strongest power. */
const FLOOR_DB = -10;
const HEADROOM_DB = 6;

/** Draws a power as one part of a bar: "power", "gone", "residual", "noise" or "needed". */
type Painter = (part: string, power: number) => Child;

function painterFor(strongest: number): Painter {
  const span = toDecibels(Math.max(1, strongest)) + HEADROOM_DB - FLOOR_DB;
  return (part, power) => {
    const share = Math.max(0, Math.min(1, (toDecibels(power) - FLOOR_DB) / span));
    return html("i", { class: part, style: `width: ${(100 * share).toFixed(1)}%` });
  };
}

const barCell = (...parts: Child[]): Child => html("td", {}, html("div", { class: "power-bar" }, parts));

function segmentRow({ playback, at }: Scene, segment: number, moments: number[], paint: Painter): Child {
  const { burst, position, isDamaged } = playback.trace.segments[segment];
  const signal = signalOf(playback, segment);
  const isGone = playback.cancelledAt[segment] <= at;
  const residual = isGone ? powerAt(playback, segment, at) : 0;
  const current = moments.findLast((moment) => moment <= at);
  const cells = moments.map((moment) => {
    const classes = moment > at ? "later" : moment === current ? "now" : undefined;
    if (playback.cancelledAt[segment] <= moment) return html("td", { class: classes }, "–");
    const value = decibels(sinr(playback, segment, moment));
    const isReadable = playback.isReadable(segment, moment);
    return html("td", { class: classes }, isReadable ? html("b", {}, `✓ ${value}`) : value);
  });
  const name = `${segmentName(position)} of ${playback.userName(burst)}`;
  const needed = (signal.needed ?? Number.POSITIVE_INFINITY) * noiseAndInterference(playback, segment, at);
  return namedRow(
    { "data-burst": burst },
    [name, residual > 0 && html("small", {}, `residual ${decibels(residual)}`)],
    barCell(
      paint(isGone ? "gone" : "power", signal.power),
      isGone ? paint("residual", residual) : !isDamaged && paint("needed", needed),
    ),
    html("td", {}, decibels(signal.power)),
    html("td", {}, isDamaged ? "damaged" : neededText(signal)),
    cells,
  );
}

/** `cancellations` are the steps that take a segment out of the slot, in order. */
export function powerPanel(scene: Scene, cancellations: [at: number, segment: number][]): Child {
  const { playback, slot, at } = scene;
  if (!scene.showsHidden) return note("The decoder does not know the powers.");
  const segments = strongestFirst(playback, playback.landedIn[slot]);
  const jam = jamIn(playback, slot);
  const paint = painterFor(Math.max(jam, ...segments.map((each) => signalOf(playback, each).power)));
  const all = [playback.closedAt[slot], ...cancellations.map(([when]) => when)];
  const first = Math.max(0, Math.min(all.findLastIndex((when) => when <= at) - 1, all.length - MAX_MOMENTS));
  const moments = all.slice(first, first + MAX_MOMENTS);
  const when = (moment: number): Child =>
    moment === all[0] ? "as landed" : ["after ", link("step", moment, `step\u00a0${moment}`)];
  const heads = moments.map((moment) => ["SINR", html("small", {}, when(moment))]);
  const plain = (name: string, power: number): Child =>
    namedRow({}, name, barCell(paint("noise", power)), html("td", {}, decibels(power)));
  return [
    table(
      "powers",
      row("th", ["in dB", "", "power", ["SINR", html("small", {}, "needed")], ...heads]),
      segments.slice(0, MAX_ROWS).map((segment) => segmentRow(scene, segment, moments, paint)),
      jam > 0 && plain("jam", jam),
      plain("noise", 1),
    ),
    note(
      "A segment can be read (✓) once its bar reaches the vertical line. A cancelled one is hollow, and its residual is striped. ",
      segments.length > MAX_ROWS && `Not shown: ${plural(segments.length - MAX_ROWS, "weaker segment")}.`,
    ),
  ];
}
