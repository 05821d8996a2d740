// What `csa inspect` remembers of earlier datagrams: each run's format and frames, and the segments of each burst.
import type { ModelParts } from "../../experiment/scenario/build-model.js";
import { InputError, resultOrRefusal } from "../../model/common/errors.js";
import { hex } from "../../model/common/text.js";
import { generatorSample, TinyMt32 } from "../../model/format/generators.js";
import type { Model } from "../../model/model.js";
import { type Body, decodeControl } from "../../testbed/wire/control.js";
import { decodeEnvelope } from "../../testbed/wire/datagram.js";
import { modelOfWelcome } from "../../testbed/wire/welcome.js";
import { Checklist } from "../diagnosis/checklist.js";
import { findBurstCrcMistake } from "../diagnosis/crc-mistakes.js";
import type { SentBurst } from "../diagnosis/header-mistakes.js";
import { checkPayloads } from "../diagnosis/parity.js";

/** These bound the memory for a packet capture of any length. */
const REMEMBERED = { runs: 64, frames: 1024, bursts: 100_000 };

function forgetOldest<Key>(map: Map<Key, unknown>, limit: number): void {
  if (map.size > limit) map.delete(map.keys().next().value as Key);
}

export interface RunContext {
  readonly format: Model;
  /** A frame's number within its load, or null if the slots of a header cannot be computed. */
  readonly indexOf: (frame: number) => number | null;
}

/** `indices` maps each announced frame to its number within its load. */
type Run = Readonly<{ format: Model; knowsSlots: boolean; indices: Map<number, number> }>;

export class RunContexts {
  private readonly runs = new Map<number, Run>();

  /** `assumed` is the format of a run whose welcome is not in the capture. */
  constructor(
    private readonly assumed: Model,
    private readonly warn: (message: string) => void,
    private readonly parts: ModelParts = {},
  ) {}

  /** Call this for every datagram in order, including those that are filtered out. */
  contextOf(datagram: Buffer): RunContext {
    const envelope = decodeEnvelope(datagram);
    if (typeof envelope === "string") return { format: this.assumed, indexOf: () => null };
    const control =
      envelope.type === "welcome" || envelope.type === "beacon" ? decodeControl(envelope) : null;
    const known = this.runs.get(envelope.run);
    const announced =
      control?.type === "welcome" && (known?.format ?? this.assumed) === this.assumed
        ? this.runOf(control.body)
        : null;
    const run = announced ?? known ?? { format: this.assumed, knowsSlots: true, indices: new Map() };
    this.runs.set(envelope.run, run);
    if (control?.type === "beacon") run.indices.set(control.body.frame, control.body.index);
    forgetOldest(this.runs, REMEMBERED.runs);
    forgetOldest(run.indices, REMEMBERED.frames);
    // If a frame's beacon is missing, its index follows from the number of frames per load.
    const indexOf = (frame: number): number =>
      run.indices.get(frame) ??
      (run.format.points.length > 1 ? frame % (run.format.scenario.frames ?? frame + 1) : frame);
    return { format: run.format, indexOf: (frame) => (run.knowsSlots ? indexOf(frame) : null) };
  }

  private runOf(welcome: Body<"welcome">): Run | null {
    // Without the run's generator or slot rule, a stand-in format can still read the fields.
    // It is keyed, because the header may have no seed.
    const standIn = {
      ...welcome,
      scenario: { ...welcome.scenario, generator: "tinymt32", slotRule: null, keyed: true },
      generatorSample: generatorSample(new TinyMt32()),
    };
    for (const each of [welcome, standIn]) {
      const knowsSlots = each === welcome;
      const format = resultOrRefusal(() => modelOfWelcome(each, knowsSlots ? this.parts : {}));
      if (!(format instanceof InputError)) return { format, knowsSlots, indices: new Map() };
      this.warn(`${knowsSlots ? "slots are not calculated" : "a welcome is ignored"}: ${format.message}`);
    }
    return null;
  }
}

function faultsOf(sent: SentBurst): string[] {
  const where = `user ${sent.pointer.user}`;
  const checklist = new Checklist();
  const pieces = checkPayloads(sent, where, checklist);
  const faults = checklist.checks.flatMap((check) =>
    check.faults.map((fault) => `wrong parity for ${fault.where}: ${fault.cause}`),
  );
  const mistake = pieces && findBurstCrcMistake(Buffer.concat(pieces), sent.model.layout);
  return mistake ? [...faults, `the burst CRC of ${where} is wrong: ${mistake.cause}`] : faults;
}

type Parts = Pick<SentBurst, "slots" | "payloads">;
type Source = Omit<SentBurst, keyof Parts>;

/** Collects segments into bursts, and checks the parity and CRC of each complete burst. */
export class BurstChecker {
  /** The number of bursts that are not checked, because some of their segments are missing. */
  incomplete = 0;
  /** Null once a burst is checked, so that a resent datagram does not start a new one. */
  private readonly bursts = new Map<string, Parts | null>();

  /** Returns the burst's faults if `segment` completes it. Segments without a `slot` must be in the code's order. */
  add(run: number | null, segment: Buffer, slot: number | null, sent: Source): string[] {
    const { model, frame, pointer } = sent;
    const { headerBytes, payloadBytes } = model.layout;
    const key = `${run} ${frame} ${slot === null} ${hex(model.header.sharedPart(segment))}`;
    const hasIndex = model.header.bitsOf("index") > 0;
    const known = this.bursts.get(key);
    const place = slot ?? pointer.slots[hasIndex ? pointer.index : (known?.slots.length ?? 0)];
    if (slot !== null && (known === null || known?.slots.includes(slot))) return [];
    // A repeated index starts the next burst with this header.
    const burst = known && !known.slots.includes(place) ? known : { slots: [], payloads: [] };
    if (burst !== known) this.incomplete++;
    burst.slots.push(place);
    burst.payloads.push(Buffer.from(segment.subarray(headerBytes, headerBytes + payloadBytes)));
    const isWhole = burst.slots.length === pointer.length;
    this.bursts.set(key, isWhole ? null : burst);
    forgetOldest(this.bursts, REMEMBERED.bursts);
    if (!isWhole) return [];
    this.incomplete--;
    const hint =
      slot === null && !hasIndex ? " (segments without a slot number must be in the code's order)" : "";
    return faultsOf({ ...sent, ...burst }).map((fault) => fault + hint);
  }
}
