// Slots from a 16-bit Galois LFSR, modulo the number of slots, with linear probing.
const STEPS_PER_SLOT = 16;

/** @type {import("csa-emulator").SlotRule} */
export default ({ seed, slots, length }) => {
  // An LFSR never leaves the state 0.
  let state = seed & 0xffff || 1;
  /** @type {number[]} */
  const taken = [];
  while (taken.length < length) {
    for (let step = 0; step < STEPS_PER_SLOT; step++) state = (state >> 1) ^ (state & 1 ? 0xb400 : 0);
    let slot = state % slots;
    while (taken.includes(slot)) slot = (slot + 1) % slots;
    taken.push(slot);
  }
  return taken;
};
