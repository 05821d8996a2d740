// What became of the bursts that arrived, where they may wait at their users.

import { grouped } from "../../model/common/text.js";
import { hasQueues } from "../../model/modes.js";
import type { Scenario } from "../../model/scenario.js";
import type { ArrivalCounts, Point } from "../results/result.js";
import { atCombination, describeSwept } from "../scenario/sweep.js";
import { betterTargetLoad } from "../simulation/target-load.js";
import { sweptCells, sweptHeadings } from "./swept-columns.js";
import { formatPercent, formatTable } from "./table.js";

type TrafficPoint = Point & ArrivalCounts;

const HEADINGS = ["load", "arrived", "sent", "resent", "delivered", "overflowed", "abandoned", "waiting"];

const BINDING_ACCESS = 0.95;

function formatRow(point: TrafficPoint): string[] {
  const { load, offered, delivered, traffic, meanAccess, delay } = point;
  const { arrived, resent, overflowed, abandoned, waiting } = traffic;
  return [
    ...sweptCells(point),
    load.toFixed(3),
    ...[arrived, offered, resent, delivered, overflowed, abandoned, waiting].map(grouped),
    formatPercent(delivered, arrived),
    meanAccess.toFixed(3),
    delay ? `${delay.p50}/${delay.p90}/${delay.p99} frames` : "-",
  ];
}

/** A better target is looked for only where load control held users back, since it changes nothing elsewhere. */
function targetNote(points: readonly TrafficPoint[], scenario: Scenario): string {
  const [{ targetLoad = 0, swept, scheme, slots, framing = "sync", carriers = 1 }] = points;
  const compared = scenario.compare.length > 0 && { scheme, slots, framing, carriers };
  const isBinding = points.some(({ meanAccess }) => meanAccess < BINDING_ACCESS);
  const better =
    isBinding && betterTargetLoad({ ...atCombination(scenario, swept), ...compared }, targetLoad);
  const where = swept ? ` at ${describeSwept(swept)}` : "";
  const advice = better ? ` This frame carries more with --target-load ${better}.` : "";
  return `Load control steered to a load of ${targetLoad.toFixed(3)}${where}.${advice}`;
}

function targetNotes(points: readonly TrafficPoint[], scenario: Scenario): string[] {
  const steered = points.filter(({ targetLoad }) => targetLoad !== undefined);
  const combinations = new Set(steered.map(({ swept }) => describeSwept(swept)));
  return Array.from(combinations, (name) =>
    targetNote(
      steered.filter(({ swept }) => describeSwept(swept) === name),
      scenario,
    ),
  );
}

/** No table if the points have no queues. */
export function trafficTables(
  all: readonly (Point & Partial<ArrivalCounts>)[],
  scenario: Scenario,
): string[] {
  const points = all.filter((point): point is TrafficPoint => point.traffic !== undefined);
  if (!points.some(({ swept }) => hasQueues(atCombination(scenario, swept)))) return [];
  const headings = [...sweptHeadings(points), ...HEADINGS, "got through", "access", "delay p50/p90/p99"];
  const lines = [
    formatTable([headings, ...points.map(formatRow)], 0),
    'The loss rate counts each burst that was sent; "got through" is the share of arrivals that was delivered.',
    ...targetNotes(points, scenario),
  ];
  return [lines.join("\n")];
}
