import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { simulate, start } from "../../src/index.js";
import { LiveSource } from "../../src/testbed/transfer/live-source.js";
import { scratch } from "../support/cli.js";
import { lossy, Network, uniformSource } from "../support/network.js";
import { writeIn } from "../support/nodes.js";
import { replayOf } from "../support/replay.js";

const LOCKSTEP = { clock: "lockstep", slots: 100 };
const upTo = (length) => Array.from({ length }, (_, at) => at);
const total = (rows, read) => rows.reduce((sum, row) => sum + read(row), 0);

/** Calls `act` before each of so many frames, lets the last bursts meet their fate, and returns the result. */
async function drive(keys, frames, act, options) {
  const run = await start({ ...LOCKSTEP, ...keys }, options);
  for (const frame of upTo(frames + 4)) {
    if (frame < frames) act(run, frame);
    await once(run, "frame");
  }
  return run.stop();
}

const everyFrame = (terminals) => (run) => {
  for (const terminal of upTo(terminals)) run.send(`sensor ${terminal}`, "21.5");
};

test.each([
  ["sa", 5, 4000, 0.961],
  ["sa", 50, 600, 0.611],
  ["x^3", 50, 300, 0.998],
])("with %s, %i terminals that send in every frame", async (scheme, count, frames, share) => {
  const { terminals, points } = await drive({ scheme }, frames, everyFrame(count));
  expect(terminals.map(({ taken }) => taken)).toEqual(upTo(count).map(() => frames));
  expect(Math.abs(total(terminals, (row) => row.forwarded) / (count * frames) - share)).toBeLessThan(0.007);
  expect(total(terminals, (row) => row.lostTo.collision)).toBe(points[0].offered - points[0].delivered);
  expect(total(terminals, (row) => row.waiting)).toBe(0);
});

test("with no traffic, no segment is on the air", async () => {
  const { points, terminals } = await drive({}, 20, () => {});
  expect([points[0].segments.sent, terminals]).toEqual([0, []]);
});

test("each lost datagram has its cause", async () => {
  const { terminals } = await drive({ scheme: "sa", slots: 1, queueLimit: 2 }, 12, (run, frame) => {
    if (frame === 0) for (const name of ["a", "b"]) run.send(name, "collides");
    if (frame === 2) for (const _ of upTo(5)) run.send("a", "three overflow");
    if (frame === 7) run.set({ outage: "9 frames" });
    if (frame === 11) run.send("b", "is erased");
  });
  expect(terminals).toMatchObject([
    { name: "a", taken: 6, forwarded: 2, lost: 4, lostTo: { collision: 1, queue: 3, erasure: 0, host: 0 } },
    { name: "b", taken: 2, forwarded: 0, lost: 2, lostTo: { collision: 1, queue: 0, erasure: 1, host: 0 } },
  ]);
});

test("a datagram longer than the queue arrives whole, and one with an abandoned fragment is lost once", async () => {
  const data = Uint8Array.from(upTo(3000));
  const arrived = [];
  const { terminals } = await drive({ scheme: "x^3", retries: 1 }, 90, (run, frame) => {
    if (frame === 0) run.on("datagram", (datagram) => arrived.push(datagram));
    if (frame === 0 || frame === 62) run.send("camera", data);
    if (frame === 63) run.set({ outage: "25 frames" });
  });
  expect(arrived).toMatchObject([{ terminal: "camera", data: Buffer.from(data) }]);
  expect(terminals).toMatchObject([{ taken: 2, forwarded: 1, lost: 1, waiting: 0 }]);
});

test("flows past the places are refused, and an idle terminal frees its place", async () => {
  const { terminals, live } = await drive({ scheme: "x^3", slots: 1000, terminals: 2 }, 40, (run, frame) => {
    run.send("busy", ".");
    if (frame === 0) run.send("brief", ".");
    if (frame > 0) run.send("late", ".");
  });
  const [busy, late, brief] = terminals;
  expect([busy.forwarded, brief.forwarded, late.name]).toEqual([40, 1, "late"]);
  expect(late.forwarded).toBeGreaterThan(10);
  expect(live).toMatchObject({ taken: 80, refused: 39 - late.taken, forwarded: 41 + late.taken });
});

