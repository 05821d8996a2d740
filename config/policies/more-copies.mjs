// Send a burst with the scheme's shortest code first, and with the next longer one after each loss.
// Try it with --scheme "0.6x^2 + 0.3x^3 + 0.1x^4" --retries 2. The policy overrides the weights.

/** @type {import("csa-emulator").Policy} */
export default (_scenario, { codes }) => {
  const byLength = [...codes.keys()].sort((a, b) => codes[a].n - codes[b].n);
  return { code: ({ losses }) => byLength[Math.min(losses, codes.length - 1)] };
};
