import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { decodeControl, encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { FEATURE_NAMES } from "../../src/testbed/wire/features.js";
import { Network } from "../support/network.js";

const BASE = { slots: 50, load: 0.8, frames: 6, clock: "lockstep", transmitters: 1 };
const BY_USER = { backoffBy: "user", retries: 2 };

/** What becomes of a transmitter whose join has `listed` in place of its features. */
function outcomeOf(keys, listed) {
  const network = new Network({ ...BASE, ...keys }).withTransmitters();
  network.link = (packet) => {
    if (packet.type !== "join") return [0.05];
    const envelope = decodeEnvelope(packet.datagram);
    const { features: _, ...join } = decodeControl(envelope).body;
    packet.datagram = encodeControl(envelope, "join", { ...join, ...listed });
    return [0.05];
  };
  const [{ transmitter }] = network.hosts;
  network.runUntil(() => transmitter.outcome);
  return { failure: transmitter.outcome.failure, logs: network.logs };
}

test.each([{}, { features: null }, { features: ["another"] }])(
  "a join with %j is refused by name",
  (listed) => {
    const { failure, logs } = outcomeOf(BY_USER, listed);
    const reason =
      "it lacks the feature backoff-by-user, which --backoff-by user needs; use a newer transmitter";
    expect(failure).toBe(`the receiver refused to admit it: ${reason}`);
    expect(logs).toEqual([`refused tx1: ${reason}`]);
  },
);

test("a class with a scheme of its own needs a feature", () => {
  const classes = [{ name: "a", share: 0.5, scheme: "spc(2)" }];
  expect(outcomeOf({ classes }, {}).failure).toContain("the feature classes");
});

test.each([
  [{}, {}],
  [{ capture: 3, fading: "rayleigh", classes: [{ name: "near", share: 0.5, snr: 30 }] }, {}],
  [{ retries: 2 }, {}],
  [{ backoffBy: "user" }, {}],
  [BY_USER, { features: ["of-a-later-release", "backoff-by-user"] }],
])("%j admits a join with %j", (keys, listed) => {
  expect(outcomeOf(keys, listed).failure).toBeNull();
});

test("the protocol's page lists every feature", () => {
  const page = readFileSync(new URL("../../docs/reference/protocol.md", import.meta.url), "utf8");
  for (const name of FEATURE_NAMES) expect(page).toContain(`| \`${name}\``);
});
