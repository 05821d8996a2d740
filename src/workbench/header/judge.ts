// Measures header formats beside the default one, and finds their faults.

import type { Point } from "../../experiment/results/result.js";
import { buildModel } from "../../experiment/scenario/build-model.js";
import { keysHonouredBy } from "../../experiment/scenario/for-command.js";
import { HEADER_KEYS } from "../../experiment/scenario/keys.js";
import { loadModel } from "../../experiment/scenario/load.js";
import { resolveScenario } from "../../experiment/scenario/resolve.js";
import { simulateScenario } from "../../experiment/simulation/simulate.js";
import { InputError } from "../../model/common/errors.js";
import { sumOver } from "../../model/common/sum.js";
import { grouped } from "../../model/common/text.js";
import { CHECKSUMS } from "../../model/format/checksum.js";
import { type GeneratorModule, outputBitsOf } from "../../model/format/generators.js";
import type { HeaderField } from "../../model/format/header.js";
import type { SegmentLayout } from "../../model/format/segment.js";
import type { Model } from "../../model/model.js";
import type { Scenario } from "../../model/scenario.js";
import { COMMAND_GENERATOR, commandModule, inBatches, MAX_COMMAND_BURSTS } from "../command/generator.js";
import type { Ask } from "../command/process.js";
import { DEFAULT_FORMAT, type Format, formatName, headerSpans, pick } from "./formats.js";
import { measureRelatedSeeds, type RelatedSeeds, type SeedSource, stuckSeedsOf } from "./seeds.js";
import { effectiveSeedBits, measureSharing, type Sharing } from "./sharing.js";
import { testUniformity, type Uniformity } from "./uniformity.js";

/** A format may lose this many times what the default format loses. */
export const LOSS_TOLERANCE = 1.25;
/** Unless the scenario sets a number of frames, each load gets about this many bursts. */
const DEFAULT_BURSTS = 5_000_000;
const DEFAULT_COMMAND_BURSTS = 1_000_000;
const MIN_DEFAULT_FRAMES = 20;
const MAX_DEFAULT_FRAMES = 200_000;

export type FormatFault =
  "narrow-outputs" | "stuck-seed" | "non-uniform-slots" | "non-uniform-pairs" | "error-floor";

