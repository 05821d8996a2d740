// The last step in words: what was delivered, and why the rest was lost.
import { sumOver } from "../../model/common/lists.js";
import { grouped, plural } from "../../model/common/text.js";
import { leftoverOf } from "../steps/leftover.js";
import type { Playback } from "../steps/playback.js";
import { hasSignals } from "../steps/powers.js";
import { stoppingSentence } from "./rule-words.js";
import { delayUnit, MAX_LISTED, type Narration, named } from "./wording.js";

function meanDelay(playback: Playback, at: number): string {
  const timings = playback.trace.bursts.flatMap((_, burst) => playback.timing(burst, at) ?? []);
  if (timings.length === 0) return "";
  const mean = sumOver(timings, ({ delay }) => delay) / timings.length;
  return `, with a mean delay of ${mean < 100 ? mean.toFixed(1) : grouped(mean)} ${delayUnit(playback.trace)}s`;
}

export function end(playback: Playback, at: number): Narration {
  const { bursts, summary, maxRounds, jammed, decodesSlots, sliding } = playback.trace;
  const left = leftoverOf(playback);
  const userOf = (burst: number): string => playback.userName(burst).replace("user ", "");
  const users = (some: number[]): string => named("user", some.map(userOf));
  const delivered = playback.burstsThatAre("delivered", at).length;
  const discarded = playback.burstsThatAre("discarded", at);
  const pace = decodesSlots
    ? meanDelay(playback, at)
    : `, in ${plural(playback.roundEnds.length - 1, "iteration")}`;
  const sentences = [`Delivered: ${grouped(delivered)} of ${plural(summary.offered, "burst")}${pace}.`];
  let title = delivered < summary.offered ? "Decoding ends with a loss" : "Every burst is delivered";
  if (sliding) {
    if (left.bursts.length > 0)
      sentences.push(`Other segments still block ${users(left.bursts)} in ${named("slot", left.slots)}.`);
    if (left.unread.length > 0)
      sentences.push(`A longer memory could have read ${named("slot", left.unread)}.`);
  } else if (left.unread.length > 0) {
    title = `The limit of ${plural(maxRounds ?? 0, "iteration")} is reached`;
    sentences.push(`Another iteration could have read ${named("slot", left.unread)}.`);
  } else if (left.slots.length > 0) {
    title = "A stopping set is left";
    const members =
      left.bursts.length > MAX_LISTED && left.slots.length > MAX_LISTED
        ? `${plural(left.bursts.length, "user")} in ${plural(left.slots.length, "slot")}`
        : `${users(left.bursts)} in ${named("slot", left.slots)}`;
    if (summary.disturbed) sentences.push(`Still blocked: ${members}.`);
    else if (maxRounds === 1) {
      title = "Collisions are left";
      sentences.push(`Cancellation is off, and collisions block ${members}.`);
    } else if (hasSignals(playback.trace)) {
      title = "Interference is left";
      sentences.push(`Lost to interference: ${members}, where too much other power is left.`);
    } else sentences.push(`The stopping set is ${members}.`, stoppingSentence(playback.trace));
  }
  if (left.lostToNoise.length > 0) {
    sentences.push(
      `Lost to noise: ${users(left.lostToNoise)}, with too few segments that could be read even alone.`,
    );
  }
  if (jammed.length > 0) sentences.push(`Segments that overran their time jammed ${named("slot", jammed)}.`);
  if (left.unusable.length > 0)
    sentences.push(`What is left in ${named("slot", left.unusable)} cannot be used.`);
  if (left.incomplete.length > 0)
    sentences.push(`Too few usable segments arrived from ${users(left.incomplete)}.`);
  if (discarded.length > 0) sentences.push(`What was decoded of ${users(discarded)} was not intact.`);
  const silent = summary.offered - bursts.filter(({ frame }) => frame === undefined).length;
  if (silent > 0) sentences.push(`Nothing at all arrived from ${plural(silent, "user")}.`);
  if (!summary.disturbed || delivered >= summary.offered) return { title, sentences };
  const caveat =
    "The host or the network delayed or lost segments, so the protocol may not have caused this loss.";
  return { title: "The frame was disturbed", sentences: sentences.toSpliced(1, 0, caveat) };
}
