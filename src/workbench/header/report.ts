// What `csa header` prints: each format's verdict in words, the details of one, and the table that compares them.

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
import { grouped, plural, printable, quoted } from "../../model/common/text.js";
import { describeNarrowOutputs } from "../../model/format/generators.js";
import type { Scenario } from "../../model/scenario.js";
import { weakAt } from "./crc.js";
import { bitDiagram } from "./formats.js";
import {
  type Floor,
  type FormatFault,
  floorsIn,
  type JudgedPoint,
  type Judgement,
  LOSS_TOLERANCE,
} from "./judge.js";
import type { RelatedSeeds, SeedSource } from "./seeds.js";
import { LONGEST_CYCLE, type Repeats } from "./sharing.js";
import type { Search } from "./shortest.js";
import { SCORE_LIMIT, type UniformityTest } from "./uniformity.js";

/** A pass is called uncertain if the intervals allow a loss rate this many times the default format's. */
const UNSURE_RATIO = 2;
const SEED_SOURCES: Record<SeedSource, string> = {
  user: "user ids as seeds",
  counter: "unsynchronised counters",
};
const KEYED = "--keyed, which mixes the user and the frame into the seed";
const BETTER_RULE =
  "Take each slot from a 32-bit hash of the whole seed and the number of the draw, and draw again if the burst already has that slot.";
/** By width in bytes. */
const SOUND_CRCS = ["none", "CRC-8/AUTOSAR", "CRC-16/IBM-3740", "CRC-24/OPENPGP", "CRC-32/ISO-HDLC"];

/** "loss rate of 0.99 with user ids as seeds and 0.001 with unsynchronised counters", for the worst load of each. */
function describeRelatedSeeds(measured: readonly RelatedSeeds[]): string {
  const losses = measured.map(
    ({ seeds, points }) =>
      `${formatRate(Math.max(...points.map(({ plr }) => plr)))} with ${SEED_SOURCES[seeds]}`,
  );
  return losses.length > 0 ? `loss rate of ${losses.join(" and ")}` : "";
}

function comparison({ load, plr, reference, name }: Floor): string {
  const bursts = name === undefined ? "" : ` of the class ${quoted(name)}`;
  return `at load ${Number(load.toPrecision(3))} the loss rate${bursts} is ${formatRate(plr)} (default format: ${formatRate(reference.plr)})`;
}

function deviation(test: UniformityTest | null): string {
  return `${test?.score.toFixed(0)} standard deviations from uniform`;
}

const sourceOf = ({ slotRule }: Judgement["keys"]): string => (slotRule ? "slot rule" : "generator");

/** What to change if the slots of different seeds are related. */
function betterSlots({ keys, keyingHelps }: Judgement): string {
  if (keys.slotRule) return ` Change the slot rule. ${BETTER_RULE}`;
  if (keys.generator === "tinymt32") return "";
  return ` Try --generator tinymt32${keyingHelps ? ", or --keyed, which mixes the seed first" : ""}.`;
}

/** What to change if the same slots come back in later frames. */
function changingSlots({ keys, repeats }: Judgement): string {
  if (!repeats?.usesSeed)
    return "The slots do not change with the seed. Use a seed field with --seed-policy random, and compute the slots from it.";
  return `The cause is --seed-policy ${keys.seedPolicy}. Use --seed-policy random, or ${KEYED}.`;
}

