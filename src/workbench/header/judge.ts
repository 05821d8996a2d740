// Measures header formats beside the default one, and finds their faults.

import type { Point } from "../../experiment/results/result.js";
import { keysHonouredBy } from "../../experiment/scenario/for-command.js";
import { HEADER_KEYS } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { resolveScenario } from "../../experiment/scenario/resolve.js";
import { InputError } from "../../model/common/errors.js";
import { HookError } from "../../model/common/hook-watch.js";
import { pick, sumOver } from "../../model/common/lists.js";
import { grouped, printable } from "../../model/common/text.js";
import { outputBitsOf } from "../../model/format/generators.js";
import type { HeaderField } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import type { DeviceCommand } from "../command/device.js";
import { type Undetected, undetectedIn, weakAt } from "./crc.js";
import { DEFAULT_FORMAT, type Format, formatName, headerSpans } from "./formats.js";
import {
  measureRelatedSeeds,
  type RelatedSeeds,
  type SeedSource,
  simulatePoints,
  stuckSeedsOf,
} from "./seeds.js";
import { measureRepeats, measureSharing, type Repeats, type Sharing } from "./sharing.js";
import { testUniformity, type Uniformity } from "./uniformity.js";

/** A format's loss rate may be this many times the default format's. */
export const LOSS_TOLERANCE = 1.25;
/** Unless the scenario sets a number of frames, each load gets about this many bursts. */
const DEFAULT_BURSTS = 5_000_000;
const DEFAULT_COMMAND_BURSTS = 1_000_000;
const MIN_DEFAULT_FRAMES = 20;
const MAX_DEFAULT_FRAMES = 200_000;

const DEFAULT_BIT_ERROR_RATE = 1e-3;
/** A slot rule may have this many times the double collisions of ideal pointers. */
const DOUBLE_COLLISION_TOLERANCE = 2;

type Measurements = Omit<Judgement, "faults" | "unsafeSeeds" | "level" | "keyingHelps">;

/** In the order of the verdict. */
const FAULT_TESTS = {
  "narrow-outputs": ({ outputBits }) => outputBits < 32,
  "stuck-seed": ({ stuckSeeds }) => stuckSeeds.length > 0,
  "colliding-users": ({ repeats }) => Boolean(repeats?.firstPair),
  "short-cycle": ({ repeats }) => Boolean(repeats?.cycle),
  "non-uniform-slots": ({ uniformity }) => uniformity.singles?.passed === false,
  "non-uniform-pairs": ({ uniformity }) => uniformity.pairs?.passed === false,
  "double-collisions": ({ uniformity, keys }) =>
    keys.slotRule !== null && (uniformity.doubleCollisions ?? 0) > DOUBLE_COLLISION_TOLERANCE,
  "error-floor": ({ points }) => floorsIn(points).length > 0,
  "weak-crc": ({ undetected }) => weakAt(undetected) > 0,
} satisfies Record<string, (measured: Measurements) => boolean>;

export type FormatFault = keyof typeof FAULT_TESTS;

export interface JudgedPoint extends Point {
  /** Message bytes delivered, divided by the bytes that the frames' slots could carry. */
  netThroughput: number;
  /** The default format's loss rate with the same users and codes. */
  reference: Pick<Point, "plr" | "plrLow" | "plrHigh" | "classes">;
}

export interface Judgement extends Pick<Model["layout"], "headerBytes" | "payloadBytes"> {
  name: string;
  keys: Format;
  fields: HeaderField[];
  segmentBytes: number;
  /** The fraction of an uncoded burst's k segments that is not message. */
  overhead: number;
  undetected: Undetected;
  /** The width of the generator's outputs, and the edge seeds at which it gets stuck. */
  outputBits: number;
  stuckSeeds: number[];
  sharing: Sharing;
  uniformity: Uniformity;
  repeats: Repeats | null;
  /** Empty if the generator is narrow or gets stuck, because the format is then not measured. */
  points: JudgedPoint[];
  relatedSeeds: RelatedSeeds[];
  faults: FormatFault[];
  /** The kinds of related seeds with which its loss rate is too high. */
  unsafeSeeds: SeedSource[];
  /** A format with no fault gets "warn" if it is safe only with random seeds. */
  level: "pass" | "warn" | "fail";
  /** Whether a format that does not pass would pass with `keyed`. */
  keyingHelps: boolean;
  /** For an error floor, a width at which shared seeds could not cause it. Null if they are not its cause. */
  seedBitsNeeded: number | null;
}

function losesTooMuch({ plrLow, reference }: Pick<JudgedPoint, "plrLow" | "reference">): boolean {
  return plrLow > LOSS_TOLERANCE * reference.plrHigh;
}