export interface JudgedPoint extends Point {
  /** Message bytes delivered, over the bytes that the frames' slots could hold. */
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
  /** The share of an uncoded burst's k segments that is not message. */
  overhead: number;
  /** The chance that random errors pass a segment's check, and that they pass the burst's too. */
  undetected: { segment: number; burst: number };
  /** How many bits the generator's outputs have, and the edge seeds at which it sticks. */
  outputBits: number;
  stuckSeeds: number[];
  sharing: Sharing;
  uniformity: Uniformity;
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

/** Each class is also judged alone, as the losses of the many can hide the floor of a well-protected few. */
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

function undetectedIn({ crc, leanBytes }: SegmentLayout): Judgement["undetected"] {
  const [segment, inner] = [crc, leanBytes === null ? ("crc32" as const) : ("crc16" as const)].map(
    (name) => 2 ** (-8 * CHECKSUMS[name].bytes),
  );
  return { segment, burst: segment * inner };
}

/** `measured` is empty for a format that is only screened. */
async function judgementOf(
  model: Model,
  measured: readonly Point[],
  references: readonly Point[],
): Promise<Judgement> {
  const { layout, scenario } = model;
  const isMeasured = measured.length > 0;
  const [outputBits, stuckSeeds] = isMeasured
    ? [32, []]
    : [outputBitsOf(model.generator), stuckSeedsOf(model)];
  const efficiency = scenario.burstBytes / (layout.k * layout.bytes);
  const points = measured.map((point, at) => ({
    ...point,
    netThroughput: point.throughput * efficiency,
    reference: pick(references[at], ["plr", "plrLow", "plrHigh", "classes"]),
  }));
  const uniformity = isMeasured ? testUniformity(model) : { lists: 0, singles: null, pairs: null };
  const found: Record<FormatFault, boolean> = {
    "narrow-outputs": outputBits < 32,
    "stuck-seed": stuckSeeds.length > 0,
    "non-uniform-slots": uniformity.singles?.passed === false,
    "non-uniform-pairs": uniformity.pairs?.passed === false,
    "error-floor": floorsIn(points).length > 0,
  };
  const faults = (Object.keys(found) as FormatFault[]).filter((fault) => found[fault]);
  const relatedSeeds = isMeasured ? await measureRelatedSeeds(model) : [];
  const unsafeSeeds = relatedSeeds
    .filter((related) => related.points.some(({ plrLow }, at) => losesTooMuch({ ...points[at], plrLow })))
    .map(({ seeds }) => seeds);
  const levelWithoutFaults = unsafeSeeds.length > 0 ? "warn" : "pass";
  return {
    name: formatName(scenario),
    keys: pick(scenario, HEADER_KEYS),
    fields: headerSpans(model.header),
    headerBytes: layout.headerBytes,
    payloadBytes: layout.payloadBytes,
    segmentBytes: layout.bytes,
    overhead: 1 - efficiency,
    undetected: undetectedIn(layout),
    outputBits,
    stuckSeeds,
    sharing: measureSharing(model, isMeasured),
    uniformity,
    points,
    relatedSeeds,
    faults,
    unsafeSeeds,
    level: faults.length > 0 ? "fail" : levelWithoutFaults,
    keyingHelps: false,
    seedBitsNeeded: seedBitsNeeded(model, points),
  };
}

/** The scenario as the simulator takes it, in the default format. Null `frames` become a fitting number. */
export async function conditionsOf(scenario: Scenario): Promise<Scenario> {
  const bursts = scenario.generator === COMMAND_GENERATOR ? DEFAULT_COMMAND_BURSTS : DEFAULT_BURSTS;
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

/** `share` runs from 0 to 1 for each format. */
export type OnProgress = (share: number, name: string) => void;

/** Judges formats under one set of conditions. `ask` serves those whose generator is a command. */
export class FormatJudge {
  private defaultFormat?: Judgement;
  /** By generator. */
  private readonly keyedPasses = new Map<string, boolean>();

  constructor(
    private readonly conditions: Scenario,
    private readonly onProgress?: OnProgress,
    private readonly ask?: Ask,
  ) {}

  /** Refuses a format that does not fit. Gives a judgement only if the generator fails without a measurement. */
  async screen(format: Format): Promise<Judgement | null> {
    const scenario = { ...this.conditions, ...format };
    const ask = this.askFor(format);
    const model = ask ? buildModel(scenario, commandModule(ask)) : await loadModel(scenario);
    const bursts = (scenario.frames ?? 0) * model.activation * sumOver(model.points, ({ users }) => users);
    if (ask && bursts > MAX_COMMAND_BURSTS)
      throw new InputError(
        `a generator command is judged on at most ${grouped(MAX_COMMAND_BURSTS)} bursts: lower --frames`,
      );
    const judgement = await judgementOf(model, [], []);
    return judgement.faults.length > 0 ? judgement : null;
  }

  async reference(): Promise<Judgement> {
    if (!this.defaultFormat) {
      const points = await this.simulate(DEFAULT_FORMAT);
      this.defaultFormat = await judgementOf(await loadModel(this.conditions), points, points);
    }
    return this.defaultFormat;
  }

  async judge(format: Format): Promise<Judgement> {
    const judgement = await this.measure(format);
    return judgement.level === "pass"
      ? judgement
      : { ...judgement, keyingHelps: await this.keyingHelps(judgement) };
  }

  /** Keying gives the generator 32 well-mixed bits. That helps only if the generator is sound for such seeds. */
  private async keyingHelps({ keys, level, points }: Judgement): Promise<boolean> {
    const { generator, keyed, pointers, seedBits } = keys;
    if (keyed || pointers === "explicit" || points.length === 0) return false;
    if (seedBits === 32) return level === "warn";
    if (generator === DEFAULT_FORMAT.generator) return true;
    if (!this.keyedPasses.has(generator)) {
      const trial = await this.measure({ ...keys, keyed: true }).catch((error) => {
        // A generator that is made for short seeds may fail on long ones.
        if (!(error instanceof InputError)) throw error;
      });
      this.keyedPasses.set(generator, trial?.level === "pass");
    }
    return this.keyedPasses.get(generator) === true;
  }

  private async measure(format: Format): Promise<Judgement> {
    const failed = await this.screen(format);
    if (failed) return failed;
    const reference = await this.reference();
    if (formatName(format) === reference.name) return reference;
    const scenario = { ...this.conditions, ...format };
    const ask = this.askFor(format);
    if (!ask) return judgementOf(await loadModel(scenario), await this.simulate(format), reference.points);
    return inBatches(ask, async (module: GeneratorModule) => {
      const model = buildModel(scenario, module);
      return judgementOf(model, await this.simulate(format, model), reference.points);
    });
  }

  /** Every format is checked before the first is measured. */
  async judgeAll(formats: readonly Format[]): Promise<Judgement[]> {
    for (const format of formats) await this.screen(format);
    const judgements: Judgement[] = [];
    for (const format of formats) judgements.push(await this.judge(format));
    return judgements;
  }

  private askFor({ generator }: Format): Ask | undefined {
    return generator === COMMAND_GENERATOR ? this.ask : undefined;
  }

  private async simulate(format: Format, model?: Model): Promise<Point[]> {
    const onProgress = (share: number): void => this.onProgress?.(share, formatName(format));
    return (await simulateScenario({ ...this.conditions, ...format }, { onProgress, model })).points;
  }
}
