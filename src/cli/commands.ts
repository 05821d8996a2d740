/** Each command's summary, in the order of --help. `commands/NAME.ts` exports its `define(command)`. */
export const COMMANDS: Record<string, string> = {
  run: "start a receiver and transmitter processes, and measure",
  receiver: "run a receiver that transmitters join",
  transmitter: "run a transmitter that joins a receiver",
  simulate: "measure on the graph alone, without sockets",
  merge: "join the shards of a simulation",
  plot: "draw results or density evolution as SVG",
  analyze: "work out a scheme's threshold and bounds",
  optimize: "find the best distribution for a rate",
  slots: "expand a seed into a burst's slots",
  header: "judge a header and seed format",
  vectors: "print test vectors for a format",
  conform: "examine someone else's transmitter",
  inspect: "explain a capture or a datagram field by field",
  replay: "decode a capture again",
  dissector: "print a Wireshark dissector for a format",
  report: "write the viewer as one HTML file, or a frame's steps as text",
};
