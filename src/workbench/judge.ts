// Measures header formats beside the default one, and finds their faults.

import type { Point } from "../results/result.js";
import { keysHonouredBy } from "../scenario/for-command.js";
import { HEADER_KEYS } from "../scenario/keys.js";
import { loadModel } from "../scenario/load.js";
import type { Model } from "../scenario/model.js";
import { resolveScenario } from "../scenario/resolve.js";
import type { Scenario } from "../scenario/scenario.js";
import { simulateScenario } from "../simulation/simulate.js";
import { CHECKSUMS } from "../wire/checksum.js";
import type { HeaderField } from "../wire/header.js";
import type { SegmentLayout } from "../wire/segment.js";
import { DEFAULT_FORMAT, type Format, formatName, headerSpans, pick } from "./formats.js";
import { measureSharing, type Sharing, sameSeedChance } from "./sharing.js";
import { testUniformity, type Uniformity } from "./uniformity.js";

/** A format may lose this many times what the default format loses. */
export const LOSS_TOLERANCE = 1.25;
/** Unless the scenario sets a number of frames, each load gets about this many bursts. */
const DEFAULT_BURSTS = 5_000_000;
const MIN_DEFAULT_FRAMES = 20;
const MAX_DEFAULT_FRAMES = 200_000;

export type FormatFault = "non-uniform-slots" | "non-uniform-pairs" | "error-floor";

export interface JudgedPoint extends Point {
  /** Message bytes delivered, over the bytes that the frames' slots could hold. */
  netThroughput: number;
  /** The default format's loss rate with the same users and codes. */
  reference: Pick<Point, "plr" | "plrLow" | "plrHigh">;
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
  sharing: Sharing;
  uniformity: Uniformity;
  points: JudgedPoint[];
  faults: FormatFault[];
  /** For an error floor, a width at which shared seeds could not cause it. Null if they are not its cause. */
  seedBitsNeeded: number | null;
}

export function losesTooMuch({ plrLow, reference }: JudgedPoint): boolean {
  return plrLow > LOSS_TOLERANCE * reference.plrHigh;
}

function seedBitsNeeded(model: Model, points: readonly JudgedPoint[]): number | null {
  const widths = points.filter(losesTooMuch).map(({ offered, frames, reference }) => {
    const allowed = (LOSS_TOLERANCE - 1) * (reference.plr || reference.plrHigh);
    return Math.min(32, Math.ceil(Math.log2(offered / frames / allowed)));
  });
  const needed = Math.max(0, ...widths);
  return sameSeedChance(model) > 2 ** -needed ? needed : null;
}

function undetectedIn({ crc, leanBytes }: SegmentLayout): Judgement["undetected"] {
  const [segment, inner] = [crc, leanBytes === null ? ("crc32" as const) : ("crc16" as const)].map(
    (name) => 2 ** (-8 * CHECKSUMS[name].bytes),
  );
  return { segment, burst: segment * inner };
}

function judge(model: Model, measured: readonly Point[], references: readonly Point[]): Judgement {
  const { layout, scenario } = model;
  const efficiency = scenario.burstBytes / (layout.k * layout.bytes);
  const points = measured.map((point, at) => ({
    ...point,
    netThroughput: point.throughput * efficiency,
    reference: pick(references[at], ["plr", "plrLow", "plrHigh"]),
  }));
  const uniformity = testUniformity(model);
  const found: Record<FormatFault, boolean> = {
    "non-uniform-slots": uniformity.singles?.passed === false,
    "non-uniform-pairs": uniformity.pairs?.passed === false,
    "error-floor": points.some(losesTooMuch),
  };
  return {
    name: formatName(scenario),
    keys: pick(scenario, HEADER_KEYS),
    fields: headerSpans(model.header),
    headerBytes: layout.headerBytes,
    payloadBytes: layout.payloadBytes,
    segmentBytes: layout.bytes,
    overhead: 1 - efficiency,
    undetected: undetectedIn(layout),
    sharing: measureSharing(model),
    uniformity,
    points,
    faults: (Object.keys(found) as FormatFault[]).filter((fault) => found[fault]),
    seedBitsNeeded: seedBitsNeeded(model, points),
  };
}

/** The scenario as the simulator takes it, in the default format. Null `frames` become a fitting number. */
export async function conditionsOf(scenario: Scenario): Promise<Scenario> {
  const conditions = resolveScenario([pick(scenario, keysHonouredBy("header")), DEFAULT_FORMAT]);
  const { maxUsers, activation, slots } = await loadModel(conditions);
  const fitting = Math.round(DEFAULT_BURSTS / (maxUsers * activation + slots / 1000));
  return {
    ...conditions,
    frames:
      scenario.frames ??
      Math.min(MAX_DEFAULT_FRAMES, Math.max(MIN_DEFAULT_FRAMES, Number(fitting.toPrecision(1)))),
    // One frame of Poisson traffic is a frame in which some of the users send.
    ...(scenario.traffic === "poisson" && { traffic: "bernoulli", activation }),
  };
}

/** `onProgress` is given a share from 0 to 1, and the name of the format in hand. */
export async function judgeFormats(
  conditions: Scenario,
  formats: readonly Format[],
  onProgress?: (share: number, name: string) => void,
): Promise<{ judgements: Judgement[]; reference: Judgement }> {
  // Every format is checked before the first is measured.
  const models: Model[] = [];
  for (const format of formats) models.push(await loadModel({ ...conditions, ...format }));
  let done = 0;
  const measure = async (format: Format): Promise<Point[]> => {
    const { points } = await simulateScenario(
      { ...conditions, ...format },
      { onProgress: (share) => onProgress?.((done + share) / (formats.length + 1), formatName(format)) },
    );
    done++;
    return points;
  };
  const references = await measure(DEFAULT_FORMAT);
  const reference = judge(await loadModel(conditions), references, references);
  const judgements: Judgement[] = [];
  for (const [at, format] of formats.entries()) {
    const isDefault = formatName(format) === reference.name;
    judgements.push(isDefault ? reference : judge(models[at], await measure(format), references));
  }
  return { judgements, reference };
}
