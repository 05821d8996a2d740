// A format's judgement in words.

import { formatRate } from "../../experiment/summary/table.js";
import { plural, quoted } from "../../model/common/text.js";
import { describeNarrowOutputs } from "../../model/format/generators.js";
import {
  type Floor,
  type FormatFault,
  floorsIn,
  type JudgedPoint,
  type Judgement,
  LOSS_TOLERANCE,
} from "./judge.js";
import type { RelatedSeeds, SeedSource } from "./seeds.js";
import type { UniformityTest } from "./uniformity.js";

/** A pass says so when the measurement leaves room for a loss rate this many times the default format's. */
const UNSURE_RATIO = 2;
const SEED_SOURCES: Record<SeedSource, string> = { user: "user ids", counter: "counters" };
const EQUAL_SEEDS =
  "Without --keyed, devices whose counters are equal draw the same slots, and a fixed seed repeats its collisions in every frame.";

/** "loss rate of 0.99 with user ids and 0.001 with counters as seeds", for the worst load of each. */
export function describeRelatedSeeds(measured: readonly RelatedSeeds[]): string {
  const losses = measured.map(
    ({ seeds, points }) =>
      `${formatRate(Math.max(...points.map(({ plr }) => plr)))} with ${SEED_SOURCES[seeds]}`,
  );
  return losses.length > 0 ? `loss rate of ${losses.join(" and ")} as seeds` : "";
}

function comparison({ load, plr, reference, name }: Floor): string {
  const bursts = name === undefined ? "its bursts" : `the bursts of the class ${quoted(name)}`;
  return `at load ${load} it loses ${formatRate(plr)} of ${bursts} and the default format ${formatRate(reference.plr)}`;
}

function strays(test: UniformityTest | null): string {
  return `${test?.score.toFixed(0)} standard deviations from even`;
}

const FAULTS: Record<FormatFault, (judgement: Judgement) => string> = {
  "narrow-outputs": ({ outputBits }) => `Narrow generator: ${describeNarrowOutputs(outputBits)}.`,
  "stuck-seed": ({ stuckSeeds, keys }) =>
    `Stuck generator: it repeats itself from seed ${stuckSeeds.join(" and from seed ")}, so such a burst finds no slots of its own.${keys.keyed ? " Keying can give any seed." : ""} Map the seed to a state that does not stick.`,
  "non-uniform-slots": ({ uniformity: { singles }, keys, keyingHelps }) => {
    const remedy =
      keys.generator === "tinymt32"
        ? ""
        : ` Try --generator tinymt32${keyingHelps ? ", or --keyed, which mixes the seed first" : ""}.`;
    return `Non-uniform slots: the slot of segment ${singles?.segments[0]} is ${strays(singles)}, so the generator favours some slots for these seeds.${remedy}`;
  },
  "non-uniform-pairs": ({ uniformity: { pairs } }) =>
    `Non-uniform pairs: the slots of segments ${pairs?.segments.join(" and ")} together are ${strays(pairs)}, so bursts that meet once tend to meet again.`,
  "error-floor": (judgement) =>
    `Error floor: ${comparison(floorsIn(judgement.points)[0])}. ${causeOfFloor(judgement)}`,
};

function causeOfFloor({ keys, faults, seedBitsNeeded, keyingHelps }: Judgement): string {
  if (seedBitsNeeded === null) return "The seed is wide enough, so the generator is the cause.";
  const cause = `With ${plural(keys.seedBits, "seed bit")}, users draw the same seed and so the same slots.`;
  if (!keyingHelps)
    return `${cause} This generator also fails with 32-bit seeds, so a wider seed alone will not do. Use ${seedBitsNeeded} bits or more with another generator, such as tinymt32.`;
  // A generator that is uneven for short seeds is known to be sound only for full ones.
  return `${cause} Use ${faults.length > 1 ? "32 bits" : `${seedBitsNeeded} bits or more`}, or --keyed.`;
}

function warning({ relatedSeeds, unsafeSeeds, points, keyingHelps }: Judgement): string {
  const unsafe = relatedSeeds.filter(({ seeds }) => unsafeSeeds.includes(seeds));
  const usual = formatRate(Math.max(...points.map(({ plr }) => plr)));
  return `Safe only with random seeds: it has a ${describeRelatedSeeds(unsafe)}, and ${usual} with random ones. The generator gives related slots for neighbouring seeds. Draw every seed at random, or use ${keyingHelps ? "--keyed or " : ""}--generator tinymt32.`;
}

function passing({ name, points, uniformity }: Judgement): string[] {
  const even = uniformity.singles
    ? "Its slots are uniform"
    : "There are too few seeds or slots to test uniformity";
  if (name === "default") return [`${even}, and it is the format whose loss rate others are held to.`];
  const ratio = ({ plrHigh, reference }: JudgedPoint): number => plrHigh / reference.plrLow;
  const worst = points.reduce((found, point) => (ratio(point) > ratio(found) ? point : found));
  return [
    `${even}, and ${comparison(worst)}, which is not clearly over ${LOSS_TOLERANCE} times as much.`,
    ...(ratio(worst) > UNSURE_RATIO
      ? [
          `${plural(worst.frames, "frame")} cannot rule out ${UNSURE_RATIO} times the default format's loss: raise --frames.`,
        ]
      : []),
  ];
}

/** One entry for each fault, or else the warning, or why the format passes. */
export function verdictOf(judgement: Judgement): string[] {
  const { faults, level, keys } = judgement;
  if (level === "fail") return faults.map((fault) => FAULTS[fault](judgement));
  const findings = level === "warn" ? [warning(judgement)] : passing(judgement);
  return keys.keyed || keys.pointers === "explicit" ? findings : [...findings, EQUAL_SEEDS];
}