const FAULTS: Record<FormatFault, (judgement: Judgement) => string> = {
  "narrow-outputs": ({ outputBits }) => `Narrow generator: ${describeNarrowOutputs(outputBits)}.`,
  "stuck-seed": ({ stuckSeeds, keys }) =>
    `Stuck generator: it repeats itself from seed ${stuckSeeds.join(" and from seed ")}, so such a burst finds no slots of its own.${keys.keyed ? " Keying can give any seed." : ""} Map the seed to a state that does not stick.`,
  "colliding-users": (judgement) =>
    `Colliding users: users ${judgement.repeats?.firstPair?.join(" and ")} have the same slots in every frame, so neither is delivered while both send with the same code (${plural(judgement.repeats?.collidingPairs ?? 0, "such pair")}). ${changingSlots(judgement)}`,
  "short-cycle": (judgement) =>
    `Short cycle: each user's slots repeat after ${plural(judgement.repeats?.cycle ?? 0, "frame")}, so a collision that loses a burst keeps coming back. The loss rate above is true only of these user ids, and others may never be delivered. ${changingSlots(judgement)}`,
  "non-uniform-slots": (judgement) => {
    const { singles } = judgement.uniformity;
    return `Non-uniform slots: the slot of segment ${singles?.segments[0]} is ${deviation(singles)}, so the ${sourceOf(judgement.keys)} favours some slots for these seeds.${betterSlots(judgement)}`;
  },
  "non-uniform-pairs": (judgement) => {
    const { pairs } = judgement.uniformity;
    return `Non-uniform pairs: the slots of segments ${pairs?.segments.join(" and ")} together are ${deviation(pairs)}, so bursts that meet once tend to meet again.${betterSlots(judgement)}`;
  },
  "double-collisions": (judgement) =>
    `Double collisions: bursts with different seeds meet in two slots ${judgement.uniformity.doubleCollisions?.toFixed(1)} times as often as with ideal pointers. These short cycles in the frame's graph stop the decoder.${betterSlots(judgement)}`,
  "error-floor": (judgement) => {
    const { keys, keyingHelps, seedBitsNeeded } = judgement;
    const floor = floorsIn(judgement.points)[0];
    const isPolicy = keys.seedPolicy !== "random" && !keys.keyed;
    const policy = `With --seed-policy ${keys.seedPolicy}, the same users meet in every frame, so use --seed-policy random.`;
    const isOnlyPolicy = isPolicy && keyingHelps && seedBitsNeeded === null;
    const cause = !isOnlyPolicy && causeOfFloor(judgement, floor);
    return present(`Error floor: ${comparison(floor)}.`, isPolicy && policy, cause).join(" ");
  },
  "weak-crc": ({ undetected, segmentBytes }) => {
    const flipped = weakAt(undetected);
    return `Weak CRC: in a segment of ${segmentBytes} bytes it misses ${formatRate(undetected.byFlippedBits[flipped - 1])} of the errors of ${flipped} bits, and a good polynomial of this width misses about ${formatRate(2 * undetected.segment)} or less. Use --segment-crc ${SOUND_CRCS[-Math.log2(undetected.segment) / 8]}.`;
  },
};

function causeOfFloor(judgement: Judgement, { offered, frames }: Floor): string {
  const { keys, faults, seedBitsNeeded, keyingHelps, sharing } = judgement;
  if (seedBitsNeeded === null)
    return `The seed is wide enough, so the ${sourceOf(keys)} is the cause.${betterSlots(judgement)}`;
  const shared = 1 - (1 - sharing.soundChance) ** (offered / frames - 1);
  const cause = `With ${plural(keys.seedBits, "seed bit")}, users draw the same seed and so the same slots (probability ${formatRate(shared)} for each burst, if seeds are random).`;
  if (!keyingHelps)
    return `${cause} Two changes are needed, because this ${sourceOf(keys)} also fails with 32-bit seeds. Use ${seedBitsNeeded} bits or more.${betterSlots(judgement)}`;
  // Slots that are not uniform for short seeds are known to be sound only for full ones.
  return `${cause} Use ${faults.some((fault) => fault.startsWith("non-uniform")) ? "32 bits" : `${seedBitsNeeded} bits or more`}, or ${KEYED}.`;
}

function warning({ keys, relatedSeeds, unsafeSeeds, points, keyingHelps }: Judgement): string {
  const unsafe = relatedSeeds.filter(({ seeds }) => unsafeSeeds.includes(seeds));
  const usual = formatRate(Math.max(...points.map(({ plr }) => plr)));
  return `Safe only with random seeds: it has a ${describeRelatedSeeds(unsafe)}, and ${usual} with random ones. The ${sourceOf(keys)} gives related slots for neighbouring seeds. Draw every seed at random, or use ${keyingHelps ? "--keyed or " : ""}${keys.slotRule ? `another rule. ${BETTER_RULE}` : "--generator tinymt32."}`;
}

