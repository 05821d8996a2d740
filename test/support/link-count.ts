// Counts segments on the link, without the receiver's ledgers, so that a result's account has something to answer to.
import { expect } from "vitest";
import { decodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope, OFFSET, RECORDS_AT, SLOT_BYTES } from "../../src/testbed/wire/datagram.js";

export const total = (items, countOf) => items.reduce((sum, item) => sum + countOf(item), 0);
export const arrivedOf = ({ segments: { landed, late, rejected, erased } }) =>
  landed + late + rejected + erased;
export const segmentsIn = ({ bytes }, model) =>
  (bytes.length - RECORDS_AT) / (SLOT_BYTES + model.layout.bytes);

export class LinkCount {
  /** Set when a datagram was changed on its way, so that what was sent says nothing of what arrived. */
  isTampered = false;
  /** One transmitter's part in one frame. */
  #parts = new Map();

  constructor(model, run) {
    this.model = model;
    this.run = run;
  }

  /** A transmitter gave this datagram to the link. */
  sent(envelope) {
    if (envelope.type !== "data" || envelope.run !== this.run) return;
    const { sequences } = this.#partOf(envelope, envelope.view.getUint32(OFFSET.frame));
    sequences.set(envelope.view.getUint32(OFFSET.sequence), segmentsIn(envelope, this.model));
  }

  /** The receiver got this datagram, and did not drop it. */
  taken(datagram) {
    const envelope = decodeEnvelope(datagram);
    if (envelope.type === "data") {
      this.#partOf(envelope, envelope.view.getUint32(OFFSET.frame)).arrived += segmentsIn(
        envelope,
        this.model,
      );
    } else if (envelope.type === "report") {
      const { frame, datagrams } = decodeControl(envelope).body;
      this.#partOf(envelope, frame).reportedDatagrams = datagrams;
    }
  }

  check({ points, transmitters }) {
    const frames = total(points, (point) => point.frames);
    const parts = [...this.#parts.values()].filter(({ frame }) => frame < frames);
    // Without a report, the receiver knows only of what arrived.
    const reported = parts.filter(({ reportedDatagrams }) => reportedDatagrams !== null);
    const arrived = total(parts, (part) => part.arrived);
    const lost = total(reported, (part) => total([...part.sequences.values()], Number) - part.arrived);
    // A transmitter that goes in mid-frame has reported segments that never reached the link.
    const isAllSent = reported.every((part) => part.sequences.size === part.reportedDatagrams);
    for (const rows of [points, transmitters]) {
      expect(total(rows, arrivedOf), "segments that arrived").toBe(arrived);
      const missing = total(rows, ({ segments }) => segments.missing);
      expect(
        total(rows, ({ segments }) => segments.sent),
        "segments sent",
      ).toBe(arrived + missing);
      if (this.isTampered) continue;
      if (isAllSent) expect(missing, "segments that the link lost").toBe(lost);
      else expect(missing, "segments that were lost or never left").toBeGreaterThan(lost);
    }
  }

  #partOf({ transmitter }, frame) {
    const key = `${transmitter} ${frame}`;
    if (!this.#parts.has(key))
      this.#parts.set(key, { frame, sequences: new Map(), arrived: 0, reportedDatagrams: null });
    return this.#parts.get(key);
  }
}
