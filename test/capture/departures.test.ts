import { expect, test } from "vitest";
import { lossy, Network } from "../support/network.js";
import { replayOf } from "../support/replay.js";

test.each(["lockstep", "realtime"])("a %s run on a lossy link is replayed as it was", (clock) => {
  const network = new Network({ clock, slots: 40, frames: 20 }).withTransmitters();
  network.link = lossy(0.1);
  const { points, transmitters } = network.finish();
  expect(points[0].delivered).toBeGreaterThan(0);
  expect(replayOf(network)).toMatchObject({ points, transmitters, warnings: [] });
});