test("memory stays bounded under a flood of flows, with exact accounts", async () => {
  let flow = 0;
  const flood = (run) => upTo(400).map(() => run.send(`flow ${flow++ >> 1}`, "."));
  const { terminals, live } = await drive(
    { scheme: "x^3", slots: 2000, slotTime: "5ms", terminals: 100, queueLimit: 1 },
    250,
    flood,
  );
  expect(terminals).toHaveLength(1025);
  expect(terminals.find(({ name }) => name === "(others)").taken).toBeGreaterThan(500);
  expect(live.taken).toBe(live.refused + live.overflowed + live.abandoned + live.forwarded);
  expect(live.forwarded).toBe(total(terminals, (row) => row.forwarded));
  expect(live.taken - live.refused).toBe(total(terminals, (row) => row.taken));
});

describe.each([
  { scheme: "x^3", load: 0.3, traffic: "poisson", retries: 4, loadControl: true },
  { scheme: "x^2", framing: "async", memory: 1, capture: 3, fading: "rayleigh", retries: 1, erasure: 0.3 },
  { scheme: "sa", load: 0.1, classes: [{ name: "alarm", share: 0.25, scheme: "x^3", retries: 5 }] },
])("terminals on two transmitters with %j", (own) => {
  const keys = { slots: 40, terminals: 30, frames: 60, ...own };

  function runWith(clock, link) {
    const rows = [];
    const watcher = {
      wantsRecording: () => false,
      frameClosed({ index, terminalArrivals }) {
        network.frames.push(index);
        for (const each of terminalArrivals)
          rows.push(...upTo(each.bursts).map(() => [index, each.name, each.class, each.place].join()));
      },
    };
    const sources = [0, 1].map(() => new LiveSource(0));
    const network = new Network({ ...keys, clock }, { watcher }).withTransmitters((seat) => ({
      live: sources[seat],
    }));
    network.link = link ?? network.link;
    const uniform = uniformSource(1);
    for (const frame of upTo(30)) {
      network.runToFrame(frame);
      for (const port of upTo(24))
        if (uniform() < 0.3)
          sources[port % 2].take(Buffer.alloc(port * 4), network.now, { address: "127.0.0.1", port });
    }
    return { network, result: network.finish(), rows };
  }

  test.each(["lockstep", "realtime"])(
    "give in %s the bursts of their recorded trace, and of a replay",
    async (clock) => {
      const { network, result, rows } = runWith(clock);
      const trace = writeIn(
        scratch(),
        "recorded.csv",
        ["frame,user,class,terminal_place", ...rows].join("\n"),
      );
      const [{ digest, offered, delivered, disturbedFrames }] = result.points;
      expect([result.terminals.length, offered > delivered, disturbedFrames]).toEqual([24, true, 0]);
      const replayed = replayOf(network);
      expect(replayed.warnings).toEqual([expect.stringContaining("has no row for each terminal")]);
      for (const { points } of [await simulate({ ...keys, trace }), replayed])
        expect(points[0]).toMatchObject({ digest, offered, delivered });
      expect(total(result.terminals, (row) => row.taken)).toBe(result.live.taken);
      expect(total(result.terminals, (row) => row.forwarded)).toBe(network.forwarded.length);
      expect(total(result.terminals, (row) => row.lostTo.host)).toBe(0);
      expect(result.live.abandoned).toBe(
        total(result.terminals, ({ lostTo }) => lostTo.collision + lostTo.erasure),
      );
    },
  );

  test("keep their accounts on a lossy link, and blame the host for what it lost", () => {
    const { result, network } = runWith("realtime", lossy(0.15));
    expect(
      result.terminals.filter(
        (row) => row.waiting < 0 || row.taken !== row.forwarded + row.lost + row.waiting,
      ),
    ).toEqual([]);
    expect(total(result.terminals, (row) => row.forwarded)).toBe(network.forwarded.length);
    expect(total(result.terminals, (row) => row.taken)).toBe(result.live.taken);
    expect(result.points[0].disturbedFrames).toBeGreaterThan(0);
  });
});