/** `name` is that of a class, if the loss rates are of that class alone. */
export type Floor = JudgedPoint & { name?: string };

/** Each class is also judged alone, because a large class can hide the error floor of a small one. */
export function floorsIn(points: readonly JudgedPoint[]): Floor[] {
  const ofClasses = points.flatMap((point) =>
    (point.reference.classes ?? []).map((reference, at) => ({
      ...point,
      ...pick((point.classes ?? [])[at], ["name", "plr", "plrLow", "plrHigh"]),
      reference,
    })),
  );
  return [...points, ...ofClasses].filter(losesTooMuch);
}

function seedBitsNeeded(sharing: Sharing, points: readonly JudgedPoint[]): number | null {
  const widths = floorsIn(points).map(({ offered, frames, reference }) => {
    const allowed = (LOSS_TOLERANCE - 1) * (reference.plr || reference.plrHigh);
    return Math.min(32, Math.ceil(Math.log2(offered / frames / allowed)));
  });
  const needed = Math.max(0, ...widths);
  return Math.round(-Math.log2(sharing.soundChance - sharing.idealChance)) < needed ? needed : null;
}

/** `measured` is empty for a format that is only screened. `references` are the default format's points. */
async function judgementOf(
  model: Model,
  measured: readonly Point[],
  references: readonly Point[],
  bitErrorRate: number,
): Promise<Judgement> {
  const { layout, scenario } = model;
  const isMeasured = measured.length > 0;
  const efficiency = scenario.burstBytes / (layout.k * layout.bytes);
  const points = measured.map((point, at) => ({
    ...point,
    netThroughput: point.throughput * efficiency,
    reference: pick(references[at], ["plr", "plrLow", "plrHigh", "classes"]),
  }));
  const sharing = measureSharing(model, isMeasured);
  const found: Measurements = {
    name: formatName(scenario),
    keys: pick(scenario, HEADER_KEYS),
    fields: headerSpans(model.header),
    ...pick(layout, ["headerBytes", "payloadBytes"]),
    segmentBytes: layout.bytes,
    overhead: 1 - efficiency,
    undetected: undetectedIn(layout, bitErrorRate || DEFAULT_BIT_ERROR_RATE),
    outputBits: isMeasured ? 32 : outputBitsOf(model.generator),
    stuckSeeds: isMeasured ? [] : stuckSeedsOf(model),
    sharing,
    uniformity: isMeasured
      ? testUniformity(model)
      : { lists: 0, singles: null, pairs: null, doubleCollisions: null },
    repeats: isMeasured ? measureRepeats(model) : null,
    points,
    // A design with a seed policy has been measured with its own seeds.
    relatedSeeds: isMeasured && !model.seedPolicy ? await measureRelatedSeeds(model) : [],
    seedBitsNeeded: seedBitsNeeded(sharing, points),
  };
  const faults = (Object.keys(FAULT_TESTS) as FormatFault[]).filter((fault) => FAULT_TESTS[fault](found));
  const unsafeSeeds = found.relatedSeeds
    .filter((related) => related.points.some(({ plrLow }, at) => losesTooMuch({ ...points[at], plrLow })))
    .map(({ seeds }) => seeds);
  const level = unsafeSeeds.length > 0 ? "warn" : "pass";
  return { ...found, faults, unsafeSeeds, level: faults.length > 0 ? "fail" : level, keyingHelps: false };
}

/** The scenario to simulate, in the default format. If `frames` is null, a suitable number is chosen. */
export async function conditionsOf(scenario: Scenario, hasCommand: boolean = false): Promise<Scenario> {
  const bursts = hasCommand ? DEFAULT_COMMAND_BURSTS : DEFAULT_BURSTS;
  const conditions = resolveScenario([pick(scenario, keysHonouredBy("header")), DEFAULT_FORMAT]);
  const { maxUsers, activation, slots } = await loadModel(conditions);
  const fitting = Math.round(bursts / (maxUsers * activation + slots / 1000));
  const frames = Math.min(MAX_DEFAULT_FRAMES, Math.max(MIN_DEFAULT_FRAMES, Number(fitting.toPrecision(1))));
  // Within one frame, Poisson traffic is equivalent to each user sending with some probability.
  const traffic = scenario.traffic === "poisson" && { traffic: "bernoulli" as const, activation };
  return { ...conditions, frames: scenario.frames ?? frames, ...traffic };
}

function hasSoundSlots({ faults, unsafeSeeds }: Judgement): boolean {
  return unsafeSeeds.length === 0 && faults.every((fault) => fault === "weak-crc");
}

