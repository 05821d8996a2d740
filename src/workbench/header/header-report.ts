// What `csa header` prints.

import { schemeOfAll } from "../../experiment/scenario/classes.js";
import {
  formatInterval,
  formatPercent,
  formatRate,
  formatRecords,
  formatTable,
  paragraph,
} from "../../experiment/summary/table.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { bitDiagram } from "./formats.js";
import { describeRelatedSeeds, verdictOf } from "./header-verdict.js";
import type { Judgement } from "./judge.js";
import type { Search } from "./shortest.js";
import { SCORE_LIMIT, type UniformityTest } from "./uniformity.js";

function describeTest(test: UniformityTest | null, lists: number): string {
  if (!test) return "not tested: too few seeds, slots or segments";
  const { passed, tests, chiSquare, degrees, score } = test;
  const statistic = `χ² = ${grouped(chiSquare)} on ${grouped(degrees)} degrees, ${score.toFixed(1)} σ (limit ${SCORE_LIMIT})`;
  return `${passed ? "uniform" : "NOT UNIFORM"}: worst of ${plural(tests, "test")} on ${grouped(lists)} lists, ${statistic}`;
}

function details(judgement: Judgement, { burstBytes }: Scenario): string {
  const { name, keys, fields, headerBytes, payloadBytes, segmentBytes, overhead, sharing, uniformity } =
    judgement;
  const caption =
    keys.encoding === "msgpack" ? ", with the widest values; smaller ones are followed by zeros" : "";
  const { undetected, relatedSeeds, points } = judgement;
  const facts = {
    segment: `${segmentBytes} bytes: ${headerBytes} of header, ${payloadBytes} of payload, ${segmentBytes - headerBytes - payloadBytes} of CRC`,
    overhead: `${formatPercent(overhead, 1)} with ${burstBytes}-byte messages; the header alone is ${formatPercent(headerBytes, segmentBytes)}`,
    "undetected error": `chance ${formatRate(undetected.segment)} that a garbled segment is read, and ${formatRate(undetected.burst)} that wrong bytes are delivered`,
  };
  const measured = {
    "shared lists": `chance ${formatRate(sharing.chance)} for two users (${formatRate(sharing.idealChance)} if truly random); seen in ${grouped(sharing.shared)} of ${plural(sharing.pairs, "pair")}`,
    "single slots": describeTest(uniformity.singles, uniformity.lists),
    pairs: describeTest(uniformity.pairs, uniformity.lists),
    "related seeds": describeRelatedSeeds(relatedSeeds) || "not tested: too few seeds",
  };
  return [
    `Header (${printable(name)})${caption}`,
    bitDiagram(fields),
    formatTable(Object.entries(points.length > 0 ? { ...facts, ...measured } : facts), 2),
  ].join("\n\n");
}

function comparisonTable(judgements: readonly Judgement[]): string {
  const evenness = (test: UniformityTest | null): string => (test ? (test.passed ? "even" : "UNEVEN") : "-");
  const rows = judgements.flatMap(({ name, headerBytes, overhead, sharing, uniformity, points }) =>
    points.map((point) => ({
      format: printable(name),
      header: `${headerBytes} B`,
      overhead: formatPercent(overhead, 1),
      shared: formatRate(sharing.chance),
      slots: evenness(uniformity.singles),
      pairs: evenness(uniformity.pairs),
      load: point.load.toFixed(3),
      "loss rate": formatRate(point.plr),
      "95% interval": formatInterval(point),
      "net throughput": point.netThroughput.toFixed(4),
    })),
  );
  return formatRecords(rows);
}

function verdict(judgement: Judgement): string {
  const opening = `${judgement.level.toUpperCase()}  ${printable(judgement.name)}`;
  return [opening, ...verdictOf(judgement).map((text) => paragraph("      ", text))].join("\n");
}

/** The table also shows `reference`, the default format, if that is not among those asked for. */
function comparison(conditions: Scenario, asked: readonly Judgement[], reference: Judgement): string {
  const { classes, slots, frames, seed } = conditions;
  const scheme = classes.length > 0 ? schemeOfAll(conditions).name : conditions.scheme;
  const rows = asked.some(({ name }) => name === reference.name) ? asked : [...asked, reference];
  return `${scheme} on ${plural(slots, "slot")}, ${plural(frames ?? 0, "frame")}, seed ${seed}\n${comparisonTable(rows)}`;
}

export function formatJudgements(
  conditions: Scenario,
  asked: readonly Judgement[],
  reference: Judgement,
): string {
  return [
    ...(asked.length === 1 ? [details(asked[0], conditions)] : []),
    comparison(conditions, asked, reference),
    asked.map(verdict).join("\n"),
  ].join("\n\n");
}

const PRICE_OF_KEYING =
  "With --keyed, both ends must know the frame's number, and anyone who knows it can foretell a user's slots.";

export function formatSearch(conditions: Scenario, search: Search, reference: Judgement): string {
  const { tried, shortest, unkeyed } = search;
  const size = ({ headerBytes, name }: Judgement): string =>
    `${plural(headerBytes, "byte")}: ${printable(name)}`;
  const outcome = shortest ? [`The shortest header has ${size(shortest)}`] : ["No header passes."];
  if (shortest?.keys.keyed) {
    outcome.push(paragraph("", PRICE_OF_KEYING));
    if (unkeyed) outcome.push(`Without keying it takes ${size(unkeyed)}`);
  }
  return [
    ...(shortest ? [details(shortest, conditions)] : []),
    comparison(conditions, tried, reference),
    tried.map(verdict).join("\n"),
    outcome.join("\n"),
  ].join("\n\n");
}
