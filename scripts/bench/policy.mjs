// The built-in back-off and a load control, written with all four hooks.
export default ({ backoff, slots }, { codes }) => ({
  send: ({ access, random }) => random() < access,
  code: ({ random }) => {
    let [index, left] = [0, random()];
    while (index < codes.length - 1 && left >= codes[index].weight) left -= codes[index++].weight;
    return index;
  },
  backoff: ({ losses, random }) => Math.floor(random() * backoff * 2 ** (losses - 1)),
  access: ({ idle, access }) => (idle < slots / 10 ? 0.9 * access : Math.min(1, 1.1 * access)),
});
