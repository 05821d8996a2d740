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
import { present } from "../../model/common/lists.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Scenario } from "../../model/scenario.js";
import { bitDiagram } from "./formats.js";
import { describeRelatedSeeds, verdictOf } from "./header-verdict.js";
import type { Judgement } from "./judge.js";
import { LONGEST_CYCLE, type Repeats } from "./sharing.js";
import type { Search } from "./shortest.js";
import { SCORE_LIMIT, type UniformityTest } from "./uniformity.js";

function describeTest(test: UniformityTest | null, lists: number): string {
  if (!test) return "not tested: too few seeds, slots or segments";
  const { passed, tests, chiSquare, degrees, score } = test;
  const statistic = `χ² = ${grouped(chiSquare)} on ${grouped(degrees)} degrees of freedom, ${score.toFixed(1)} σ (limit ${SCORE_LIMIT})`;
  return `${passed ? "uniform" : "NOT UNIFORM"}: worst of ${plural(tests, "test")} on ${grouped(lists)} bursts, ${statistic}`;
}

function describeRepeats({ users, collidingPairs, cycle }: Repeats): string {
  const period = cycle
    ? `slots repeat every ${plural(cycle, "frame")}`
    : `no cycle of up to ${LONGEST_CYCLE} frames`;
  return `${plural(collidingPairs, "pair")} among ${plural(users, "user")} with the same slots in every frame; ${period}`;
}

function details(judgement: Judgement, { burstBytes }: Scenario): string {
  const { name, keys, fields, headerBytes, payloadBytes, segmentBytes, overhead, sharing, uniformity } =
    judgement;
  const caption =
    keys.encoding === "msgpack" ? ", with the widest values; smaller ones are followed by zeros" : "";
  const order = keys.headerOrder === "little" ? ", where bit 0 is the lowest bit of the first byte" : "";
  const { undetected, relatedSeeds, repeats, points } = judgement;
  const facts = {
    segment: `${segmentBytes} bytes: ${headerBytes} of header, ${payloadBytes} of payload, ${segmentBytes - headerBytes - payloadBytes} of CRC`,
    overhead: `${formatPercent(overhead, 1)} with ${burstBytes}-byte messages; the header alone is ${formatPercent(headerBytes, segmentBytes)}`,
    "undetected error": `chance ${formatRate(undetected.segment)} that a garbled segment is read, and ${formatRate(undetected.burst)} that wrong bytes are delivered`,
    "flipped bits": `share that the CRC misses: ${undetected.byFlippedBits.map((share, at) => `${formatRate(share)} of ${at + 1}-bit`).join(", ")} errors`,
    "bit errors": `chance ${formatRate(undetected.atBitErrorRate)} that a segment is damaged and read, at a bit error rate of ${undetected.bitErrorRate}`,
  };
  const measured = {
    "same slots": `chance ${formatRate(sharing.chance)} for two users (${formatRate(sharing.idealChance)} if truly random); seen in ${grouped(sharing.shared)} of ${plural(sharing.pairs, "pair")}`,
    "single slots": describeTest(uniformity.singles, uniformity.lists),
    pairs: describeTest(uniformity.pairs, uniformity.lists),
    ...(uniformity.doubleCollisions !== null && {
      "double collisions": `two bursts meet in two slots ${uniformity.doubleCollisions.toFixed(2)} times as often as with random slots`,
    }),
    ...(repeats && { repeats: describeRepeats(repeats) }),
    ...(keys.seedPolicy === "random" && {
      "related seeds": describeRelatedSeeds(relatedSeeds) || "not tested: too few seeds",
    }),
  };
  return [
    `Header (${printable(name)})${caption}${order}`,
    bitDiagram(fields),
    formatTable(Object.entries(points.length > 0 ? { ...facts, ...measured } : facts), 2),
  ].join("\n\n");
}

/** The flags of a custom header are too long for a table, so its row has the number of its verdict. */
const numberOf = ({ keys }: Judgement, at: number): string => (keys.header ? `#${at + 1} ` : "");

function comparisonTable(judgements: readonly Judgement[]): string {
  const evenness = (test: UniformityTest | null): string => (test ? (test.passed ? "even" : "UNEVEN") : "-");
  const rows = judgements.flatMap(({ name, headerBytes, overhead, sharing, uniformity, points }, at) =>
    points.map((point) => ({
      format: numberOf(judgements[at], at) || printable(name),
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

function verdict(judgement: Judgement, at: number): string {
  const opening = `${judgement.level.toUpperCase()}  ${numberOf(judgement, at)}${printable(judgement.name)}`;
  return [opening, ...verdictOf(judgement).map((text) => paragraph("      ", text))].join("\n");
}

function searchOutcome({ shortest, unkeyed }: Search): string {
  const size = ({ headerBytes, name }: Judgement): string =>
    `${plural(headerBytes, "byte")}: ${printable(name)}`;
  if (!shortest) return "No header passes.";
  const drawback =
    "With --keyed, both ends must know the frame's number, and anyone who knows it can predict a user's slots.";
  const keying = present(
    paragraph("", drawback),
    unkeyed !== null && `Without keying it takes ${size(unkeyed)}`,
  );
  return present(`The shortest header has ${size(shortest)}`, shortest.keys.keyed && keying).join("\n");
}

/** The table also shows `reference`, the default format, if that is not among those asked for. */
export function formatJudgements(
  conditions: Scenario,
  asked: readonly Judgement[],
  reference: Judgement,
  search: Search | null,
): string {
  const { classes, slots, frames, seed } = conditions;
  const scheme = classes.length > 0 ? schemeOfAll(conditions).name : conditions.scheme;
  const rows = asked.some(({ name }) => name === reference.name) ? asked : [...asked, reference];
  const detailed = search ? search.shortest : asked.length === 1 && asked[0];
  return present(
    detailed ? details(detailed, conditions) : false,
    `${scheme} on ${plural(slots, "slot")}, ${plural(frames ?? 0, "frame")}, seed ${seed}\n${comparisonTable(rows)}`,
    asked.map(verdict).join("\n"),
    search !== null && searchOutcome(search),
  ).join("\n\n");
}
