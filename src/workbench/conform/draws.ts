// Judges the codes and seeds that a transmitter drew. It may draw them in any way, so only what would cost bursts
// is a fault. Each of the four tests fails fair draws with a chance below FALSE_ALARM.

import { logChanceOfAtLeast, logChanceOfStraying } from "../../model/common/chance.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { classOf } from "../../model/format/class-codes.js";
import { isBuiltIn } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import type { Checklist, Sighting } from "../diagnosis/checklist.js";

const FALSE_ALARM = 1e-6;
/** Fewer seeds than this reach some slots more often than others, whoever draws them. */
const EVEN_SEED_BITS = 24;

export interface Draw {
  readonly frame: number;
  readonly index: number;
  readonly point: number;
  readonly user: number;
  readonly code: number;
  readonly seed: number;
  readonly slots: readonly number[];
}

/** `tries` is how many such chances a test takes. */
const isTooRare = (logChance: number, tries: number = 1): boolean =>
  logChance < Math.log(FALSE_ALARM / tries);

function groupsOf(draws: readonly Draw[], keyOf: (draw: Draw) => number | string): Draw[][] {
  const groups = new Map<number | string, Draw[]>();
  for (const draw of draws) {
    const key = keyOf(draw);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)?.push(draw);
  }
  return [...groups.values()];
}

/** The draws whose seed came earlier in their group, if they are more than chance allows. */
function excessRepeats(groups: readonly Draw[][], seedBits: number): Draw[] {
  const repeats = groups.flatMap((group) =>
    groupsOf(group, ({ seed }) => seed).flatMap((same) => same.slice(1)),
  );
  const pairs = sumOver(groups, ({ length }) => (length * (length - 1)) / 2);
  return isTooRare(logChanceOfAtLeast(repeats.length, pairs / 2 ** seedBits)) ? repeats : [];
}

function ofRepeats(repeats: readonly Draw[], cause: string): Sighting {
  const [{ frame, user, seed }] = repeats;
  const received = `${seed} again, and ${plural(repeats.length, "repeat")} in all`;
  return { field: "seed", where: `frame ${frame}, user ${user}`, expected: "a fresh seed", received, cause };
}

function judgeSeeds(draws: readonly Draw[], seedBits: number): Sighting | null {
  const frames = groupsOf(draws, ({ frame }) => frame);
  const shared = excessRepeats(frames, seedBits);
  if (shared.length > 0) {
    const cause =
      shared.length === draws.length - frames.length
        ? "all users of a frame have one seed, so they all collide: draw one for each burst"
        : "users of a frame share seeds, and collide: the seeds come from a clock, or have too few random bits";
    return ofRepeats(shared, cause);
  }
  const users = groupsOf(draws, ({ user }) => user);
  const kept = excessRepeats(users, seedBits);
  const cause =
    "a user has the same seed in several frames, so its collisions repeat: draw afresh for each burst";
  return kept.length > 0 ? ofRepeats(kept, cause) : null;
}

function judgeSlots(draws: readonly Draw[], frameSlots: number): Sighting | null {
  const frames = groupsOf(draws, ({ frame }) => frame);
  for (const bursts of frames) {
    const counts = new Map<number, number>();
    for (const { slots } of bursts) for (const slot of slots) counts.set(slot, (counts.get(slot) ?? 0) + 1);
    const [slot, most] = [...counts].reduce((fullest, entry) => (entry[1] > fullest[1] ? entry : fullest));
    const mean = sumOver(bursts, ({ slots }) => slots.length) / frameSlots;
    if (!isTooRare(logChanceOfAtLeast(most, mean), frames.length * frameSlots)) continue;
    return {
      field: "slot",
      where: `frame ${bursts[0].frame}, slot ${slot}`,
      expected: `about ${plural(Math.ceil(mean), "segment")}`,
      received: grouped(most),
      cause:
        "the bursts crowd into a few slots: seeds that count up do so with a weak generator; draw at random",
    };
  }
  return null;
}

function judgeCodes(all: readonly Draw[], { scheme, classCodes, classes }: Model): Sighting | null {
  const byClass = classCodes?.weights ?? [scheme.codes.map(({ weight }) => weight)];
  for (const [at, weights] of byClass.entries()) {
    const draws = all.filter(({ point, user }) => classOf(classCodes?.ends[point] ?? [], user) === at);
    const counts = weights.map((_, wanted) => draws.filter(({ code }) => code === wanted).length);
    const strays = (weight: number, code: number): boolean =>
      weight % 1 === 0
        ? counts[code] !== weight * draws.length
        : isTooRare(
            logChanceOfStraying(counts[code], draws.length, weight),
            2 * weights.length * byClass.length,
          );
    if (draws.length === 0 || !weights.some(strays)) continue;
    return {
      field: "code",
      where: plural(draws.length, "burst") + (classCodes ? ` of the class ${quoted(classes[at].name)}` : ""),
      expected: `about ${weights.map((weight) => Math.round(weight * draws.length)).join(", ")} of the codes`,
      received: counts.join(", "),
      cause: `the codes are not drawn by ${classCodes ? "the class's classWeights" : "their weights"}, afresh for each burst`,
    };
  }
  return null;
}

export function checkDraws(all: readonly Draw[], model: Model, checklist: Checklist): void {
  const { script, keyed, pointers, generator } = model.scenario;
  if (script) return;
  // Seeded draws go by a frame's index, so they repeat from one load to the next.
  const draws = groupsOf(all, ({ index, user }) => `${index} ${user}`).map(([first]) => first);
  checklist.examine("draws", draws.length);
  const seedBits = model.header.fields[2].bits;
  const isListed = pointers === "explicit";
  const isEven = isBuiltIn(generator) && (isListed || keyed || seedBits >= EVEN_SEED_BITS);
  const ofSeeds = keyed || isListed ? null : judgeSeeds(draws, seedBits);
  for (const fault of [ofSeeds ?? (isEven ? judgeSlots(draws, model.slots) : null), judgeCodes(draws, model)])
    if (fault) checklist.fail("draws", fault);
}
