import { expect, test } from "vitest";
import { filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { LiveSource } from "../../src/testbed/transfer/live-source.js";
import { Network, uniformSource } from "../support/network.js";

/** Sends datagrams one by one at random times, and gives their mean latency and the run's point. */
function meanLatency(keys, datagrams = 200) {
  const live = new LiveSource(1);
  const network = new Network({ transmitters: 1, frames: "unlimited", decoding: "slot", ...keys });
  network.withTransmitters(() => ({ live })).runToFrame(1);
  const uniform = uniformSource(7);
  let totalMs = 0;
  for (let sent = 1; sent <= datagrams; sent++) {
    const { now } = network.runFor(uniform() * keys.slots);
    live.take(Uint8Array.of(sent), now);
    totalMs += network.runUntil(() => network.forwarded.length === sent).now - now;
  }
  network.receiver.stop("finished", "", network.now);
  return [totalMs / datagrams, network.finish().points[0]];
}

test.each([
  { scheme: "x^3", slots: 60, load: 0.3 },
  // The lone segment often leaves late in its frame, and must not take what came after the frame began.
  { scheme: "sa", slots: 60, users: 1 },
])("a live datagram takes the protocol's own delay with %o", (keys) => {
  const [latencyMs, { delaySlots }] = meanLatency(keys);
  expect(Math.abs(latencyMs / delaySlots.mean - 1)).toBeLessThan(0.1);
});

test("a file's chunk that gave way to a live datagram is sent later", () => {
  const live = new LiveSource(1);
  const file = { name: "a.bin", content: Buffer.alloc(3000, 7) };
  for (let count = 0; count < 25; count++) live.take(Uint8Array.of(count), 0);
  const network = new Network({ scheme: "x^3", slots: 40, users: 10, transmitters: 1, deliver: "out" });
  const { failure } = network.withTransmitters(() => ({ live, fileParts: filePartsOf([file]) })).finish();
  expect([failure, network.forwarded.length, network.files.length]).toEqual([null, 25, 1]);
});
