// Frames with retries, queues and load control as graphs: the real traffic and pointers, and peeling in place
// of bytes. It is quick enough for hundreds of runs, and holds for repetition codes only.
import { LoadControl } from "../../src/traffic/load-control.js";
import { Traffic } from "../../src/traffic/traffic.js";
import { Pointer } from "../../src/wire/header.js";
import { Pointers } from "../../src/wire/pointers.js";

function peel(bursts, occupancy) {
  for (let left = bursts; ; ) {
    const decoded = left.filter(({ slots }) => slots.some((slot) => occupancy[slot] === 1));
    if (decoded.length === 0) return;
    for (const burst of decoded) {
      burst.isDecoded = true;
      for (const slot of burst.slots) occupancy[slot]--;
    }
    left = left.filter(({ isDecoded }) => !isDecoded);
  }
}

/** `[offered, delivered]` for each frame of the model's first load. */
export function dependentFrames(model) {
  const { seed, frames, loadControl } = model.scenario;
  const feedbackDelay = model.scenario.feedbackDelay ?? 2;
  const traffic = new Traffic(model);
  const pointers = new Pointers(model, seed);
  const control = loadControl ? new LoadControl(model, feedbackDelay) : null;
  const pointer = new Pointer();
  const open = [];
  return Array.from({ length: frames }, (_, index) => {
    const closed = open.length === feedbackDelay ? open.shift() : null;
    if (closed) control?.observe(closed);
    const access = control?.accessFor(0) ?? 1;
    const plan = { point: 0, index, access, firstUser: 0, users: model.points[0].users };
    for (const { queued, isDecoded } of closed?.bursts ?? [])
      if (queued) traffic[isDecoded ? "delivered" : "lost"](queued, plan);
    const bursts = [];
    const occupancy = new Array(model.slots).fill(0);
    pointers.inFrame(index);
    traffic.offer(plan, (user, _age, queued) => {
      pointers.draw(user, pointer);
      const slots = [];
      for (let at = 0; at < pointer.length; at++) slots.push(pointer.slots[at]);
      for (const slot of slots) occupancy[slot]++;
      bursts.push({ queued, slots, isDecoded: false });
    });
    const idle = occupancy.filter((count) => count === 0).length;
    peel(bursts, occupancy);
    const delivered = bursts.filter(({ isDecoded }) => isDecoded).length;
    const residue = occupancy.filter((count) => count > 0).length;
    open.push({ plan, bursts, delivered, residue, census: { idle } });
    return [bursts.length, delivered];
  });
}
