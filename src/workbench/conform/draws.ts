// Judges the codes and seeds that a transmitter drew. It may draw them in any way, so only a pattern that would
// lose bursts is a fault. Each of the four tests rejects fair draws with a probability below FALSE_ALARM.

import { logChanceOfAtLeast, logChanceOfStraying } from "../../model/common/draws.js";
import { groupsOf, pairsAmong, sumOver } from "../../model/common/lists.js";
import { grouped, plural, quoted } from "../../model/common/text.js";
import { classOf } from "../../model/format/air-format.js";
import { isBuiltIn } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import type { Checklist } from "../diagnosis/checklist.js";

const FALSE_ALARM = 1e-6;
/** A narrower seed reaches some slots more often than others, even if it is drawn fairly. */
const EVEN_SEED_BITS = 24;

/** What one burst drew, with the `frame`, `index` and `point` of its beacon. */
export type Draw = Record<"frame" | "index" | "point" | "user" | "code" | "seed", number> & {
  slots: number[];
};

/** `tries` is the number of comparisons that the test makes. */
const isTooRare = (logChance: number, tries: number = 1): boolean =>
  logChance < Math.log(FALSE_ALARM / tries);

/** The draws that repeat a seed within their group, if there are too many to be chance. */
function excessRepeats(groups: readonly Draw[][], seedBits: number): Draw[] {
  const repeats = groups.flatMap((group) =>
    groupsOf(group, ({ seed }) => seed).flatMap((same) => same.slice(1)),
  );
  const pairs = sumOver(groups, ({ length }) => pairsAmong(length));
  return isTooRare(logChanceOfAtLeast(repeats.length, pairs / 2 ** seedBits)) ? repeats : [];
}

/** True if the seeds repeat no more often than random ones. */
function checkRandomSeeds(draws: readonly Draw[], seedBits: number, checklist: Checklist): boolean {
  const frames = groupsOf(draws, ({ frame }) => frame);
  const users = groupsOf(draws, ({ user }) => user);
  const shared = excessRepeats(frames, seedBits);
  const repeats = shared.length > 0 ? shared : excessRepeats(users, seedBits);
  if (repeats.length === 0) return true;
  let cause = "a user has the same seed in several frames, so its collisions repeat: draw one for each burst";
  if (shared.length > 0 && shared.length === draws.length - frames.length)
    cause = "all users of a frame have one seed, so they all collide: draw one for each burst";
  else if (shared.length > 0)
    cause = "users of a frame share seeds, and collide: they come from a clock, or have too few random bits";
  const [{ frame, user, seed }] = repeats;
  const received = `${seed} again, and ${plural(repeats.length, "repeat")} in all`;
  checklist.at("draws", `frame ${frame}, user ${user}`)("seed", "a fresh seed", received, cause);
  return false;
}

/** A counter may skip values, for the frames in which another transmitter hosted its user. */
function checkPolicy(draws: readonly Draw[], { header, scenario }: Model, checklist: Checklist): void {
  const seeds = 2 ** header.bitsOf("seed");
  const cause = `the run's seed policy is ${scenario.seedPolicy}`;
  const latest = new Map<string, Draw>();
  for (const draw of draws.toSorted((a, b) => a.frame - b.frame)) {
    const { frame, index, point, user, seed } = draw;
    const last = latest.get(`${point} ${user}`) ?? { seed: -1, index: -1 };
    const [next, choices] = scenario.seedPolicy === "user" ? [user, 1] : [last.seed + 1, index - last.index];
    if ((seed - (next % seeds) + seeds) % seeds >= choices)
      checklist.at("draws", `frame ${frame}, user ${user}`)("seed", `${next % seeds}`, `${seed}`, cause);
    latest.set(`${point} ${user}`, draw);
  }
}

function checkCrowding(draws: readonly Draw[], frameSlots: number, checklist: Checklist): void {
  const frames = groupsOf(draws, ({ frame }) => frame);
  for (const bursts of frames) {
    const counts = new Map<number, number>();
    for (const { slots } of bursts) for (const slot of slots) counts.set(slot, (counts.get(slot) ?? 0) + 1);
    const [slot, most] = [...counts].reduce((fullest, entry) => (entry[1] > fullest[1] ? entry : fullest));
    const mean = sumOver(bursts, ({ slots }) => slots.length) / frameSlots;
    if (!isTooRare(logChanceOfAtLeast(most, mean), frames.length * frameSlots)) continue;
    const fail = checklist.at("draws", `frame ${bursts[0].frame}, slot ${slot}`);
    const cause = "the bursts crowd into a few slots, as seeds that count up do with a weak generator";
    fail("slot", `about ${plural(Math.ceil(mean), "segment")}`, grouped(most), cause);
  }
}

function checkCodes(all: Draw[], { scheme, classCodes, classes }: Model, checklist: Checklist): void {
  const byClass = classCodes?.weights ?? [scheme.codes.map(({ weight }) => weight)];
  for (const [at, weights] of byClass.entries()) {
    const draws = all.filter(({ point, user }) => classOf(classCodes?.ends[point] ?? [], user) === at);
    const counts = weights.map((_, wanted) => draws.filter(({ code }) => code === wanted).length);
    const tries = 2 * weights.length * byClass.length;
    const strays = (weight: number, code: number): boolean =>
      weight % 1 === 0
        ? counts[code] !== weight * draws.length
        : isTooRare(logChanceOfStraying(counts[code], draws.length, weight), tries);
    if (draws.length === 0 || !weights.some(strays)) continue;
    const where =
      plural(draws.length, "burst") + (classCodes ? ` of the class ${quoted(classes[at].name)}` : "");
    const expected = `about ${weights.map((weight) => Math.round(weight * draws.length)).join(", ")} of the codes`;
    const cause = `the codes are not drawn by ${classCodes ? "the class's classWeights" : "their weights"}, independently for each burst`;
    checklist.at("draws", where)("code", expected, counts.join(", "), cause);
  }
}

export function checkDraws(all: readonly Draw[], model: Model, checklist: Checklist): void {
  const { script, keyed, pointers, generator, seedPolicy, slotRule } = model.scenario;
  if (script) return;
  // Seeded draws depend on a frame's index, so they repeat from one load to the next.
  const draws = groupsOf(all, ({ index, user }) => `${index} ${user}`).map(([first]) => first);
  checklist.examine("draws", draws.length);
  checkCodes(draws, model, checklist);
  if (seedPolicy !== "random") return void checkPolicy(all, model, checklist);
  const seedBits = model.header.bitsOf("seed");
  const needsNoSeed = keyed || pointers === "explicit";
  // The uniformity of a custom generator or slot rule is checked by `csa header`, not here.
  const isEven = isBuiltIn(generator) && slotRule === null && (needsNoSeed || seedBits >= EVEN_SEED_BITS);
  if ((needsNoSeed || checkRandomSeeds(draws, seedBits, checklist)) && isEven)
    checkCrowding(draws, model.slots, checklist);
}
