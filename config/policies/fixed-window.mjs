// After each loss, wait a random time within the same window. Its length is --backoff, in frames.

/** @type {import("csa-emulator").Policy} */
export default ({ backoff: window }) => ({
  backoff: ({ random }) => Math.floor(random() * window),
});
