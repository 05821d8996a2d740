// Which points of several results make one line in a chart, what the x axis shows, and what each line is called.

import { parseScheme } from "../../model/codes/notation/notation.js";
import { InputError } from "../../model/common/errors.js";
import { groupsOf, present } from "../../model/common/lists.js";
import { grouped, printable } from "../../model/common/text.js";
import type { NumericKey } from "../../model/scenario.js";
import { type Curve, curvesOf, UNKNOWN_RADIO } from "../results/curves.js";
import type { Point, Result } from "../results/result.js";
import { keysHonouredBy } from "../scenario/for-command.js";
import { formatValue } from "../scenario/header.js";
import { flagOf, KEY_NAMES, KEYS, type ScenarioKey } from "../scenario/keys.js";
import { atCombination, describeSwept, keysIn } from "../scenario/sweep.js";

export type Axis = "load" | NumericKey;
type PlottedPoint = Point & { maxIterations: number | null; overUdp?: boolean };

export interface NamedResult extends Pick<Result<PlottedPoint>, "scenario" | "points"> {
  readonly path: string;
}

/** Along a swept key, each point has its own `conditions` for theory. */
type PlacedPoint = PlottedPoint & { x: number; conditions?: Curve };

export interface Series extends Curve<PlacedPoint> {
  readonly label: string;
  readonly axis: Axis;
}

/** `wanted`, or else the first swept key that has several values, or else the load. */
function axisOf(results: readonly NamedResult[], wanted?: Axis): Axis {
  const all = results.flatMap(({ points }) => points);
  const varies = (key: NumericKey): boolean =>
    new Set(all.flatMap(({ swept }) => swept?.[key] ?? [])).size > 1;
  const axis = wanted ?? [...new Set(all.flatMap(({ swept }) => keysIn(swept)))].find(varies) ?? "load";
  const other = results.find(({ points }) => points.some((point) => Number.isNaN(xOf(point, axis))));
  if (other)
    throw new InputError(
      `${other.path} has points that do not sweep ${axis}: choose another axis with --against`,
    );
  return axis;
}

/** A time is in milliseconds. NaN if the point has no such value. */
function xOf(point: Point, axis: Axis): number {
  const isField = axis === "load" || axis === "users" || axis === "slots";
  return isField ? point[axis] : Number.parseFloat(String(point.swept?.[axis]));
}

export function wordsOf(key: string): string {
  return flagOf(key).slice(2).replaceAll("-", " ");
}

/** One list for each load. Loads are matched by rank, as rounding to whole users moves them along the axis. */
function splitByLoad<Each extends Point>(points: readonly Each[]): Each[][] {
  const combinations = groupsOf(points, ({ swept }) => describeSwept(swept));
  const isGrid = combinations.every(({ length }) => length === combinations[0].length);
  if (!isGrid) return groupsOf(points, ({ load }) => load);
  const sorted = combinations.map((each) => each.toSorted((a, b) => a.load - b.load));
  return sorted[0].map((_, at) => sorted.map((each) => each[at]));
}

/** What a curve along a swept key keeps fixed: "load 0.5", or "users 20" where that moves the load. */
function describeLoad(points: readonly Point[]): string {
  const [{ load, users }] = points;
  if (points.every((point) => point.load === load)) return `load ${Number(load.toFixed(4))}`;
  if (points.every((point) => point.users === users)) return `users ${users}`;
  // The point with the most users has the smallest rounding error.
  const finest = points.reduce((best, point) => (point.users > best.users ? point : best));
  return `load about ${Number(finest.load.toFixed(3))}`;
}

/** Keys that only say what was measured, or how much. */
const AMOUNTS = ["frames", "seed", "stopAfter", "age", "script", "send", "deliver"];
/** Keys that a label shows in another form. */
const SHOWN_OTHERWISE = ["scheme", "slots", "load", "users", "compare", "sweep", "policy"];
/** The other keys of the segment format only set its size, which affects a simulation only through bit errors. */
const SLOT_CHOICE = ["seedBits", "pointers", "keyed", "generator", "slotRule", "seedPolicy"];

const UDP_LABELS = KEY_NAMES.filter((key) => !AMOUNTS.includes(key) && !SHOWN_OTHERWISE.includes(key));
const SIMULATION_LABELS = keysHonouredBy("simulate").filter((key) => UDP_LABELS.includes(key));

interface Draft extends Curve<PlacedPoint> {
  readonly path: string;
  /** How the curve differs from the defaults, such as "erasure 0.1". */
  readonly facts: string[];
  /** Equal for curves with the same conditions. It includes the keys that are too long for a label. */
  readonly identity: string;
}

export function describePolicy(name: string | undefined): string {
  return name === undefined ? "built-in policy" : `policy ${name}`;
}

