// Checks how records are shared out among datagrams.
import { plural } from "../../model/common/text.js";
import type { Model } from "../../model/model.js";
import type { Body } from "../../testbed/wire/control.js";
import { RECORDS_AT, recordsPerDatagram, SLOT_BYTES } from "../../testbed/wire/datagram.js";
import type { Checklist } from "./checklist.js";

/** `datagram` holds whole records. */
export function checkPacking(
  datagram: Buffer,
  { frame, start }: Body<"beacon">,
  { scenario, layout }: Model,
  checklist: Checklist,
): void {
  const where = `frame ${frame}`;
  const slots: number[] = [];
  for (let at = RECORDS_AT; at < datagram.length; at += SLOT_BYTES + layout.bytes)
    slots.push(datagram.readUInt32BE(at));
  const most = recordsPerDatagram(scenario.datagramBytes, layout.bytes);
  if (slots.length > most) {
    const [expected, received] = [`at most ${plural(most, "record")}`, String(slots.length)];
    const cause = "a datagram holds no more than the welcome's records";
    checklist.fail("size", { field: "records", where, expected, received, cause });
  }
  if (start !== null && new Set(slots).size > 1) {
    const cause = "in real time a datagram holds the records of one slot only";
    checklist.fail("timing", {
      field: "slot",
      where,
      expected: "one slot",
      received: slots.join(", "),
      cause,
    });
  }
}
