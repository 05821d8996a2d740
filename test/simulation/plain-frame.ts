// A slow and obvious simulator, to check the fast one against.
import { digestOf } from "../../src/model/accounts/loss-tally.js";
import { Erasures } from "../../src/model/channel/erasures.js";
import { Draws, Purpose } from "../../src/model/common/draws.js";
import { Pointer } from "../../src/model/format/header.js";
import { Pointers } from "../../src/model/format/pointers.js";

function spanOf(columns) {
  const span = new Set([0]);
  for (const column of columns) for (const vector of [...span]) span.add(vector ^ column);
  return span;
}

/** The columns that follow from a burst's known ones. Null once the burst is decoded. */
function rebuiltOf({ code, known }) {
  if (code.isReedSolomon) return known.length < code.k ? new Set(known) : null;
  const span = spanOf(known);
  return span.size < 2 ** code.k ? span : null;
}

function drawBursts(model, frame, users) {
  const { seed } = model.scenario;
  const pointers = new Pointers(model, seed).inFrame(frame);
  const erasures = new Erasures(model).inFrame(frame);
  const arrivals = new Draws(seed, Purpose.arrival).inFrame(frame);
  const senders = [...Array(users).keys()].filter((user) => arrivals.uniform(user) < model.activation);
  return senders.map((user) => {
    const pointer = new Pointer();
    pointers.draw(user, pointer);
    const segments = Array.from({ length: pointer.length }, (_, at) => ({
      slot: pointer.slots[at],
      column: pointer.columns[at],
    }));
    const { code } = model.scheme.codes[pointer.code];
    return { user, code, onAir: segments.filter(({ slot }) => !erasures.erases(user, slot)), known: [] };
  });
}

export function plainFrame(model, frame, users) {
  const bursts = drawBursts(model, frame, users);
  for (let round = 0; round < model.maxIterations; round++) {
    const counts = Array(model.slots).fill(0);
    for (const { slot } of bursts.flatMap(({ onAir }) => onAir)) counts[slot]++;
    if (!counts.includes(1)) break;
    for (const burst of bursts) {
      burst.known.push(...burst.onAir.filter(({ slot }) => counts[slot] === 1).map(({ column }) => column));
      const rebuilt = rebuiltOf(burst);
      burst.onAir = burst.onAir.filter(({ column }) => rebuilt && !rebuilt.has(column));
    }
  }
  const delivered = bursts.filter((burst) => !rebuiltOf(burst));
  const digest = delivered.reduce((sum, { user }) => (sum + digestOf(user, frame)) >>> 0, 0);
  return { offered: bursts.length, delivered: delivered.length, digest };
}
