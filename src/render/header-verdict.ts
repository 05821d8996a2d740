// A format's judgement in words.
import { plural } from "../common/text.js";
import { describeNarrowOutputs } from "../wire/generators.js";
import {
  type FormatFault,
  type JudgedPoint,
  type Judgement,
  LOSS_TOLERANCE,
  losesTooMuch,
} from "../workbench/judge.js";
import type { UniformityTest } from "../workbench/uniformity.js";
import { formatRate } from "./table.js";

/** A pass says so when the measurement leaves room for a loss rate this many times the default format's. */
const UNSURE_RATIO = 2;

function comparison({ load, plr, reference }: JudgedPoint): string {
  return `at load ${load} it loses ${formatRate(plr)} of its bursts and the default format ${formatRate(reference.plr)}`;
}

function strays(test: UniformityTest | null): string {
  return `${test?.score.toFixed(0)} standard deviations from even`;
}

const FAULTS: Record<FormatFault, (judgement: Judgement) => string> = {
  "narrow-outputs": ({ outputBits }) => `Narrow generator: ${describeNarrowOutputs(outputBits)}.`,
  "stuck-seed": ({ stuckSeeds, keys }) =>
    `Stuck generator: it repeats itself from seed ${stuckSeeds.join(" and from seed ")}, so such a burst finds no slots of its own.${keys.keyed ? " Keying can give any seed." : ""} Map the seed to a state that does not stick.`,
  "non-uniform-slots": ({ uniformity: { singles }, keys }) => {
    const remedy =
      keys.generator === "tinymt32"
        ? ""
        : ` Try --generator tinymt32${keys.keyed ? "" : ", or --keyed, which mixes the seed first"}.`;
    return `Non-uniform slots: the slot of segment ${singles?.segments[0]} is ${strays(singles)}, so the generator favours some slots for these seeds.${remedy}`;
  },
  "non-uniform-pairs": ({ uniformity: { pairs } }) =>
    `Non-uniform pairs: the slots of segments ${pairs?.segments.join(" and ")} together are ${strays(pairs)}, so bursts that meet once tend to meet again.`,
  "error-floor": ({ points, keys, seedBitsNeeded }) => {
    const cause =
      seedBitsNeeded === null
        ? "The seed is wide enough, so the generator is the cause."
        : `With ${plural(keys.seedBits, "seed bit")}, users draw the same seed and so the same slots. Use ${seedBitsNeeded} bits or more, or --keyed.`;
    return `Error floor: ${comparison(points.filter(losesTooMuch)[0])}. ${cause}`;
  },
};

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

/** One entry for each fault, or else why the format passes. */
export function verdictOf(judgement: Judgement): string[] {
  const { faults } = judgement;
  return faults.length > 0 ? faults.map((fault) => FAULTS[fault](judgement)) : passing(judgement);
}
