// What a network, or a later version of the protocol, may do to a transmitter. Each trial has a frame of its own,
// so the first frame that goes unreported tells which one the transmitter did not survive.

export const TRIALS = {
  "unknown-key": {
    frame: 6,
    what: "a beacon with an unknown key",
    remedy: "ignore keys that you do not know, whatever their values",
  },
  "unknown-type": {
    frame: 8,
    what: "a datagram of an unknown type",
    remedy: "ignore types that you do not know",
  },
  "unknown-flag": { frame: 10, what: "a beacon with an unknown flag", remedy: "ignore all flags but bit 0" },
  "other-run": {
    frame: 12,
    what: "a stop of another run",
    remedy: "ignore datagrams whose envelope has another run",
  },
  "long-beacon": { frame: 14, what: "a beacon of 9,000 bytes", remedy: "read with a buffer of 65,535 bytes" },
  overtaken: {
    frame: 16,
    what: "a beacon that came after the next one",
    remedy: "beacons can come out of order: ignore only those of acknowledged frames",
  },
  "second-welcome": { frame: 20, what: "a repeated welcome", remedy: "once welcomed, ignore a welcome" },
  closed: { frame: 22, what: "a closed message", remedy: "closed needs no answer" },
  "stale-request": {
    frame: 24,
    what: "a request for an acknowledged frame",
    remedy: "ignore a request for a frame that you no longer keep",
  },
  "stale-beacon": {
    frame: 26,
    what: "a beacon of an acknowledged frame",
    remedy: "ignore a beacon whose frame is acknowledged already",
  },
} as const;
export type Trial = keyof typeof TRIALS;
export const TRIAL_NAMES = Object.keys(TRIALS) as Trial[];

export function trialOf(frame: number): Trial | undefined {
  return TRIAL_NAMES.find((name) => TRIALS[name].frame === frame);
}

/** This frame loses a datagram, and then the report that answers a request. */
export const LOSSY_FRAME = 0;
/** This frame loses its first report, so its beacon is repeated. */
export const REPEATED_FRAME = 1;
/** The frame that stale messages are of. */
export const STALE_FRAME = 5;
