// The playground's messages, limits, presets, links and saved files, which need no browser.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { simulate } from "../../src/core.js";
import { PRESETS } from "../../src/model/codes/notation/presets.js";
import { readLink, writeLink } from "../../src/pages/browser/playground/link.js";
import { describeScheme } from "../../src/pages/browser/playground/settings.js";
import { readUsers } from "../../src/pages/browser/playground/setup.js";
import { Sweep } from "../../src/pages/browser/playground/sweep.js";
import { csaJson, scratch } from "../support/cli.js";

const first = readLink("").setup;
const typed = (keys, setup = first) => setup.withKeys({ ...setup.keys, ...keys });
const SCHEME_LIMIT = "Scheme: the limit is 32 codes of 1 to 32 segments each";
const CHANNEL_FAULT =
  "Channel: SNR and fading need the capture effect, and K at once cannot be combined with it";
const manyCodes = [1, 2].flatMap((form) =>
  Array.from({ length: 20 }, (_, n) => `0.025*${form === 1 ? "mds" : "random"}(${n + 3},2)`),
);

test.each([
  [{ slots: "0" }, 'Slots: "0" is not between 3 and 500'],
  [{ slots: "2" }, 'Slots: "2" is not between 3 and 500'],
  [{ slots: "2^30" }, 'Slots: "2^30" is not between 3 and 500'],
  [{ slots: "many" }, 'Slots: "many" is not a number'],
  [{ slots: "4", scheme: "x^7" }, 'Slots: "4" is not between 7 and 500'],
  [{ scheme: "0.5x^2" }, "Scheme: the weights add up to 0.5, not 1"],
  ...["x^33", "x^300", "soliton(999)", "random(40,2)", manyCodes.join("+")].map((scheme) => [
    { scheme },
    SCHEME_LIMIT,
  ]),
  [{ seed: "" }, 'Seed: "" is not a number'],
  [{ erasure: "2" }, 'Erased share: "2" is not between 0 and 1'],
  [{ capture: "99" }, 'Capture, dB: "99" is not between -30 and 60'],
  [{ capture: 3, snr: "99" }, 'SNR, dB: "99" is not between -30 and 60'],
  [{ mpr: "0" }, 'K at once: "0" is not between 1 and 64'],
])("%j is refused with the field's label and its true limits", (keys, message) => {
  expect(() => typed(keys)).toThrow(expect.objectContaining({ name: "InputError", message }));
});

test("a user's fields are refused with their labels, and every stated limit can be reached", () => {
  expect(() => readUsers("0")).toThrow('Users: "0" is not between 1 and 200');
  expect(() => first.withMove(0, 7, "8")).toThrow('s1 in slot: "8" is not between 0 and 7');
  expect(() => first.withMessage(0, "é".repeat(9))).toThrow("Message: it has 18 bytes, and the limit is 16");
  expect(() => first.withKeys(first.keys, 1).without(0)).toThrow("User: a frame needs at least one");
  expect(typed({ slots: "3" }).model.slots).toBe(3);
  const largest = readLink("scheme=mds(32,8)&slots=500&users=200&mpr=64");
  const setup = largest.setup.withMessage(199, "é".repeat(8));
  expect(readLink(writeLink({ ...largest, setup })).setup.bursts).toEqual(setup.bursts);
});

test.each([
  ["slots=4000000000", 'Slots: "4000000000" is not between 3 and 500'],
  ["users=4000000", 'Users: "4000000" is not between 1 and 200'],
  ["burst=0:0:0,1&".repeat(201), /^Users: .?201.? is not between 1 and 200/],
  ["burst=4000000:0:0,1", 'burst "4000000:0:0,1": user: "4000000" is not between 0 and 199'],
  ["burst=0:999:0,1", 'code: "999" is not between 0 and 1'],
  ["burst=0:0:0,-1", 'slots: "-1" is not between 0 and 7'],
  ["burst=0:0:1,1", 'burst "0:0:1,1": a slot is listed twice'],
  ["burst=0:0:1,2,3", 'burst "0:0:1,2,3": code 0 needs 2 slots, not 3'],
  [`burst=0:0:0,1:${"x".repeat(17)}`, "message: it has 17 bytes, and the limit is 16"],
  ["burst=0:0:0,1&burst=0:0:2,3", /^user 0 has more than one burst/],
  ["burst=0:0:0,1&users=2", "give users or bursts, not both"],
  ["snr=10", CHANNEL_FAULT],
  ["fading=rayleigh", CHANNEL_FAULT],
  ["capture=3&mpr=2", CHANNEL_FAULT],
  ["x".repeat(70_000), "longer than the limit of 65,536 characters"],
  ["slots=6&slots=7", "the key slots is given twice"],
  ["slot=6", "did you mean slots?"],
])("bad link %# is refused in the page's own words", (fragment, message) => {
  expect(() => readLink(fragment)).toThrow(message);
});