test("in real time a datagram goes in the next frame, however far ahead the beacons are", () => {
  const live = new LiveSource(0);
  const keys = {
    scheme: "sa",
    slots: 100,
    terminals: 1,
    transmitters: 1,
    frames: "unlimited",
    decoding: "slot",
    feedbackDelay: 8,
  };
  const network = new Network(keys).withTransmitters(() => ({ live })).runToFrame(1);
  const uniform = uniformSource(2);
  for (const _ of upTo(300))
    live.take(Buffer.from("?"), network.runFor(100 + 200 * uniform()).now, { address: "127.0.0.1", port: 9 });
  network.runFor(1000).receiver.stop("interrupted", "", network.now);
  const [row] = network.finish().terminals;
  expect(row).toMatchObject({ name: "tx1/127.0.0.1:9", address: "127.0.0.1:9", forwarded: 300 });
  // Half a frame until the next one begins, half a frame until its slot, and a few milliseconds to build the frame.
  expect(row.latencyMs.mean).toBeGreaterThan(95);
  expect(row.latencyMs.mean).toBeLessThan(112);
});

test("what a transmitter held when it died is lost to the host, and its places are free", () => {
  const sources = [0, 1].map(() => new LiveSource(0));
  const network = new Network({ scheme: "sa", slots: 100, terminals: 1, frames: 60 }).withTransmitters(
    (seat) => ({ live: sources[seat] }),
  );
  const from = { address: "127.0.0.1", port: 9 };
  for (const _ of upTo(10)) sources[0].take(Buffer.from("?"), network.now, from);
  network.runToFrame(3).hosts[0].isDead = true;
  sources[1].take(Buffer.from("?"), network.runToFrame(50).now, from);
  const [first, second] = network.finish().terminals;
  expect([first.taken, first.forwarded + first.lostTo.host, first.lostTo.host > 0, second.forwarded]).toEqual(
    [10, 10, true, 1],
  );
});

test("a transmitter that starts again does not hide what its first process held", () => {
  const [first, second] = [new LiveSource(0), new LiveSource(1000)];
  const network = new Network({
    scheme: "sa",
    slots: 100,
    terminals: 1,
    transmitters: 1,
    frames: 30,
  }).withTransmitters(() => ({ live: first }));
  const from = { address: "127.0.0.1", port: 9 };
  for (const _ of upTo(14)) first.take(Buffer.from("?"), network.now, from);
  network.runToFrame(3).hosts[0].transmitter.leave("stopped");
  network.runFor(10).addTransmitter({ name: "tx1", live: second });
  second.take(Buffer.from("?"), network.now, from);
  const [row] = network.finish().terminals;
  expect([row.taken, row.waiting, row.lostTo.host > 8]).toEqual([15, 0, true]);
});

test("a place is not given on while bursts of a lost datagram still wait there", async () => {
  const policy = () => ({ send: ({ frame }) => frame === 0 || frame >= 60 });
  const keys = { scheme: "sa", slots: 1000, terminals: 1, events: [{ frame: 0, outage: "1 frames" }] };
  const { terminals, live } = await drive(
    keys,
    50,
    (run, frame) => (frame === 0 ? run.send("old", Buffer.alloc(500)) : frame === 45 && run.send("new", ".")),
    { policy },
  );
  expect([terminals.map(({ name }) => name), live.refused]).toEqual([["old"], 1]);
});

test("the losses of the last frames count, though no beacon tells of them", async () => {
  const run = await start({ ...LOCKSTEP, scheme: "sa", slots: 1, frames: 5 });
  for (const _ of upTo(5)) everyFrame(2)(run);
  expect((await run.result).terminals).toMatchObject([{ lost: 5, waiting: 0 }, { lostTo: { collision: 5 } }]);
});

