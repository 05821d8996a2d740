// Gathers the segments that `csa inspect` reads into bursts, and checks each whole burst's parity and CRC.
import { hex } from "../../model/common/text.js";
import type { Pointer } from "../../model/format/header.js";
import type { Model } from "../../model/model.js";
import { Checklist } from "../diagnosis/checklist.js";
import { findBurstCrcMistake } from "../diagnosis/crc-mistakes.js";
import { checkPayloads, type SentBurst } from "../diagnosis/parity.js";

/** Bounds the memory for a capture of any length. */
const REMEMBERED_BURSTS = 100_000;

export function forgetOldest<Key>(map: Map<Key, unknown>, limit: number): void {
  if (map.size > limit) map.delete(map.keys().next().value as Key);
}

function faultsOf(sent: SentBurst, pointer: Pointer, { scheme, layout }: Model): string[] {
  const { code } = scheme.codes[pointer.code];
  const where = `user ${pointer.user}`;
  const checklist = new Checklist();
  const pieces = checkPayloads(sent, pointer, code, where, checklist);
  const faults = checklist.checks
    .flatMap((check) => check.faults)
    .map((fault) => `wrong parity for ${fault.where}: ${fault.cause}`);
  const mistake = pieces && findBurstCrcMistake(Buffer.concat(pieces), layout);
  return mistake ? [...faults, `the burst CRC of ${where} is wrong: ${mistake.cause}`] : faults;
}

export class BurstChecker {
  /** The bursts of which only some segments were seen, so that they are not checked. */
  incomplete = 0;
  /** Null once a burst is checked, so that a datagram that was sent again begins no new one. */
  private readonly bursts = new Map<string, SentBurst | null>();

  /**
   * Returns the burst's faults if this segment completes it. `scope` names its run and frame, and `pointer` is its
   * expanded header. Segments without a slot number are taken to come in the code's order.
   */
  add(scope: string, segment: Buffer, slot: number | null, pointer: Pointer, format: Model): string[] {
    const { headerBytes, payloadBytes } = format.layout;
    const header = format.header.sharedPart(segment);
    const key = `${scope} ${hex(header)}`;
    const hasIndex = format.header.bitsOf("index") > 0;
    const known = this.bursts.get(key);
    if (slot !== null && (known === null || known?.slots.includes(slot))) return [];
    const burst = known ?? { slots: [], payloads: [] };
    if (!known) this.incomplete++;
    burst.slots.push(slot ?? pointer.slots[hasIndex ? pointer.index : burst.slots.length]);
    burst.payloads.push(Buffer.from(segment.subarray(headerBytes, headerBytes + payloadBytes)));
    const isWhole = burst.slots.length === pointer.length;
    this.bursts.set(key, isWhole ? null : burst);
    forgetOldest(this.bursts, REMEMBERED_BURSTS);
    if (!isWhole) return [];
    this.incomplete--;
    const hint =
      slot === null && !hasIndex ? " (segments without a slot number must be in the code's order)" : "";
    return faultsOf(burst, pointer, format).map((fault) => fault + hint);
  }
}
