/** Why a datagram was dropped, with the words for the log. Null if healthy runs have it too, so it is not logged. */
export const DROP_REASONS = {
  "too-short": "it is shorter than an envelope",
  "bad-magic": 'it does not start with "CSA"',
  "bad-version": "it is of another version of the protocol",
  "unknown-type": "its type is unknown",
  "no-key": "it is not authenticated, and this receiver has a key",
  "unexpected-key": "it is authenticated, and this receiver has no key",
  forged: "its tag does not match this receiver's key",
  replayed: null,
  "short-join": "a join must be padded to 128 bytes",
  malformed: "its body is not the MessagePack map of its type",
  "other-run": "it belongs to another run",
  "not-a-member": null,
  "wrong-direction": "only a receiver sends its type",
  "bad-size": "its size is not a whole number of records",
  "bad-sequence": "its sequence number is beyond what its users can need",
  duplicate: null,
  "no-such-frame": null,
  "run-over": null,
} as const;

export type DropReason = keyof typeof DROP_REASONS;
