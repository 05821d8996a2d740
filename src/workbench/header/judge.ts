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
import { effectiveSeedBits } from "./sample.js";
import {
  measureRelatedSeeds,
  type RelatedSeeds,
  type SeedSource,
  simulatePoints,
  stuckSeedsOf,
} from "./seeds.js";
import { measureRepeats, measureSharing, type Repeats, type Sharing } from "./sharing.js";
import { testUniformity, type Uniformity } from "./uniformity.js";

/** A format may lose this many times what the default format loses. */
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
  /** Message bytes delivered, over the bytes that the frames' slots could carry. */
  netThroughput: number;
  /** The default format's loss rate with the same users and codes. */
  reference: Pick<Point, "plr" | "plrLow" | "plrHigh" | "classes">;
}

export interface Judgement {
  name: string;
  keys: Format;
  fields: HeaderField[];
  headerBytes: number;
  payloadBytes: number;
  segmentBytes: number;
  /** The fraction of an uncoded burst's k segments that is not message. */
  overhead: number;
  undetected: Undetected;
  /** How many bits the generator's outputs have, and the edge seeds at which it sticks. */
  outputBits: number;
  stuckSeeds: number[];
  sharing: Sharing;
  uniformity: Uniformity;
  repeats: Repeats | null;
  /** Empty if the generator has one of those faults, as the format is then not measured. */
  points: JudgedPoint[];
  relatedSeeds: RelatedSeeds[];
  faults: FormatFault[];
  /** The related seeds with which it loses too much. */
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

function seedBitsNeeded(model: Model, points: readonly JudgedPoint[]): number | null {
  const widths = floorsIn(points).map(({ offered, frames, reference }) => {
    const allowed = (LOSS_TOLERANCE - 1) * (reference.plr || reference.plrHigh);
    return Math.min(32, Math.ceil(Math.log2(offered / frames / allowed)));
  });
  const needed = Math.max(0, ...widths);
  return effectiveSeedBits(model) < needed ? needed : null;
}

/** `measured` is empty for a format that is only screened. */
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
    sharing: measureSharing(model, isMeasured),
    uniformity: isMeasured
      ? testUniformity(model)
      : { lists: 0, singles: null, pairs: null, doubleCollisions: null },
    repeats: isMeasured ? measureRepeats(model) : null,
    points,
    // A design with a seed policy has been measured with its own seeds.
    relatedSeeds: isMeasured && !model.seedPolicy ? await measureRelatedSeeds(model) : [],
    seedBitsNeeded: seedBitsNeeded(model, points),
  };
  const faults = (Object.keys(FAULT_TESTS) as FormatFault[]).filter((fault) => FAULT_TESTS[fault](found));
  const unsafeSeeds = found.relatedSeeds
    .filter((related) => related.points.some(({ plrLow }, at) => losesTooMuch({ ...points[at], plrLow })))
    .map(({ seeds }) => seeds);
  const level = faults.length > 0 ? "fail" : unsafeSeeds.length > 0 ? "warn" : "pass";
  return { ...found, faults, unsafeSeeds, level, keyingHelps: false };
}

/** The scenario as the simulator takes it, in the default format. If `frames` is null, a suitable number is chosen. */
export async function conditionsOf(scenario: Scenario, hasCommand: boolean = false): Promise<Scenario> {
  const bursts = hasCommand ? DEFAULT_COMMAND_BURSTS : DEFAULT_BURSTS;
  const conditions = resolveScenario([pick(scenario, keysHonouredBy("header")), DEFAULT_FORMAT]);
  const { maxUsers, activation, slots } = await loadModel(conditions);
  const fitting = Math.round(bursts / (maxUsers * activation + slots / 1000));
  return {
    ...conditions,
    frames:
      scenario.frames ??
      Math.min(MAX_DEFAULT_FRAMES, Math.max(MIN_DEFAULT_FRAMES, Number(fitting.toPrecision(1)))),
    // One frame of Poisson traffic is a frame in which some of the users send.
    ...(scenario.traffic === "poisson" && { traffic: "bernoulli", activation }),
  };
}

function hasSoundSlots({ faults, unsafeSeeds }: Judgement): boolean {
  return unsafeSeeds.length === 0 && faults.every((fault) => fault === "weak-crc");
}

type StartProgress = () => { update(share: number, note: string): void; stop(): void };

/** Judges formats under one set of conditions. `command` is the generator or slot rule of the formats that name it. */
export class FormatJudge {
  private defaultFormat?: Judgement;
  /** By generator, slot rule and seed policy. */
  private readonly keyedPasses = new Map<string, boolean>();

  constructor(
    private readonly conditions: Scenario,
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
    this.defaultFormat ??= await this.simulate(DEFAULT_FORMAT);
    return this.defaultFormat;
  }

  async judge(format: Format): Promise<Judgement> {
    const judgement = await this.measure(format);
    return hasSoundSlots(judgement)
      ? judgement
      : { ...judgement, keyingHelps: await this.keyingHelps(judgement) };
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
    if (!this.keyedPasses.has(key)) {
      const passes = await this.measure({ ...keys, keyed: true }).then(hasSoundSlots, (error) => {
        // Code that is made for short seeds may fail on long ones.
        if (error instanceof InputError || error instanceof HookError) return false;
        throw error;
      });
      this.keyedPasses.set(key, passes);
    }
    return this.keyedPasses.get(key) === true;
  }

  private async measure(format: Format): Promise<Judgement> {
    const failed = await this.screen(format);
    if (failed) return failed;
    const reference = await this.reference();
    if (formatName(format) === reference.name) return reference;
    const work = (): Promise<Judgement> => this.simulate(format, reference.points);
    return this.commandFor(format)?.inBatches(work) ?? work();
  }

  private commandFor(format: Format): DeviceCommand | undefined {
    return this.command && format[this.command.role] === this.command.reference ? this.command : undefined;
  }

  /** Bit errors would cost formats of different sizes differently, so only the CRC's figures take them into account. */
  private load(format: Format): Promise<Model> {
    const scenario = { ...this.conditions, ...format, bitErrorRate: 0 };
    return this.commandFor(format)?.load(scenario) ?? loadModel(scenario);
  }

  private async simulate(format: Format, references?: readonly Point[]): Promise<Judgement> {
    const model = await this.load(format);
    // Each measurement has a bar of its own, as a search does not know how many it needs.
    const bar = this.startProgress?.();
    const onProgress = (share: number): void => bar?.update(share, printable(formatName(format), 30));
    const options = { onProgress, model: this.commandFor(format) && model };
    const points = await simulatePoints(model.scenario, options).finally(bar?.stop);
    return judgementOf(model, points, references ?? points, this.conditions.bitErrorRate);
  }
}