function passing({ name, points, uniformity }: Judgement): string[] {
  const even = uniformity.singles
    ? "Its slots are uniform"
    : "There are too few seeds or slots to test uniformity";
  if (name === "default") return [`${even}, and other formats are compared with its loss rate.`];
  const ratio = ({ plrHigh, reference }: JudgedPoint): number => plrHigh / reference.plrLow;
  const worst = points.reduce((found, point) => (ratio(point) > ratio(found) ? point : found));
  const unsure = `This pass is uncertain: with ${plural(worst.frames, "frame")}, the loss could be over ${UNSURE_RATIO} times the default's. To be sure, raise --frames.`;
  return present(
    `${even}, and ${comparison(worst)}. A format fails only if its whole 95% interval is above ${LOSS_TOLERANCE} times the upper end of the default format's interval.`,
    ratio(worst) > UNSURE_RATIO && unsure,
  );
}

/** One paragraph for each fault, each with its own advice; or else the warning, or why the format passes. @internal */
export function findingsOf(judgement: Judgement): string[] {
  const { faults, level, keys } = judgement;
  if (level === "fail") return faults.map((fault) => FAULTS[fault](judgement));
  const findings = level === "warn" ? [warning(judgement)] : passing(judgement);
  const policy = `This verdict is for --seed-policy ${keys.seedPolicy}. If your devices pick seeds in another way, test that policy: random, counter or user (a fixed seed).`;
  return keys.keyed || keys.pointers === "explicit" || (keys.slotRule && keys.seedBits === 0)
    ? findings
    : [...findings, policy];
}

/** The findings as they are printed. Advice that fixes several faults is given only with the first. */
export function verdictOf(judgement: Judgement): string[] {
  const paragraphs = findingsOf(judgement).map((text) => text.split(/(?<=\.) /));
  return paragraphs.map((sentences, at) =>
    sentences.filter((sentence) => !paragraphs.slice(0, at).flat().includes(sentence)).join(" "),
  );
}

function describeTest(test: UniformityTest | null, lists: number): string {
  if (!test) return "not tested: too few seeds, slots or segments";
  const { passed, tests, chiSquare, degrees, score } = test;
  const statistic = `χ² = ${grouped(chiSquare)} on ${grouped(degrees)} degrees of freedom, ${score.toFixed(1)} σ (fails above +${SCORE_LIMIT})`;
  return `${passed ? "uniform" : "NOT UNIFORM"}; the worst of ${plural(tests, "test")} on ${grouped(lists)} bursts has ${statistic}`;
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
    "undetected error": `chance ${formatRate(undetected.segment)} that a damaged segment passes its CRC, and ${formatRate(undetected.burst)} that it also passes the burst's CRC`,
    "flipped bits": `share of errors that the CRC misses: ${undetected.byFlippedBits.map((share, at) => `${formatRate(share)} with ${plural(at + 1, "bit")}`).join(", ")}`,
    "bit errors": `chance ${formatRate(undetected.atBitErrorRate)} that a segment has undetected damage, at a bit error rate of ${undetected.bitErrorRate}`,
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
      "non-random seeds": describeRelatedSeeds(relatedSeeds) || "not tested: too few seeds",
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
  const bias = (test: UniformityTest | null): string => (test ? (test.passed ? "ok" : "BIASED") : "-");
  const rows = judgements.flatMap(({ name, headerBytes, overhead, sharing, uniformity, points }, at) =>
    points.map((point) => ({
      format: numberOf(judgements[at], at) || printable(name),
      header: `${headerBytes} B`,
      overhead: formatPercent(overhead, 1),
      "same slots": formatRate(sharing.chance),
      singles: bias(uniformity.singles),
      pairs: bias(uniformity.pairs),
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