describe("an event from outside", () => {
  const KEYS = {
    slots: 50,
    scheme: "x^3",
    load: 0.4,
    traffic: "poisson",
    retries: 3,
    loadControl: true,
    frames: 60,
    transmitters: 3,
  };

  test.each([
    { clock: "lockstep" },
    { clock: "realtime", framing: "async" },
    {
      events: [
        { frame: 40, storm: 30 },
        { frame: 45, load: 1.2 },
      ],
    },
  ])("goes into the result, which gives the same bursts when it is run again, with %j", async (own) => {
    const network = new Network({ ...KEYS, ...own }).withTransmitters();
    const added = [{ erasure: "20%" }, { load: 0.9, over: "0.2s" }, { storm: 50, over: "5 frames" }].map(
      (event, at) => network.runToFrame(5 + 5 * at).receiver.addEvent(event),
    );
    const result = network.finish();
    expect(added[0]).toEqual({ frame: expect.any(Number), erasure: 0.2 });
    expect(result.scenario.events.slice(0, 3)).toEqual(added);
    const [{ digest, users, traffic }] = result.points;
    for (const { points } of [await simulate(JSON.parse(JSON.stringify(result))), replayOf(network)])
      expect(points[0]).toMatchObject({ digest, users, traffic });
  });

  test.each([
    [{ erasure: 7 }, {}, "the event: erasure"],
    [{ slots: 7 }, {}, "slots cannot change"],
    [{ at: "1s", erasure: 0.1 }, {}, "leave out at and frame"],
    [[{ erasure: 0.1 }], {}, "expected one event"],
    [{ storm: 9 }, { classes: [{ name: "a", share: 0.5 }] }, "would change the ids in use"],
    [{ storm: 900 }, { userBits: 9 }, "--user-bits 9 is too narrow"],
    [{ jitter: "1ms" }, { clock: "lockstep" }, "jitter has no effect"],
    [{ erasure: 0.1 }, { frames: 3 }, "last frame has been announced"],
  ])("%j with %j is refused, and changes nothing", async (event, own, cause) => {
    const network = new Network({ ...KEYS, ...own }).withTransmitters().runToFrame(2);
    expect(() => network.receiver.addEvent(event)).toThrow(cause);
    const { scenario, points } = network.finish();
    expect([scenario.events, points[0].digest]).toEqual([
      [],
      (await simulate({ ...KEYS, ...own })).points[0].digest,
    ]);
  });
});

describe("start", () => {
  test("gives the same result every time in lockstep", async () => {
    const once = () => drive({ scheme: "sa", retries: 2, load: 0.2 }, 50, everyFrame(20));
    const [first, second] = await Promise.all([once(), once()]);
    expect([second.points, second.terminals]).toEqual([first.points, first.terminals]);
  });

  test.each(["lockstep", "realtime"])("carries a request and its answer in %s", async (clock) => {
    const run = await start({ scheme: "x^3", slots: 20, clock, retries: 30 });
    run.on("datagram", ({ data, reply }) => reply(`re: ${data}`));
    run.send("client", "hello");
    const [{ terminal, data }] = await once(run, "answer");
    expect([terminal, String(data), (await run.stop()).failure]).toEqual(["client", "re: hello", null]);
  });

  test("ends by itself after its frames, follows a policy, and takes no more", async () => {
    const run = await start(
      { ...LOCKSTEP, frames: 8 },
      { policy: () => ({ send: ({ waited }) => waited === 3 }) },
    );
    run.send("a", ".");
    const { points, interrupted } = await run.result;
    expect([points[0].frames, points[0].delay.mean, interrupted]).toEqual([8, 4, false]);
    expect(() => run.send("a", ".")).toThrow("the run has ended");
  });

  test.each(["lockstep", "realtime"])(
    "accounts for what is sent at once and stopped at once in %s",
    async (clock) => {
      const run = await start({ clock });
      for (const _ of upTo(5)) everyFrame(1000)(run);
      const { terminals, live } = await run.stop();
      expect([live.taken, total(terminals, (row) => row.waiting)]).toEqual([5000, 5000]);
    },
  );

  test("keeps a terminal's class, and says which keys it leaves out", async () => {
    const warnings = [];
    const keys = { ...LOCKSTEP, transmitters: 3, classes: [{ name: "a" }, { name: "b" }] };
    const run = await start(keys, { onWarning: (text) => warnings.push(text) });
    run.send("x", ".", { class: "b" });
    await once(run, "datagram");
    expect(() => run.send("x", ".", { class: "a" })).toThrow('is of the class "b"');
    expect([(await run.stop()).terminals, warnings]).toMatchObject([
      [{ class: "b", address: "" }],
      [expect.stringContaining("transmitters")],
    ]);
  });

  test("refuses bad input, and a listener that throws ends the run", async () => {
    await expect(start({ send: "a.txt" })).rejects.toThrow("cannot be combined with files");
    await expect(start({}, { polcy: 1 })).rejects.toThrow("did you mean policy");
    const run = await start(LOCKSTEP);
    expect(() => run.send("", ".")).toThrow("a terminal's name");
    expect(() => run.send("a", 5)).toThrow("expected text or bytes");
    expect(() => run.send("a", ".", { class: "b" })).toThrow('no class "b"');
    run.on("frame", () => expect(1).toBe(2));
    await expect(run.result).rejects.toThrow("expected 1 to be 2");
    expect(() => run.send("a", ".")).toThrow("the run has ended");
  });
});
