// The receiver estimates how many users have a burst waiting, and admits as many as the channel can carry.
// Users then need no back-off, so they retry at once. It is meant for the collision channel without erasures.

/** The weight of one frame's evidence in the estimate. */
const GAIN = 0.5;

/** @type {import("csa-emulator").Policy} */
export default ({ slots }, { k, rate }) => {
  let backlog = 0;
  return {
    backoff: () => 0,
    access({ idle, delivered, residue, access, targetLoad }) {
      // With s segments in a slot on average, a share e^-s of the slots is idle.
      const segments = slots * Math.log(slots / Math.max(idle, 0.5));
      const sent = residue === 0 ? delivered : (segments * rate) / k;
      backlog += GAIN * (sent / access - backlog);
      return Math.min(1, (targetLoad * slots) / k / backlog);
    },
  };
};
