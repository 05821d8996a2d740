// The built-in back-off and load control on the collision channel, from what the hooks are told and nothing else.

/** @type {import("csa-emulator").Policy} */
export default ({ slots, backoff, retries }, { k, rate, users, feedbackDelay }) => {
  let [contenders, inflow, outflow] = [0, 0, 0];

  function burstsIn({ idle, delivered, residue }) {
    if (residue < slots / 20) return delivered + residue / 2;
    const segments = slots * Math.log(slots / Math.max(0.5, idle));
    return Math.max(delivered, Math.min((segments * rate) / k, users));
  }

  return {
    send: ({ access, random }) => random() < access,
    backoff: ({ losses, random }) => Math.floor(random() * Math.min(backoff * 2 ** (losses - 1), 1024)),
    access(seen) {
      const bursts = burstsIn(seen);
      if (seen.frame === 0) contenders = inflow = bursts / seen.access;
      else {
        const expected = contenders + inflow - outflow;
        const surprise = bursts / seen.access - expected;
        contenders = Math.min(expected + 0.2 * surprise, users);
        inflow = Math.max(0, inflow + 0.02 * surprise);
      }
      outflow = retries > 0 ? seen.delivered : bursts;
      const target = (seen.targetLoad * slots) / k;
      const growth = feedbackDelay * inflow - outflow - (feedbackDelay - 1) * target;
      return target / Math.max(Math.min(contenders + growth, users), target);
    },
  };
};