test.each([...PRESETS.keys(), "mds(4,2)", "mds(12,8)", "x^7", "x^32"])(
  "%s opens on a frame in which bursts are delivered, from the form and from a link",
  (scheme) => {
    expect(typed({ scheme }).delivered()).toBeGreaterThan(0);
    expect(readLink(`scheme=${scheme}`).setup.delivered()).toBeGreaterThan(0);
  },
);

test("a frame keeps its length if it decodes, if the length was chosen, or if no length helps", () => {
  expect(typed({ scheme: "crdsa" }).model.slots).toBe(8);
  expect(readLink("scheme=mds(4,2)&slots=8").setup.model.slots).toBe(8);
  expect(typed({ scheme: "mds(4,2)", slots: "5" }).model.slots).toBe(5);
  expect(typed({ scheme: "crdsa", erasure: 1 }).model.slots).toBe(8);
});

test("every preset is described in plain words", () => {
  for (const name of PRESETS.keys())
    expect(describeScheme(name).sentence).toMatch(/slotted ALOHA.*: each burst/i);
  expect(["sa", "dsa", "irsa-1/3", "csa-3/5"].map((name) => describeScheme(name).short)).toEqual([
    "1 copy",
    "2 copies, no cancellation",
    "2, 3 or 6 copies",
    "2 pieces coded into 3 or 4 segments",
  ]);
});

test("links of earlier releases open the same frames", () => {
  const slotsOf = (fragment) => readLink(fragment).setup.bursts.map(({ slots }) => slots.join());
  expect(slotsOf("")).toEqual(["1,7,0", "4,5,2", "5,6", "2,0,5", "5,1"]);
  const place = readLink("scheme=x^2&slots=6&burst=0:0:0,1&burst=1:0:2,3&burst=2:0:2,3:hello&step=end");
  expect(place).toMatchObject({ view: "grid", step: Number.POSITIVE_INFINITY, receiverOnly: false });
  expect(place.setup.bursts.at(-1)).toEqual({ user: 2, code: 0, slots: [2, 3], message: "hello" });
  expect(slotsOf("burst=0::&fading=none")).toEqual(["1,7,0"]);
});

test("a link carries the frame, the view, the step and the receiver's switch", () => {
  const setup = typed({ mpr: 2 }).without(1).withMessage(2, "a+b & c:d #é%41");
  const opened = readLink(writeLink({ setup, view: "graph", step: 3, receiverOnly: true }));
  expect(opened).toMatchObject({ view: "graph", step: 3, receiverOnly: true });
  expect(opened.setup.toYaml()).toBe(setup.toYaml());
});

test("after Remove, a saved frame has the load that the page shows", async () => {
  const saved = first.without(1).toYaml();
  const file = join(scratch(), "frame.yaml");
  writeFileSync(file, saved);
  expect(simulate(parse(saved)).points).toMatchObject([{ load: 0.5, offered: 4 }]);
  expect((await csaJson(`analyze ${file}`)).points).toMatchObject([{ load: 0.5 }]);
});

test("the sweep states each curve's highest throughput", () => {
  const sweep = new Sweep({ scheme: "sa", slots: 2, seed: 1 });
  for (const { points } of sweep.curves)
    for (const point of points) Object.assign(point, { frames: 1, delivered: Math.min(point.users, 1) });
  Object.assign(sweep.curves[0].points[1], { delivered: 2 });
  Object.assign(sweep.curves[1].points[9], { delivered: 400 });
  expect(sweep.peaks()).toBe(
    "1.00 at load 1.00 (the highest load tried) with 2 slots, and 0.40 at load 0.50 with 1,000 slots.",
  );
});
