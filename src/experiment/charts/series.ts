// Which points of several results make one line in a chart, and what the line is called.
import { parseScheme } from "../../model/codes/notation/notation.js";
import { grouped, printable } from "../../model/common/text.js";
import { type Curve, curvesOf, UNKNOWN_RADIO } from "../results/curves.js";
import type { Point, Result } from "../results/result.js";
import { keysHonouredBy } from "../scenario/for-command.js";
import { KEY_NAMES, KEYS, type ScenarioKey } from "../scenario/keys.js";
import { atCombination } from "../scenario/sweep.js";
import { type Axis, axisOf, describeLoad, splitByLoad, wordsOf, xOf } from "./x-axis.js";

type PlottedPoint = Point & { maxIterations: number | null; overUdp?: boolean };

export interface NamedResult extends Pick<Result<PlottedPoint>, "scenario" | "points"> {
  readonly path: string;
}

export interface Series extends Curve<Point & { x: number }> {
  readonly label: string;
  readonly axis: Axis;
  /** Along a swept key, each point has conditions of its own. Empty along the load. */
  readonly conditions: readonly Curve[];
}

/** These say how much was measured, or are facts of each curve already. */
const UNLABELLED: readonly ScenarioKey[] = [
  "scheme",
  "slots",
  "load",
  "users",
  "frames",
  "seed",
  "script",
  "send",
  "deliver",
  "stopAfter",
  "compare",
  "sweep",
  "policy",
  "age",
];

const UDP_LABELS = KEY_NAMES.filter((key) => !UNLABELLED.includes(key));
/** These set a segment's size, which changes a simulation's counts only through bit errors. */
const SIZES: readonly ScenarioKey[] = [
  "burstBytes",
  "userBits",
  "codeBits",
  "encoding",
  "segmentCrc",
  "burstHeader",
];
const SIMULATION_LABELS = keysHonouredBy("simulate").filter((key) => UDP_LABELS.includes(key));

interface Draft extends Curve<PlottedPoint> {
  readonly path: string;
  /** What sets the curve apart from the defaults, such as "erasure 0.1". */
  readonly facts: string[];
  /** The keys that are too long for a label. */
  readonly lists: string;
  readonly conditions: Curve[];
}

export function describePolicy(name: string | undefined): string {
  return name === undefined ? "built-in policy" : `policy ${name}`;
}

function factsOf(curve: Curve<PlottedPoint>, result: NamedResult, axis: Axis): string[] {
  const [{ overUdp, swept = {} }] = curve.points;
  const scenario = atCombination(result.scenario, swept);
  const isOwnLimit = curve.maxIterations === parseScheme(curve.scheme).maxIterations;
  const { framing, carriers } = curve;
  const memory = framing === "sync" ? null : scenario.memory;
  const settings = {
    ...scenario,
    framing,
    carriers,
    memory,
    maxIterations: isOwnLimit ? null : curve.maxIterations,
  };
  const matters = (key: ScenarioKey): boolean => scenario.bitErrorRate > 0 || !SIZES.includes(key);
  const changed = (overUdp ? UDP_LABELS : SIMULATION_LABELS.filter(matters)).filter(
    (key) => key !== axis && !(key in swept) && String(settings[key]) !== String(KEYS[key].initial),
  );
  const describe = (key: ScenarioKey): string => {
    const words = wordsOf(key);
    if (key === "errorCurve" || key === "classes" || key === "events") return `with ${words}`;
    if (key === "trace" || key === "rule") return `${words} ${settings[key]?.name}`;
    if (typeof settings[key] !== "boolean") return `${words} ${settings[key]}`;
    return settings[key] ? words : `no ${words}`;
  };
  const radio = curve.channel === UNKNOWN_RADIO ? [UNKNOWN_RADIO.description] : [];
  const others = Object.entries(swept).filter(
    ([key]) => key !== axis && key !== "slots" && (key !== "users" || axis !== "load"),
  );
  return [
    overUdp ? "UDP" : "simulated",
    ...radio,
    describePolicy(curve.policy),

    ...changed.map(describe),
    ...others.map(([key, value]) => `${wordsOf(key)} ${value}`),
  ];
}

/** Results of the same conditions at other places on the axis, such as one run for each, continue one line. */
function continues(earlier: Draft, later: Draft, axis: Axis): boolean {
  const conditions = ({ scheme, slots, facts, lists }: Draft): string =>
    [scheme, axis !== "slots" && slots, lists, ...facts].join("\n");
  if (conditions(earlier) !== conditions(later)) return false;
  const taken = new Set(earlier.points.map((point) => xOf(point, axis)));
  return !later.points.some((point) => taken.has(xOf(point, axis)));
}

function draftsOf(result: NamedResult, axis: Axis): Draft[] {
  const { path, scenario } = result;
  const measured = result.points.filter(({ offered }) => offered > 0);
  const lists = JSON.stringify([scenario.errorCurve, scenario.classes, scenario.events]);
  // Users are one way to give the load, so either may vary along the other.
  const isByLoad = axis === "load" || axis === "users";
  return curvesOf({ scenario, points: measured }, [isByLoad ? "users" : axis]).flatMap((curve) =>
    (isByLoad ? [curve.points] : splitByLoad(curve.points)).map((points) => ({
      ...curve,
      points,
      path,
      lists,
      facts: [
        ...factsOf(curve, result, axis),
        ...(curve.points[0].swept?.users ? [] : describeLoad(points, axis)),
      ],
      conditions: axis === "load" ? [] : points.flatMap((point) => curvesOf({ scenario, points: [point] })),
    })),
  );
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
    const line = drafts.find((earlier) => continues(earlier, draft, axis));
    line?.points.push(...draft.points);
    line?.conditions.push(...draft.conditions);
    if (!line) drafts.push(draft);
  }
  const labels = drafts.map(({ scheme, slots, framing, facts }) => {
    // Along a swept key, nothing else in the figure tells the load.
    const telling = facts.filter(
      (fact) =>
        /^(load (about )?|users )\d/.test(fact) || !drafts.every((other) => other.facts.includes(fact)),
    );
    const named = namesFraming ? [`framing ${framing}`] : [];
    return [
      scheme,
      ...(axis === "slots" ? [] : [`N = ${grouped(slots)}`]),
      ...new Set([...named, ...telling]),
    ].join(", ");
  });
  return drafts.map((draft, index) => {
    const label = labels[index];
    const isUnique = labels.indexOf(label) === labels.lastIndexOf(label);
    return {
      ...draft,
      axis,
      points: draft.points.map((point) => ({ ...point, x: xOf(point, axis) })).sort((a, b) => a.x - b.x),
      label: printable(isUnique ? label : `${label} (${draft.path})`, 1000),
    };
  });
}
