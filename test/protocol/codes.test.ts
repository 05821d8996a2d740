import { expect, test } from "vitest";
import { simulate } from "../../src/index.js";
import { divide, filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { decodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { featureObjection } from "../../src/testbed/wire/features.js";
import { modelOf } from "../support/model.js";
import { Network, pointOfRun, uniformSource } from "../support/network.js";
import { refusalOf } from "../support/refusal.js";

const many = (count, code) => Array(count).fill(`1/${count}*${code}`).join("+");

test.each(["lockstep", "realtime"])("%s: a file arrives whole under mds(6,3) with erasures", (clock) => {
  const uniform = uniformSource(1);
  const content = Buffer.from(Array.from({ length: 30_000 }, () => 256 * uniform()));
  const network = new Network({
    scheme: "mds(6,3)",
    slots: 200,
    load: 0.6,
    erasure: 0.15,
    deliver: "out",
    clock,
  });
  const parts = divide(filePartsOf([{ name: "data.bin", content }]), 54, network.model.scenario.transmitters);
  const { points, failure } = network.withTransmitters((seat) => ({ fileParts: parts[seat] })).finish();
  expect(failure).toBeNull();
  expect(network.files.map((file) => content.equals(file.content))).toEqual([true]);
  expect(points[0].plr).toBeGreaterThan(0.05);
});

test.each([
  { scheme: "soliton(255)", slots: 600, load: 0.7 },
  { scheme: "x^255", slots: 255, users: 1 },
  { scheme: "mds(255,8)", slots: 2000, users: 25 },
  {
    scheme: "mds(255,8)",
    slots: 500,
    users: 4,
    pointers: "explicit",
    encoding: "msgpack",
    decoding: "slot",
  },
  { scheme: many(255, "x^3"), slots: 400, load: 0.7 },
])("a run at the limits counts as its simulation does (%#)", async (keys) => {
  const { offered, delivered } = pointOfRun({ ...keys, frames: 3, clock: "lockstep" });
  expect(delivered).toBeGreaterThan(offered / 2);
  expect((await simulate({ ...keys, frames: 3 }, { threads: 1 })).points[0]).toMatchObject({
    offered,
    delivered,
  });
});

test.each([
  [{ scheme: "mds(4,2)" }, ["mds"]],
  [{ scheme: "mds(33,2)" }, ["large-schemes", "mds"]],
  [{ scheme: "x^33" }, ["large-schemes"]],
  [{ scheme: many(65, "x^2") }, ["large-schemes"]],
  [{ scheme: many(64, "x^32") }, []],
  [{ scheme: "mds(4,1)" }, []],
  [{ scheme: "soliton(32)" }, []],
  [{ classes: [{ name: "alarm", share: 0.1, scheme: "mds(4,2)" }] }, ["classes", "mds"]],
])("a first-release transmitter lacks what the scheme needs (%#)", (keys, features) => {
  const objection = featureObjection(modelOf(keys), []) ?? "";
  expect(objection.match(/(?<=the feature )[\w-]+/g) ?? []).toEqual(features);
});

function welcomeOf(scheme) {
  const network = new Network({ scheme, slots: 50, frames: 1, clock: "lockstep" }).withTransmitters();
  let welcome = null;
  network.link = ({ type, datagram }) => {
    if (type === "welcome") welcome = decodeControl(decodeEnvelope(datagram)).body;
    return [0.05];
  };
  network.finish();
  return welcome;
}

test("a welcome marks MDS codes, and spells out a small soliton", () => {
  expect(welcomeOf("0.5mds(4,2) + 0.5random(4,2)").codes).toEqual([
    { weight: 0.5, n: 4, rows: null, mds: true },
    { weight: 0.5, n: 4, rows: null },
  ]);
  expect(welcomeOf("soliton(3)").scenario.scheme).toBe("0.75x^2 + 0.25x^3");
});

test("a scheme that no welcome can hold is refused before anyone joins", async () => {
  const refusal = await refusalOf(() => new Network({ scheme: many(255, "x^255") }));
  expect(refusal).toMatch(/the welcome would take [\d,]+ bytes, and a datagram has room for 65,507/);
});
