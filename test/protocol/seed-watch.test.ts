import { expect, test } from "vitest";
import { Network } from "../support/network.js";
import { Student } from "../workbench/student.js";

function warningsOf(keys, mistake = undefined) {
  const network = new Network({ clock: "lockstep", slots: 200, frames: 10, transmitters: 1, ...keys });
  const host = network.addTransmitter();
  if (mistake) host.transmitter = new Student(host.transmitter.options.send, mistake, 1);
  network.finish();
  return network.logs.filter((line) => line.includes("repeats its seeds"));
}

test.each([
  ["one seed", /among the users of a frame/],
  ["seed from the clock", /among the users of a frame/],
  ["seed is the user", /from frame to frame/],
])("a run warns once of the mistake '%s'", (mistake, how) => {
  expect(warningsOf({}, mistake)).toEqual([expect.stringMatching(how)]);
});

test.each([
  [{}, "none"],
  [{}, "seeds count up"],
  [{ keyed: true }, "one seed"],
  [{ load: [0.5, 0.6, 0.7], frames: 2 }],
  [{ seedBits: 0 }],
  [{ seedBits: 3 }],
  [{ seedBits: 10, clock: "realtime", slots: 500 }],
  [{ pointers: "explicit" }],
  [{ bitErrorRate: 0.01, segmentCrc: "none", seedBits: 16 }],
  [{ script: [[0, 1, 2, 3].map((user) => ({ user, seed: 5 }))] }],
])("and is silent with %j %s", (keys, mistake) => {
  expect(warningsOf(keys, mistake)).toEqual([]);
});
