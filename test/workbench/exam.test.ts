// The default examination, duty by duty of docs/reference/protocol.md.
import { expect, test } from "vitest";
import { uniformSource } from "../support/network.js";
import { sit } from "./virtual-exam.js";

const MISTAKES = [
  ["sets a flag", "envelope", /all flags but bit 0/],
  ["exact flags", "tolerance", /unknown flag/],
  ["known keys only", "tolerance", /unknown key/],
  ["dies of a type", "tolerance", /unknown type/],
  ["any run", "tolerance", /another run/],
  ["small buffer", "tolerance", /buffer of 65,535/],
  ["short join", "handshake", /128 bytes|short/],
  ["no second join", "handshake", /repeat the join/],
  ["dies of a welcome", "tolerance", /repeated welcome/],
  ["rebuilds for a beacon", "resending", /build it once/],
  ["ignores a repeat", "resending", /send the report again/],
  ["newest beacon only", "tolerance", /out of order/],
  ["answers stale beacons", "tolerance", /acknowledged already/],
  ["keeps one frame", "resending", /keep it until a beacon acknowledges/],
  ["resends one frame only", "resending", /keep each frame until/],
  ["frame in 8 bits", "reports", /frame's number is stored in 8 bits/],
  ["ignores firstUser", "header", /firstUser is ignored/],
  ["first firstUser", "header", /firstUser is ignored/],
  ["user in 8 bits", "header", /user is stored in 8 bits/],
  ["user in 16 bits", "header", /user is stored in 16 bits/],
  ["count in 8 bits", "header", /each of the beacon's users/],
  ["silent without users", "reports", /no users needs a report/],
  ["one seed", "draws", /all users of a frame have one seed/],
  ["seed from the clock", "draws", /from a clock/],
  ["seed of 12 bits", "draws", /too few random bits/],
  ["seed is the user", "draws", /same seed in several frames/],
  ["ignores weights", "draws", /by their weights/],
  ["first code", "draws", /by their weights/],
  ["message too long", "burst", /at most scenario.burstBytes/],
  ["unknown kind", "burst", /no such kind/],
  ["padding of ones", "burst", /with zeros/],
  ["records start late", "size", /must start at byte 20/],
  ["slot in 8 bits", "slots", /slot is stored in 8 bits/],
  ["keeps a repeated slot", "slots", /used again/],
  ["seeds again for the matrix", "parity", /seeded again/],
  ["OR for XOR", "parity", /by OR, not by XOR/],
  ["column by mod", "parity", /column is taken by mod/],
  ["rank is enough", "parity", /minimum distance is below 2/],
  ["too many records", "size", /the welcome's records/],
  ["sequence in 8 bits", "reports", /no two the same number/],
  ["reports the window", "reports", /miscounts the frame's segments/],
  ["ignores the window", "resending", /only the beacon's window/],
  ["resends all", "resending", /as requests list them/],
  ["ignores request", "resending", /it ignores request/],
  ["rebuilds for a request", "resending", /build it once/],
  ["no round", "resending", /with the request's round/],
  ["no report after a request", "resending", /send the report again, with/],
  ["answers a round once", "resending", /answer it each time/],
  ["dies of a stale request", "tolerance", /request for an acknowledged frame/],
  ["dies of closed", "tolerance", /closed needs no answer/],
  ["no leave", "handshake", /answer stop with leave/],
];

test.each(MISTAKES)("the mistake '%s' fails %s alone", async (mistake, check, cause) => {
  const { passed, causes, seconds } = await sit({ mistake });
  expect(causes).toEqual({ [check]: expect.stringMatching(cause) });
  expect(passed).toBe(false);
  expect(seconds).toBeLessThan(20);
});

test("the examination goes on past the first failure", async () => {
  const { causes } = await sit({ mistake: ["OR for XOR", "ignores weights", "dies of a stale request"] });
  expect(causes).toEqual({
    parity: expect.stringMatching(/by OR/),
    draws: expect.stringMatching(/by their weights/),
    tolerance: expect.stringMatching(/acknowledged frame/),
  });
});

test.each([
  ["one written from the page", { mistake: "none" }],
  ["one whose seeds count up, which TinyMT32 mixes well", { mistake: "seeds count up" }],
  ["ours", {}],
  ["ours with a key", { key: Buffer.from("a-key-that-is-long-enough") }],
  ["ours with keyed headers and no seed", { keys: { keyed: true, seedBits: 0 } }],
  ["ours at two loads, whose draws repeat", { keys: { load: [3, 3.01], frames: 130 } }],
  ["ours with 4 bits of seed", { keys: { seedBits: 4 } }],
])("a right transmitter passes, with only timing left: %s", async (_, options) => {
  const { causes, passed, notExamined } = await sit(options);
  expect({ causes, passed }).toEqual({ causes: {}, passed: true });
  expect(notExamined).toEqual([{ what: "timing", command: "csa conform --clock realtime" }]);
});

test.each([1, 2, 3, 4])(
  "a right transmitter passes on a host that stalls and loses datagrams, seed %i",
  async (seed) => {
    const uniform = uniformSource(seed);
    const link = ({ type }) =>
      type !== "leave" && uniform() < 0.01 ? [] : [uniform() < 0.005 ? 400 * uniform() : 0.05];
    const { causes, passed } = await sit({ mistake: seed % 2 ? "none" : undefined, seed, link });
    expect({ causes, passed }).toEqual({ causes: {}, passed: true });
  },
);

test("seeds that count up fail where the generator does not mix them", async () => {
  const { causes } = await sit({ mistake: "seeds count up", keys: { generator: "minstd" } });
  expect(causes).toEqual({ draws: expect.stringMatching(/crowd into a few slots/) });
});

test("real time examines timing, and says what it leaves to the default", async () => {
  const { passed, checks, notExamined } = await sit({ keys: { slotTime: "10ms" } });
  expect([passed, checks.at(-1).name, checks.at(-1).status]).toEqual([true, "timing", "pass"]);
  expect(notExamined).toContainEqual({ what: "resending", command: "csa conform" });
  expect(notExamined.map(({ what }) => what)).not.toContain("timing");
});

const CLASSES = [
  { name: "alarms", share: 0.25, scheme: "0.5*[1100,0111] + 0.5*random(7,2)" },
  { name: "meters", scheme: "0.5*[1100,0111] + 0.5*[110,011]" },
];
const FEW = { frames: 30 };

test.each(
  [
    [{ carriers: 7 }, "none"],
    [{ carriers: 7, pointers: "explicit" }],
    [{ carriers: 5, slotTime: "10ms", frames: 2 }],
    [{ classes: CLASSES }, "none"],
    [{ classes: CLASSES, users: null, load: [3, 1], frames: 15 }],
    [{ framing: "async" }, "none"],
    [{ framing: "async-first" }],
    [{ framing: "coupled", carriers: 8 }],
    [{ framing: "coupled" }],
    [{ framing: "async", slotTime: "10ms", frames: 2 }],
  ].map(([keys, mistake]) => ({ keys, mistake })),
)("a right transmitter passes with $keys", async ({ keys, mistake }) => {
  const { causes, passed, checks } = await sit({ keys: { ...FEW, ...keys }, mistake });
  expect({ causes, passed }).toEqual({ causes: {}, passed: true });
  const skipped = checks.filter(({ status }) => status === "skip").map(({ name }) => name);
  expect(skipped).toEqual(keys.slotTime ? expect.not.arrayContaining(["timing"]) : ["timing"]);
});

test.each([
  ["ignores carriers", { carriers: 7 }, "slots", /carriers are ignored/],
  ["time by mod", { carriers: 7 }, "slots", /time is taken as slot mod/],
  ["ignores classes", { classes: CLASSES }, "draws", /by the class's classWeights/],
  ["start not added", { framing: "async" }, "slots", /add the start/],
  ["wraps round", { framing: "async" }, "slots", /count on to 2N − 1/],
  ["start of 0", { framing: "async" }, "header", /the start is the slot after/],
])("the mistake '%s' is named", async (mistake, keys, check, cause) => {
  const { causes } = await sit({ mistake, keys: { ...FEW, ...keys } });
  expect(causes).toEqual({ [check]: expect.stringMatching(cause) });
});
