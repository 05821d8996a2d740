// Checks a frame's sequence numbers, and that its report counts what came.
import { OFFSET } from "../../testbed/wire/datagram.js";
import type { Checklist } from "../diagnosis/checklist.js";
import { wireNumber } from "../diagnosis/checklist.js";
import type { Arrival, ObservedFrame } from "./transcript.js";

/** Each as it first came, however often it was sent. */
export function distinctDatagrams({ beacon, data, report }: ObservedFrame, checklist: Checklist): Arrival[] {
  const where = `frame ${beacon.frame}`;
  const distinct = new Map<string, Arrival>();
  for (const arrival of data) {
    const key = arrival.bytes.toString("latin1");
    if (!distinct.has(key)) distinct.set(key, arrival);
  }
  const count = Math.max(distinct.size, report?.datagrams ?? Number.POSITIVE_INFINITY);
  const fits = (value: number): boolean => value < count;
  const seen = new Set<number>();
  for (const { bytes } of distinct.values()) {
    const sequence = checklist.inOrder("sequence", where, bytes.readUInt32BE(OFFSET.sequence), 4, fits);
    if (!fits(sequence) || seen.has(sequence)) {
      checklist.fail("reports", {
        field: "sequence",
        where,
        expected: `each of 0 to ${(report ? count : distinct.size) - 1} once`,
        received: wireNumber(sequence),
        cause: "number each frame's datagrams from 0, and give no two the same number",
      });
    }
    seen.add(sequence);
  }
  return [...distinct.values()];
}

/** True if the report gives this `count`. */
export function checkCount(
  { beacon, report }: ObservedFrame,
  field: "datagrams" | "segments" | "bursts",
  count: number,
  checklist: Checklist,
): boolean {
  const fail = checklist.at("reports", `frame ${beacon.frame}`);
  if (field === "datagrams") checklist.examine("reports");
  if (report?.[field] === count) return true;
  if (report) {
    const cause =
      field === "datagrams" && count < report.datagrams
        ? "reported datagrams never came: they were lost, miscounted, sent far too late or not at all"
        : `the report miscounts the frame's ${field}`;
    fail(field, `${count}, as many as came`, String(report[field]), cause);
  } else fail("report", "a report", "none", "answer every beacon with a report, even if nothing is sent");
  return false;
}

/** True if all that the receiver asked for came, so that whatever is missing was never due. */
export function isHeldBack({ beacon, report, asked, data }: ObservedFrame): boolean {
  if (beacon.start !== null || report === null) return false;
  const due = new Set([...asked, ...Array(Math.min(beacon.window, report.datagrams)).keys()]);
  return new Set(data.map(({ bytes }) => bytes.toString("latin1"))).size >= due.size;
}
