// The transmitter's states, and every transition between them.
//
// - joining: it has no session, and repeats its join until the receiver admits or refuses it.
// - joined: it has a session, and answers beacons with frames.
// - in-doubt: the receiver has been silent for too long. A receiver that was only slow still counts on the
//   session, so the transmitter keeps it, and also repeats its join with the old nonce. That join gets a
//   challenge only from a receiver that has dropped the session or was restarted.
// - ended: it has an outcome, and ignores all input.

export type State = "joining" | "joined" | "in-doubt" | "ended";

export type Trigger = "welcome" | "silence" | "answer" | "session-lost" | "end";

const TRANSITIONS: Record<State, Partial<Record<Trigger, State>>> = {
  joining: { welcome: "joined", end: "ended" },
  joined: { silence: "in-doubt", "session-lost": "joining", end: "ended" },
  "in-doubt": { answer: "joined", "session-lost": "joining", end: "ended" },
  ended: {},
};

export function stateAfter(state: State, trigger: Trigger): State {
  const next = TRANSITIONS[state][trigger];
  if (!next) throw new Error(`a transmitter that is ${state} has no transition for ${trigger}`);
  return next;
}
