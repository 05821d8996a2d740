// A class on one channel: its players, the teacher's settings, and the rounds so far. It does no I/O.
import { buildModel } from "../../experiment/scenario/build-model.js";
import { type Layer, resolveScenario } from "../../experiment/scenario/resolve.js";
import { formatCode } from "../../model/codes/scheme.js";
import { InputError } from "../../model/common/errors.js";
import { range, sumOver } from "../../model/common/lists.js";
import { tidy } from "../../model/common/numbers.js";
import { plural, printable, quoted } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { FrameTrace } from "../steps/trace.js";
import { type Choice, LIMITS, type Player, type RoundTotals, type Score, type Settings } from "./messages.js";
import { explainBursts, playRound, type Sender } from "./round.js";

/** Students pick any of the codes. Only simulated users and transmitter programs follow the weights. */
const SCHEMES: Record<Settings["codes"], string> = {
  copies: "0.04x + 0.3x^2 + 0.5x^3 + 0.08x^4 + 0.02x^5 + 0.02x^6 + 0.02x^7 + 0.02x^8",
  pieces: "0.3*[110,011] + 0.4*[1100,0111] + 0.1*[1100,0011] + 0.1*[11100,00111] + 0.1*[111100,001111]",
};
/** Short, so that a slot's bytes fit on the projector. */
const BURST_BYTES = 16;

const tidyName = (written: string): string => printable(written.normalize().trim().replace(/\s+/g, " "));

const sum = (scores: readonly Score[]): Score => ({
  sent: sumOver(scores, ({ sent }) => sent),
  delivered: sumOver(scores, ({ delivered }) => delivered),
  energy: sumOver(scores, ({ energy }) => energy),
});

export class Room {
  settings: Settings = { slots: 12, codes: "copies", cancellation: true, simulated: 0, isOpen: true };
  /** A burst's header lists its slots, so that students can choose them freely. */
  model: Model;
  /** By user id. */
  readonly players = new Map<number, Player>();
  readonly rounds: RoundTotals[] = [];
  /** One for each round and player, for the CSV file. */
  readonly rows: object[] = [];
  /** The last frame of the last round. */
  trace: FrameTrace | null = null;
  framesPlayed = 0;

  constructor(private readonly seed: number) {
    this.model = this.modelWith({ pointers: "explicit" });
  }

  modelWith(keys: Layer): Model {
    const { slots, codes, cancellation } = this.settings;
    const frame = { scheme: SCHEMES[codes], slots, maxIterations: cancellation ? null : 1 };
    const fixed = { burstBytes: BURST_BYTES, users: LIMITS.players + LIMITS.simulated, seed: this.seed };
    return buildModel(resolveScenario([{ ...frame, ...fixed, ...keys }]));
  }

  get codes(): { name: string; length: number }[] {
    return this.model.scheme.codes.map(({ code }) => {
      const copies = `${code.n} ${code.n === 1 ? "copy" : "copies"}`;
      return { name: code.k === 1 ? copies : `${code.n} segments, ${formatCode(code)}`, length: code.n };
    });
  }

  /** Players keep as much of their choice as the new frame allows. */
  configure(settings: Settings): void {
    const hasOtherCodes = settings.codes !== this.settings.codes;
    this.settings = settings;
    this.model = this.modelWith({ pointers: "explicit" });
    for (const { choice } of this.players.values()) {
      choice.slots = choice.slots
        .filter((slot) => slot < settings.slots)
        .slice(0, this.model.scheme.maxLength);
      if (hasOtherCodes) choice.code = 0;
    }
  }

  named(written: string): Player | undefined {
    const wanted = tidyName(written).toLowerCase();
    return [...this.players.values()].find(({ name }) => name.toLowerCase() === wanted);
  }

  join(written: string, isProgram: boolean = false): Player {
    const name = tidyName(written);
    if (!this.settings.isOpen) throw new InputError("the teacher has closed the class to new players");
    if (this.players.size >= LIMITS.players)
      throw new InputError(`the class is full, with ${LIMITS.players} players`);
    if (!/[\p{L}\p{N}\p{So}]/u.test(name) || [...name].length > LIMITS.nameLength)
      throw new InputError(`type a name of 1 to ${LIMITS.nameLength} characters`);
    if (this.named(name)) throw new InputError(`the name ${quoted(name)} is taken: choose another`);
    let user = 0;
    while (this.players.has(user)) user++;
    const choice: Choice = { isByHand: true, slots: [], code: 1, rate: 1 };
    const player = { user, name, isProgram, choice, total: { sent: 0, delivered: 0, energy: 0 } };
    this.players.set(user, player);
    return player;
  }

  choose(player: Player, choice: Choice): void {
    const { slots, scheme } = this.model;
    const chosen = [...new Set(choice.slots)].sort((a, b) => a - b);
    if (chosen.length > scheme.maxLength || chosen.some((slot) => slot >= slots))
      throw new InputError(`choose at most ${scheme.maxLength} slots, from 0 to ${slots - 1}`);
    if (choice.code >= scheme.codes.length) throw new InputError("choose one of the class's codes");
    player.choice = { ...choice, slots: chosen };
  }

  isReady({ isProgram, problem, choice: { isByHand, slots } }: Player): boolean {
    return isProgram ? !problem : !isByHand || this.codes.some(({ length }) => length === slots.length);
  }

  private describe(player: Player): string {
    const { isByHand, slots, code, rate } = player.choice;
    if (player.isProgram) return "own program";
    if (!isByHand) return this.codes[code].name + (rate < 1 ? `, in ${tidy(100 * rate)}% of frames` : "");
    return this.isReady(player) ? `${plural(slots.length, "slot")} by hand` : "nothing";
  }

  /** `received` has the segments that each transmitter program sent, by frame. */
  play(frames: number, received: ReadonlyMap<Player, Sender["frames"]>): void {
    const { model, settings } = this;
    const players = [...this.players.values()];
    const simulated = range(settings.simulated).map((at) => ({ user: LIMITS.players + at }));
    if (this.rounds.length >= LIMITS.rounds)
      throw new InputError(
        `a class has at most ${LIMITS.rounds} rounds: save the CSV file and start a new class`,
      );
    // A program that is not connected has no slots by hand either, so it sends nothing.
    const senders = players.map((each) => ({ ...each, frames: received.get(each) }));
    const { scores, trace } = playRound(model, [...senders, ...simulated], this.framesPlayed, frames);
    const all = sum(scores);
    const [{ slots, cancellation }, { k }] = [settings, model.scheme];
    const [load, throughput] = [all.sent, all.delivered].map((count) => tidy((k * count) / (frames * slots)));
    const round = { round: this.rounds.length + 1, frames, slots, k, cancellation, load, throughput };
    const explanations = explainBursts(trace);
    for (const [at, player] of players.entries()) {
      const played = this.describe(player);
      const explanation = explanations.get(player.user) ?? {
        wasDelivered: false,
        why: ["You sent nothing."],
      };
      player.last = { ...scores[at], played, ...explanation };
      player.total = sum([player.total, scores[at]]);
      this.rows.push({ ...round, name: player.name, played, ...scores[at] });
    }
    const played = plural(simulated.length, "simulated user");
    if (simulated.length > 0)
      this.rows.push({ ...round, name: "", played, ...sum(scores.slice(players.length)) });
    this.rounds.push({ ...round, ...all });
    this.framesPlayed += frames;
    this.trace = trace;
  }
}
