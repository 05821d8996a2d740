// Which points of several results make one line in a chart, and what the line is called.
import { parseScheme } from "../coding/notation.js";
import { grouped, printable } from "../common/text.js";
import { type Curve, curvesOf, UNKNOWN_RADIO } from "../results/curves.js";
import type { Point, Result } from "../results/result.js";
import { keysHonouredBy } from "../scenario/for-command.js";
import { flagOf, KEY_NAMES, KEYS, type ScenarioKey } from "../scenario/keys.js";

type PlottedPoint = Point & { maxIterations: number | null; overUdp?: boolean };

export interface NamedResult extends Pick<Result<PlottedPoint>, "scenario" | "points"> {
  readonly path: string;
}

export interface Series extends Curve {
  readonly label: string;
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
];

const UDP_LABELS = KEY_NAMES.filter((key) => !UNLABELLED.includes(key));
/** These set a segment's size, which changes a simulation's counts only through bit errors. */
const SIZES: readonly ScenarioKey[] = ["burstBytes", "userBits", "codeBits", "encoding"];
const SIMULATION_LABELS = keysHonouredBy("simulate").filter((key) => UDP_LABELS.includes(key));

interface Draft extends Curve<PlottedPoint> {
  readonly path: string;
  /** What sets the curve apart from the defaults, such as "erasure 0.1". */
  readonly facts: string[];
  /** The keys that are too long for a label. */
  readonly lists: string;
}

function factsOf(curve: Curve<PlottedPoint>, { scenario }: NamedResult): string[] {
  const [{ overUdp }] = curve.points;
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
    (key) => String(settings[key]) !== String(KEYS[key].initial),
  );
  const describe = (key: ScenarioKey): string => {
    const words = flagOf(key).slice(2).replaceAll("-", " ");
    if (key === "errorCurve" || key === "classes") return `with ${words}`;
    if (typeof settings[key] !== "boolean") return `${words} ${settings[key]}`;
    return settings[key] ? words : `no ${words}`;
  };
  const radio = curve.channel === UNKNOWN_RADIO ? [UNKNOWN_RADIO.description] : [];
  return [overUdp ? "UDP" : "simulated", ...radio, ...changed.map(describe)];
}

/** Results of the same conditions at other loads, such as one run for each, continue one line. */
function continues(earlier: Draft, later: Draft): boolean {
  const conditions = ({ scheme, slots, facts, lists }: Draft): string =>
    [scheme, slots, lists, ...facts].join("\n");
  if (conditions(earlier) !== conditions(later)) return false;
  const loads = new Set(earlier.points.map(({ load }) => load));
  return !later.points.some(({ load }) => loads.has(load));
}

/** A label has the scheme, the frame, and whatever else the series do not all share. `namesFraming` adds that always. */
export function seriesOf(results: readonly NamedResult[], namesFraming: boolean = false): Series[] {
  const drafts: Draft[] = [];
  for (const result of results) {
    const measured = result.points.filter(({ offered }) => offered > 0);
    const lists = JSON.stringify([result.scenario.errorCurve, result.scenario.classes]);
    for (const curve of curvesOf({ ...result, points: measured })) {
      const draft = { ...curve, path: result.path, lists, facts: factsOf(curve, result) };
      const line = drafts.find((earlier) => continues(earlier, draft));
      if (line) line.points.push(...draft.points);
      else drafts.push(draft);
    }
  }
  const labels = drafts.map(({ scheme, slots, framing, facts }) => {
    const telling = facts.filter((fact) => !drafts.every((other) => other.facts.includes(fact)));
    const named = namesFraming ? [`framing ${framing}`] : [];
    return [scheme, `N = ${grouped(slots)}`, ...new Set([...named, ...telling])].join(", ");
  });
  return drafts.map((draft, index) => {
    const label = labels[index];
    const isUnique = labels.indexOf(label) === labels.lastIndexOf(label);
    return {
      ...draft,
      points: draft.points.toSorted((a, b) => a.load - b.load),
      label: printable(isUnique ? label : `${label} (${draft.path})`, 1000),
    };
  });
}