function factsOf(curve: Curve<PlottedPoint>, result: NamedResult, axis: Axis): string[] {
  const [{ overUdp, swept = {} }] = curve.points;
  const scenario = atCombination(result.scenario, swept);
  const { framing, carriers } = curve;
  const memory = framing === "sync" ? null : scenario.memory;
  const maxIterations =
    curve.maxIterations === parseScheme(curve.scheme).maxIterations ? null : curve.maxIterations;
  const settings = { ...scenario, framing, carriers, memory, maxIterations };
  const matters = (key: ScenarioKey): boolean =>
    scenario.bitErrorRate > 0 || KEYS[key].group !== "Segment format" || SLOT_CHOICE.includes(key);
  const changed = (overUdp ? UDP_LABELS : SIMULATION_LABELS.filter(matters)).filter(
    (key) => key !== axis && !(key in swept) && String(settings[key]) !== String(KEYS[key].initial),
  );
  const describe = (key: ScenarioKey): string => {
    const words = wordsOf(key);
    if (key === "errorCurve" || key === "classes" || key === "events") return `with ${words}`;
    if (key === "trace" || key === "rule" || key === "slotRule") return `${words} ${settings[key]?.name}`;
    if (key === "header" || key === "segmentCrc") return `${words} ${formatValue(settings[key])}`;
    if (typeof settings[key] !== "boolean") return `${words} ${settings[key]}`;
    return settings[key] ? words : `no ${words}`;
  };
  const others = Object.entries(swept).filter(
    ([key]) => key !== axis && key !== "slots" && (key !== "users" || axis !== "load"),
  );
  return present(
    overUdp ? "UDP" : "simulated",
    curve.channel === UNKNOWN_RADIO && UNKNOWN_RADIO.description,
    describePolicy(curve.policy),
    changed.map(describe),
    others.map(([key, value]) => `${wordsOf(key)} ${value}`),
  );
}

/** Results with the same conditions at other places on the axis, such as one run for each, continue one line. */
function continues(earlier: Draft, later: Draft): boolean {
  if (earlier.identity !== later.identity) return false;
  const taken = new Set(earlier.points.map(({ x }) => x));
  return !later.points.some(({ x }) => taken.has(x));
}

function draftsOf(result: NamedResult, axis: Axis): Draft[] {
  const { path, scenario } = result;
  const place = (point: PlottedPoint): PlacedPoint => ({
    ...point,
    x: xOf(point, axis),
    ...(axis !== "load" && { conditions: curvesOf({ scenario, points: [point] })[0] }),
  });
  const measured = result.points.filter(({ offered }) => offered > 0).map(place);
  const lists = JSON.stringify([scenario.errorCurve, scenario.classes, scenario.events]);
  // Users are one way to give the load, so either may vary along the other.
  const isByLoad = axis === "load" || axis === "users";
  return curvesOf({ scenario, points: measured }, [isByLoad ? "users" : axis]).flatMap((curve) =>
    (isByLoad ? [curve.points] : splitByLoad(curve.points)).map((points) => {
      const namesLoad = !isByLoad && !curve.points[0].swept?.users;
      const facts = present(factsOf(curve, result, axis), namesLoad && describeLoad(points));
      const identity = [curve.scheme, axis !== "slots" && curve.slots, lists, ...facts].join("\n");
      return { ...curve, points, path, facts, identity };
    }),
  );
}

/** Each line's label: the facts that are `alwaysShown` or that some line lacks, and its file if that is not enough. */
export function labelsOf(
  lines: readonly { facts: readonly string[]; path: string }[],
  alwaysShown: (fact: string, position: number) => boolean,
): string[] {
  const isCommon = (fact: string): boolean => lines.every(({ facts }) => facts.includes(fact));
  const labels = lines.map(({ facts }) =>
    [...new Set(facts.filter((fact, at) => alwaysShown(fact, at) || !isCommon(fact)))].join(", "),
  );
  const isUnique = (label: string): boolean => labels.indexOf(label) === labels.lastIndexOf(label);
  return labels.map((label, at) => printable(isUnique(label) ? label : `${label} (${lines[at].path})`, 1000));
}

/** A label has the scheme, the frame, and whatever else the series do not all share. `namesFraming` adds that always. */
export function seriesOf(
  results: readonly NamedResult[],
  namesFraming: boolean = false,
  wanted?: Axis,
): Series[] {
  const drafts: Draft[] = [];
  const axis = axisOf(results, wanted);
  for (const draft of results.flatMap((result) => draftsOf(result, axis))) {
    const line = drafts.find((earlier) => continues(earlier, draft));
    if (line) line.points.push(...draft.points);
    else drafts.push(draft);
  }
  const named = drafts.map(({ scheme, slots, framing, facts, path }) => {
    const frame = present(axis !== "slots" && `N = ${grouped(slots)}`, namesFraming && `framing ${framing}`);
    return { facts: [scheme, ...frame, ...facts], path };
  });
  // Along a swept key, nothing else in the figure shows the load.
  const isAlwaysShown = (fact: string, at: number): boolean =>
    at === 0 || /^(N = |load (about )?|users )\d/.test(fact) || (namesFraming && fact.startsWith("framing "));
  const labels = labelsOf(named, isAlwaysShown);
  for (const { points } of drafts) points.sort((a, b) => a.x - b.x);
  return drafts.map((draft, at) => ({ ...draft, axis, label: labels[at] }));
}