type StartProgress = () => { update(share: number, note: string): void; stop(): void };

/** Judges formats under one set of conditions. `command` is the generator or slot rule of the formats that name it. */
export class FormatJudge {
  /** The default format is simulated for every comparison, but judged only if its judgement is shown. */
  private defaultPoints?: Point[];
  private defaultFormat?: Judgement;
  /** Whether the keyed format passes, by generator, slot rule and seed policy. */
  private readonly keyedPasses: Record<string, boolean> = {};

  constructor(
    readonly conditions: Scenario,
    private readonly startProgress?: StartProgress,
    private readonly command?: DeviceCommand,
  ) {}

  /** Refuses a format that does not fit. Returns a judgement only if the generator fails without a measurement. */
  async screen(format: Format): Promise<Judgement | null> {
    const [model, command] = [await this.load(format), this.commandFor(format)];
    const bursts =
      (this.conditions.frames ?? 0) * model.activation * sumOver(model.points, ({ users }) => users);
    if (command && bursts > command.maxBursts)
      throw new InputError(
        `this command is judged on at most ${grouped(command.maxBursts)} bursts: lower --frames`,
      );
    const judgement = await judgementOf(model, [], [], this.conditions.bitErrorRate);
    return judgement.outputBits < 32 || judgement.stuckSeeds.length > 0 ? judgement : null;
  }

  async reference(): Promise<Judgement> {
    const [model, points] = [await this.load(DEFAULT_FORMAT), await this.referencePoints()];
    this.defaultFormat ??= await judgementOf(model, points, points, this.conditions.bitErrorRate);
    return this.defaultFormat;
  }

  async judge(format: Format): Promise<Judgement> {
    const judgement = await this.measure(format);
    return { ...judgement, keyingHelps: !hasSoundSlots(judgement) && (await this.keyingHelps(judgement)) };
  }

  /** Every format is checked before the first is measured. */
  async judgeAll(formats: readonly Format[]): Promise<Judgement[]> {
    for (const format of formats) await this.screen(format);
    const judgements: Judgement[] = [];
    for (const format of formats) judgements.push(await this.judge(format));
    return judgements;
  }

  /** Keying gives the generator or slot rule 32 well-mixed bits. That helps only if it is sound for such seeds. */
  private async keyingHelps({ keys, level, points }: Judgement): Promise<boolean> {
    const { generator, slotRule, seedPolicy, keyed, pointers, seedBits } = keys;
    if (keyed || pointers === "explicit" || points.length === 0) return false;
    if (seedBits === 32 && seedPolicy === "random") return level === "warn";
    if (generator === DEFAULT_FORMAT.generator && !slotRule) return true;
    const key = [generator, slotRule?.digest, seedPolicy].join();
    this.keyedPasses[key] ??= await this.measure({ ...keys, keyed: true }).then(hasSoundSlots, (error) => {
      // Code that is written for short seeds may fail on long ones.
      if (error instanceof InputError || error instanceof HookError) return false;
      throw error;
    });
    return this.keyedPasses[key];
  }

  private async measure(format: Format): Promise<Judgement> {
    const failed = await this.screen(format);
    if (failed) return failed;
    if (formatName(format) === "default") return this.reference();
    const references = await this.referencePoints();
    const work = async (): Promise<Judgement> => {
      const model = await this.load(format);
      return judgementOf(model, await this.simulate(model), references, this.conditions.bitErrorRate);
    };
    return this.commandFor(format)?.inBatches(work) ?? work();
  }

  private async referencePoints(): Promise<Point[]> {
    this.defaultPoints ??= await this.simulate(await this.load(DEFAULT_FORMAT));
    return this.defaultPoints;
  }

  private commandFor(format: Format): DeviceCommand | undefined {
    return this.command && format[this.command.role] === this.command.reference ? this.command : undefined;
  }

  /** Bit errors would bias the comparison against longer formats, so they affect only the CRC's figures. */
  private load(format: Format): Promise<Model> {
    const scenario = { ...this.conditions, ...format, bitErrorRate: 0 };
    return this.commandFor(format)?.load(scenario) ?? loadModel(scenario);
  }

  private simulate(model: Model): Promise<Point[]> {
    const { scenario } = model;
    // Each measurement has its own bar, because a search does not know how many it needs.
    const bar = this.startProgress?.();
    const onProgress = (share: number): void => bar?.update(share, printable(formatName(scenario), 30));
    const options = { onProgress, model: this.commandFor(scenario) && model };
    return simulatePoints(scenario, options).finally(bar?.stop);
  }
}
