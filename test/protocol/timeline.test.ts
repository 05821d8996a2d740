import { describe, expect, test } from "vitest";
import { simulate as simulateInCore } from "../../src/core.js";
import { scenarioFor } from "../../src/experiment/scenario/for-command.js";
import { simulate } from "../../src/index.js";
import { Erasures } from "../../src/model/channel/erasures.js";
import { sourceOf } from "../../src/model/traffic/sources.js";
import { decodeControl, encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { scratch } from "../support/cli.js";
import { modelOf, scenarioOf } from "../support/model.js";
import { lossy, Network, pointOfRun, runVirtually } from "../support/network.js";
import { writeIn } from "../support/nodes.js";
import { replayOf } from "../support/replay.js";

const simulated = async (keys, options) => (await simulate(keys, options)).points[0];
const upTo = (length) => Array.from({ length }, (_, at) => at);
const mean = (values) => values.reduce((sum, each) => sum + each) / values.length;
const traceOf = (rows) => writeIn(scratch(), "trace.csv", ["frame,user", ...rows].join("\n"));

/** The share delivered, the sends for each burst and the mean wait, over several seeds. */
async function figuresOf(keys, seeds) {
  const points = await Promise.all(upTo(seeds).map((seed) => simulated({ ...keys, seed })));
  return [
    mean(points.map(({ timeline }) => timeline.deliveredShare)),
    mean(points.map(({ offered, traffic }) => offered / traffic.arrived)),
    mean(points.map(({ delay }) => delay.mean - 1)),
  ];
}

// From plain simulations that share no code with this project.
test.each([
  ["sa", 100, 5000, 0, 0.477, 1, 0],
  ["x^3", 100, 5000, 0, 0.564, 1, 0],
  ["sa", 100, 5000, 8, 0.991, 6.15, 87.2],
  ["x^3", 100, 5000, 8, 0.996, 6.45, 96.6],
  ["sa", 100, 3000, 8, 1, 3.34, 18.6],
  ["sa", 1000, 30_000, 0, 0.634, 1, 0],
  ["x^3", 1000, 30_000, 0, 1, 1, 0],
  ["x^3", 500, 30_000, 8, 0.989, 6.97, 122.7],
])(
  "a storm with %s on %i slots, %i users and %i retries",
  async (scheme, slots, storm, retries, ...expected) => {
    const events = [{ frame: 0, storm, over: "100 frames" }];
    const [share, sends, wait] = await figuresOf(
      { scheme, slots, load: 0, retries, events },
      storm > 5000 ? 3 : 16,
    );
    expect(Math.abs(share - expected[0])).toBeLessThan(0.01);
    expect(Math.abs(sends - expected[1])).toBeLessThanOrEqual(0.03 * expected[1]);
    expect(Math.abs(wait - expected[2])).toBeLessThanOrEqual(0.05 * expected[2]);
  },
);

test("a storm near the peak load collapses the channel in some runs only", async () => {
  const events = [{ frame: 0, storm: 3000, over: "100 frames" }];
  const [share, sends, wait] = await figuresOf(
    { scheme: "x^3", slots: 100, load: 0, retries: 8, events },
    200,
  );
  expect(share).toBeGreaterThan(0.999);
  expect(Math.abs(sends - 1.67)).toBeLessThan(0.25);
  expect(Math.abs(wait - 6.25)).toBeLessThan(2.5);
});

test.each([
  [0, 0.9, 1, 0],
  [2, 0.914, 1.2, 0.1],
  [8, 0.938, 5.65, 113],
])("an outage of 30 frames with %i retries", async (retries, ...expected) => {
  const trace = traceOf(upTo(9000).map((user) => `${Math.floor(user / 30)},${user}`));
  const keys = { scheme: "x^3", slots: 100, retries, trace, events: [{ at: "10s", outage: "3s" }] };
  const [share, sends, wait] = await figuresOf(keys, 4);
  expect(Math.abs(share - expected[0])).toBeLessThan(0.006);
  expect(Math.abs(sends / expected[1] - 1)).toBeLessThan(0.02);
  expect(Math.abs(wait - expected[2])).toBeLessThanOrEqual(0.02 + 0.03 * expected[2]);
});

test("the age of information is N + users · k / throughput", async () => {
  const keys = {
    scheme: "x^3",
    slots: 100,
    users: 200,
    traffic: "bernoulli",
    activation: 0.25,
    frames: 4000,
  };
  const { ageSlots, throughput } = await simulated({ ...keys, age: true });
  expect(Math.abs(ageSlots.mean / (100 + 200 / throughput) - 1)).toBeLessThan(0.005);
  // A lone user's burst is 1.5 frames old on average when it is decoded, and the next comes a frame later.
  expect(
    (await simulated({ scheme: "sa", slots: 10, users: 1, frames: 4000, age: true })).ageSlots.mean,
  ).toBeCloseTo(20, 0);
});

describe("events", () => {
  const BASE = { scheme: "x^3", slots: 100, load: 0.2, frames: 12 };

  test("a step takes effect in the first frame that begins at or after it, and a ramp is straight", async () => {
    const events = [
      { at: "0.3s", load: 0.5 },
      { at: "450ms", load: 0.1 },
      { frame: 7, load: 0.5, over: "0.4s" },
    ];
    const point = await simulated({ ...BASE, events });
    expect(point.timeline.arrived).toEqual([20, 20, 20, 50, 50, 10, 10, 10, 20, 30, 40, 50]);
    expect(point).toMatchObject({ users: 50, load: 0.275, plrLow: null, plrHigh: null });
    expect(point).not.toHaveProperty("settled");
    expect(simulateInCore({ ...BASE, events }).points[0].timeline).toEqual(point.timeline);
  });

  test("the backlog of an outage is carried on, and its recovery is timed", async () => {
    const keys = {
      scheme: "x^4",
      slots: 1000,
      users: 10,
      traffic: "periodic",
      activation: 1,
      retries: 8,
      backoff: 1,
    };
    const { timeline } = await simulated({ ...keys, frames: 9, events: [{ frame: 2, outage: "1s" }] });
    // A user sends one burst in a frame and gets a new one in each, so it never catches up.
    expect(timeline).toMatchObject({
      backlog: [0, 0, 10, 10, 10, 10, 10, 10, 10],
      peakFrame: 2,
      recoveryFrames: null,
    });
    const halved = await simulated({
      ...keys,
      frames: 9,
      events: [
        { frame: 2, outage: "1s" },
        { frame: 5, load: 0 },
      ],
    });
    expect(halved.timeline).toMatchObject({ peakBacklog: 10, recoveryFrames: 3, deliveredShare: 1 });
  });

  test("an event's snr moves every class by as many decibels", async () => {
    const classes = [
      { name: "near", snr: 20 },
      { name: "far", snr: 8 },
    ];
    const keys = { ...BASE, load: 0.04, capture: 3, snr: 10, classes, events: [{ frame: 6, snr: 2 }] };
    expect((await simulated(keys)).classes.map(({ delivered }) => delivered)).toEqual([24, 12]);
  });

  test("a longer delay makes frames close later, and loses nothing", () => {
    const network = new Network({ ...BASE, events: [{ frame: 6, delay: "250ms" }] }).withTransmitters();
    const closings = upTo(8).map((frame) => network.runToFrame(frame + 1).now);
    expect(closings.slice(1).map((time, at) => Math.round(time - closings[at]))).toEqual([
      100, 100, 100, 100, 100, 350, 100,
    ]);
    expect(network.finish().points[0].digest).toBe(pointOfRun(BASE).digest);
  });

  test("a script, and the shortest frame of a sweep, set the length of a run that names none", async () => {
    const events = [{ at: "60s", erasure: 0.1 }];
    const swept = await simulate({ scheme: "sa", load: 0.1, slots: [200, 50], events });
    expect(swept.points.map(({ frames }) => frames)).toEqual([1810, 1810]);
    const scripted = {
      scheme: "sa",
      script: [[{}], [{}]],
      events: [{ frame: 1, erasure: 1 }],
      trace: traceOf(["0,a"]),
    };
    expect(await simulated(scripted, { onWarning: () => {} })).toMatchObject({ frames: 2, delivered: 1 });
  });

  test("what cannot follow events says so", async () => {
    const events = [{ frame: 1, delay: "5ms" }];
    await expect(simulate({ ...BASE, events }, { targetLoss: 0.01 })).rejects.toThrow("--events");
    const notes = [];
    scenarioFor("run", scenarioOf({ events, clock: "lockstep" }), (note) => notes.push(note));
    expect(notes).toEqual([expect.stringContaining("leaves out the delay and jitter of events")]);
  });

  test("a small trace need not have a user of every class", async () => {
    const keys = { slots: 20, classes: [{ name: "a", share: 0.1 }], trace: traceOf(["0,x", "1,y"]) };
    expect((await simulated(keys)).classes.map(({ offered }) => offered)).toEqual([0, 2]);
  });

  test("a long run keeps a bounded history with exact sums", async () => {
    const { timeline, offered } = await simulated({
      ...BASE,
      frames: 3000,
      events: [{ frame: 1500, load: 0.4 }],
    });
    expect([timeline.blockFrames, timeline.offered.length]).toEqual([8, 375]);
    expect(mean(timeline.offered) * 375).toBeCloseTo(offered, 6);
  });

  test.each([
    [
      [
        { frame: 4, load: 1 },
        { at: "0.1s", load: 2 },
      ],
      {},
      "event 2: it is at 100 ms, before",
    ],
    [[{ frame: 12, load: 1 }], {}, "event 1: it falls in frame 12, past the end"],
    [[{ frame: 1, slots: 50 }], {}, "slots cannot change during a run"],
    [[{ frame: 1, erasure: 2 }], {}, 'erasure: "2" is not between 0 and 1'],
    [[{ load: 1 }], {}, "give either at or frame"],
    [[{ frame: 1 }], {}, "nothing happens"],
    [[{ frame: 1, outage: 3 }], {}, "write 3s or 3 frames"],
    [[{ frame: 1, snr: 3 }], {}, "snr needs --capture"],
    [[{ frame: 1, targetLoad: 0.3 }], {}, "targetLoad needs --load-control"],
    [[{ frame: 1, storm: 2 ** 24 }], {}, "more than the limit of 16,777,216"],
    [[{ frame: 1, load: 1 }], { load: [0.1, 0.2] }, "give one --load"],
    [[{ frame: 1, slotErasure: 0.9 }], { fadeSlots: 2 }, "--fade-slots must be at least 10"],
    [[], { traffic: "open", age: true }, "--age needs --traffic"],
    [[], { load: 0 }, "a load of 0 sends nothing"],
  ])("%j with %j is refused", (events, keys, cause) =>
    expect(simulate({ ...BASE, ...keys, events })).rejects.toThrow(cause),
  );
});

test("a transmitter without the new features works unless its own side changes", () => {
  const outcomeWith = (events) => {
    const network = new Network({ slots: 50, frames: 6, transmitters: 1, events }).withTransmitters();
    network.link = (packet) => {
      const envelope = decodeEnvelope(packet.datagram);
      if (packet.type === "join")
        packet.datagram = encodeControl(envelope, "join", { ...decodeControl(envelope).body, features: [] });
      return [0.05];
    };
    const [{ transmitter }] = network.hosts;
    return network.runUntil(() => transmitter.outcome) && transmitter.outcome.failure;
  };
  expect(
    outcomeWith([
      { frame: 1, outage: "0.1s" },
      { frame: 4, erasure: 0.2 },
    ]),
  ).toBeNull();
  expect(outcomeWith([{ frame: 1, storm: 5 }])).toContain("the feature groups");
});

describe("a storm that runs until no burst is left", () => {
  const KEYS = {
    scheme: "x^3",
    slots: 30,
    load: 0,
    retries: 4,
    events: [{ frame: 1, storm: 150, over: "5 frames" }],
  };

  test.each([{ clock: "lockstep" }, { clock: "realtime" }, { framing: "async", memory: 1 }])(
    "ends in the same frame with %j",
    async (keys) => {
      const { frames, digest, timeline, traffic } = await simulated({ ...KEYS, ...keys });
      expect([traffic.waiting, timeline.peakBacklog > 30]).toEqual([0, true]);
      const network = new Network({ ...KEYS, ...keys }).withTransmitters();
      for (const result of [network.finish(), replayOf(network)]) {
        expect(result.points[0]).toMatchObject({ frames, digest, timeline });
        expect(result.scenario.events).toEqual(modelOf(KEYS).scenario.events);
      }
    },
  );

  test("gives the same result on a lossy link in lockstep, and ends on one in real time", async () => {
    expect(pointOfRun({ ...KEYS, clock: "lockstep" }, lossy(0.1)).digest).toBe(
      (await simulated(KEYS)).digest,
    );
    expect(runVirtually(KEYS, lossy(0.1))).toMatchObject({
      failure: null,
      points: [{ traffic: { arrived: expect.any(Number) } }],
    });
  });
});

test("a transmitter needs the run's own trace", async () => {
  const network = await Network.loading({
    slots: 20,
    transmitters: 1,
    trace: traceOf(["0,a", "0,a", "2,b"]),
  });
  const hosts = [{ digests: {} }, { digests: { trace: "0" } }].map((own) => network.addTransmitter(own));
  network.runUntil(() => hosts.every(({ transmitter }) => transmitter.outcome));
  expect(hosts.map(({ transmitter }) => transmitter.outcome.failure)).toEqual([
    expect.stringContaining('the run has a trace: give it a copy of "trace.csv"'),
    expect.stringContaining("its trace differs"),
  ]);
  expect(network.withTransmitters().finish().points[0].timeline.offered.slice(0, 3)).toEqual([1, 1, 1]);
});

test.each([0.25, 0.3])(
  "periodic users at activation %f keep their period, each at a phase of its own",
  (activation) => {
    const source = sourceOf(modelOf({ users: 500, traffic: "periodic", activation }));
    const framesOf = upTo(500).map(() => []);
    for (const index of upTo(200))
      source({ point: 0, index, firstUser: 0, users: 500 }, (user) => framesOf[user].push(index));
    const gaps = new Set(
      framesOf.flatMap((frames) => frames.slice(1).map((frame, at) => frame - frames[at])),
    );
    expect([...gaps].sort()).toEqual([...new Set([Math.floor(1 / activation), Math.ceil(1 / activation)])]);
    expect(new Set(framesOf.map(({ length }) => length))).toEqual(new Set([200 * activation]));
    expect(new Set(framesOf.map(([first]) => first)).size).toBe(4);
  },
);

test.each([3, 40])(
  "fades of %i slots have that mean length across frames, and erase the same share",
  (fadeSlots) => {
    const erasures = new Erasures(modelOf({ slots: 25, slotErasure: 0.2, fadeSlots }));
    const slots = upTo(16_000).flatMap((frame) =>
      upTo(25).map((slot) => (erasures.inFrame(frame).erasesSlot(slot) ? "x" : " ")),
    );
    const fades = slots
      .join("")
      .split(" ")
      .filter(Boolean)
      .map(({ length }) => length);
    expect(mean(fades) / fadeSlots).toBeCloseTo(1, 1);
    expect((mean(fades) * fades.length) / slots.length).toBeCloseTo(0.2, 1.7);
  },
);

test("classes have their own activation and retries, and their own accounts", async () => {
  const classes = [{ name: "urgent", share: 0.1, activation: 0.2, retries: 6 }, { name: "routine" }];
  const keys = {
    scheme: "sa",
    slots: 100,
    load: 0.38,
    traffic: "bernoulli",
    activation: 0.02,
    classes,
    frames: 500,
  };
  const point = await simulated(keys);
  const [urgent, routine] = point.classes;
  expect(point.users).toBe(1000);
  expect(urgent.traffic.arrived / routine.traffic.arrived).toBeCloseTo(20 / 18, 1);
  expect([routine.traffic.resent, routine.delay.max]).toEqual([0, 1]);
  expect(urgent.delivered / urgent.traffic.arrived).toBeGreaterThan(0.97);
  expect(routine.delivered / routine.traffic.arrived).toBeLessThan(0.7);
});
