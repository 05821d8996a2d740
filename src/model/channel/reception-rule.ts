// The seam for reception rules: given what is left in a slot, which segments can be read?
//
// Each segment arrives with a power, and with a tolerance: the most interference at which it can still be read.
// Its interference is the power of everything else in its slot. Cancelling can only lower that, so under any rule the
// bursts that are delivered do not depend on the order in which segments arrive or are read.

/** A segment as it lands. The object is reused, so copy what you keep. */
export interface Arrival {
  /** The index of the scenario's load, and the frame's number within that load. */
  readonly point: number;
  readonly frame: number;
  readonly user: number;
  readonly slot: number;
}

/** Its results must depend only on its arguments, so that a run, a replay and a simulation agree. */
export interface ReceptionRule {
  /** From 0 to 2²⁷, and 1 if this is left out. It is rounded to a multiple of 2⁻¹⁶, as is the tolerance. */
  power?(arrival: Arrival): number;
  /** Below 0 if the segment can never be read. */
  tolerance(power: number, arrival: Arrival): number;
  /** The share of a segment's power that stays in its slot when it is cancelled. 0 if this is left out. */
  readonly residual?: number;
}

/** The paper's rule: a segment can be read only when it is alone in its slot. */
export const COLLISION: ReceptionRule = { tolerance: () => 0 };

/** All segments of a slot can be read once at most `count` are left. */
export function multiPacketRule(count: number): ReceptionRule {
  return count === 1 ? COLLISION : { tolerance: () => count - 1 };
}
