// The built-in back-off and load control, written with all four hooks, so that both have the same bursts to send.
export default ({ backoff, slots }, { k, rate, codes, users, feedbackDelay }) => {
  let [contenders, inflow, outflow] = [0, 0, 0];
  return {
    send: ({ access, random }) => random() < access,
    code({ random }) {
      let index = 0;
      for (let left = random(); index < codes.length - 1 && left >= codes[index].weight; index++)
        left -= codes[index].weight;
      return index;
    },
    backoff: ({ losses, random }) => Math.floor(random() * backoff * 2 ** (losses - 1)),
    access({ frame, idle, delivered, residue, access, targetLoad }) {
      const segments = slots * Math.log(slots / Math.max(0.5, idle));
      const bursts =
        residue < slots / 20 ? delivered + residue / 2 : Math.max(delivered, (segments * rate) / k);
      const predicted = contenders + inflow - outflow;
      const surprise = bursts / access - predicted;
      contenders = Math.min(users, predicted + (frame === 0 ? 1 : 0.2) * surprise);
      inflow = Math.max(0, inflow + (frame === 0 ? 1 : 0.02) * surprise);
      outflow = delivered;
      const target = (targetLoad * slots) / k;
      const expected = contenders + feedbackDelay * inflow - outflow - (feedbackDelay - 1) * target;
      return target / Math.max(target, Math.min(users, expected));
    },
  };
};
