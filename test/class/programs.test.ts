// Real transmitters in a class, on a link in memory.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { appendCheck } from "../../src/model/format/checksum.js";
import { viewOf } from "../../src/model/format/memory.js";
import { Programs } from "../../src/pages/class/programs.js";
import { Room } from "../../src/pages/class/room.js";
import { Transmitter } from "../../src/testbed/transmitter/transmitter.js";
import { decodeEnvelope, RECORDS_AT, SLOT_BYTES } from "../../src/testbed/wire/datagram.js";
import { uniformSource } from "../support/network.js";

class Bench {
  now = 0;
  room = new Room(1);
  transmitters = [];
  flying = [];
  /** Returns the datagram that arrives, or nothing. */
  link = (datagram) => datagram;
  programs = new Programs(this.room, {
    ...{ run: 7, secret: Buffer.alloc(32), onChange: () => {} },
    admit: (name) => this.room.join(name, true),
    send: (datagram, { port }) =>
      this.pass(datagram, (bytes) => this.transmitters[port].receive(bytes, this.now)),
  });

  pass(datagram, deliver) {
    const bytes = this.link(Buffer.from(datagram));
    if (bytes) this.flying.push(() => deliver(bytes));
  }

  add(options) {
    const from = { address: "192.0.2.2", port: this.transmitters.length };
    const transmitter = new Transmitter(
      {
        ...{ receiver: "the class", patienceMs: 60_000, notify: () => {}, ...options },
        newNonce: () => createHash("md5").update(`${from.port} ${this.now}`).digest(),
        send: (datagram) => this.pass(datagram, (bytes) => this.programs.receive(bytes, from, this.now)),
      },
      this.now,
    );
    this.transmitters.push(transmitter);
    this.wait(30);
    return transmitter;
  }

  wait(tenthsOfSeconds) {
    for (let step = 0; step < tenthsOfSeconds; step++) {
      this.now += 100;
      for (const transmitter of this.transmitters) transmitter.tick(this.now);
      while (this.flying.length > 0) this.flying.shift()();
      this.programs.askAgain(this.now);
    }
  }

  play(frames, tenthsOfSeconds = 6) {
    this.programs.begin(frames, this.now);
    this.wait(tenthsOfSeconds);
    this.room.play(frames, this.programs.finish(this.now));
    return [...this.room.players.values()];
  }
}

test("a program and a phone share the channel, and a lossy link changes nothing", () => {
  const [sound, lossy] = [0, 0.1].map((share) => {
    const [bench, uniform] = [new Bench(), uniformSource(1)];
    bench.link = (datagram) => uniform() >= share && datagram;
    bench.add({ name: "robot", scheme: "x" });
    bench.room.choose(bench.room.join("Ana"), { isByHand: true, slots: [3], code: 0, rate: 1 });
    for (let round = 0; round < 2; round++) bench.play(100, 100);
    return bench.play(100, 100).map(({ total, problem }) => ({ ...total, problem }));
  });
  const [robot, ana] = sound;
  expect(robot).toEqual({ sent: 300, delivered: ana.delivered, energy: 300, problem: undefined });
  expect(ana.delivered / 300).toBeCloseTo(11 / 12, 1);
  expect(ana.delivered).toBeLessThan(300);
  expect(lossy).toEqual(sound);
});

test("a program joins again after the frame changes and keeps its score, and one that is removed ends", () => {
  const bench = new Bench();
  const transmitter = bench.add({ name: "Zoe\u0308's  robot" });
  bench.play(10);
  bench.room.configure({ ...bench.room.settings, slots: 40, codes: "pieces" });
  bench.programs.followSettings();
  bench.wait(10);
  const [robot, ...others] = bench.play(10);
  expect([robot.total.delivered, others]).toEqual([20, []]);
  bench.programs.dismiss("finished", "the teacher removed it", robot);
  bench.wait(1);
  expect(transmitter.outcome).toEqual({ failure: null });
});

test("bad segments and missing frames are shown as the program's problem, and never reach the channel", () => {
  const bench = new Bench();
  bench.add({ name: "robot", scheme: "x" });
  const changing = (at) => (datagram) => {
    if (decodeEnvelope(datagram).type === "data") datagram[RECORDS_AT + at] ^= 1;
    return datagram;
  };
  for (const slotOrPayload of [3, 15]) {
    bench.link = changing(slotOrPayload);
    expect(bench.play(5)[0]).toMatchObject({
      last: { sent: 0 },
      problem: "5 bad segments: check it with csa conform",
    });
  }
  bench.link = (datagram) => decodeEnvelope(datagram).type !== "data" && datagram;
  expect(bench.play(5)[0]).toMatchObject({ last: { sent: 0 }, problem: "did not answer 5 frames in time" });
  bench.link = (datagram) => datagram;
  expect(bench.play(5)[0]).toMatchObject({ last: { delivered: 5 }, problem: undefined });
  bench.link = () => null;
  expect(bench.play(5, 40)[0].problem).toBe("not connected");
  bench.programs.begin(5, bench.now);
  expect(bench.programs.isComplete).toBe(true);
  const [robot] = bench.play(5);
  expect([bench.room.isReady(robot), robot.last.sent]).toEqual([false, 0]);
});

/** Each changes the records of a datagram. Every record still has a correct check. */
const FAULTS = {
  "leaves out a segment": (records) => records.slice(1),
  "sends a segment twice": (records) => [...records, records[0]],
  "encodes a segment wrongly": (records, { check, headerBytes, bytes }) => {
    records[0][SLOT_BYTES + headerBytes + 7] ^= 1;
    appendCheck(check, viewOf(records[0]), SLOT_BYTES, bytes);
    return records;
  },
  "sends as the next user": (records, { check, bytes }) => {
    for (const record of records) {
      record[SLOT_BYTES + 2]++;
      appendCheck(check, viewOf(record), SLOT_BYTES, bytes);
    }
    return records;
  },
  "sends two bursts": (records, _, earlier) => [earlier[0], ...records.slice(1)],
};

test.each(Object.keys(FAULTS).flatMap((fault) => ["copies", "pieces"].map((codes) => [fault, codes])))(
  "a program that %s, with %s, costs the others nothing",
  (fault, codes) => {
    const bench = new Bench();
    bench.room.configure({ ...bench.room.settings, slots: 8, codes });
    bench.programs.followSettings();
    const { layout } = bench.room.modelWith({});
    const size = SLOT_BYTES + layout.bytes;
    bench.add({ name: "robot", scheme: codes === "copies" ? "x^3" : "[110,011]" });
    bench.room.choose(bench.room.join("Ana"), { isByHand: false, slots: [], code: 0, rate: 1 });
    let earlier = [Buffer.alloc(size)];
    bench.link = (datagram) => {
      if (decodeEnvelope(datagram).type !== "data") return datagram;
      const records = [0, 1, 2].map((at) => datagram.subarray(RECORDS_AT + at * size).subarray(0, size));
      const changed = FAULTS[fault](records, layout, earlier);
      earlier = records;
      return Buffer.concat([datagram.subarray(0, RECORDS_AT), ...changed]);
    };
    const [robot, ana] = bench.play(50);
    expect([ana.last.delivered, robot.last.sent]).toEqual([50, 0]);
    expect(robot.problem).toMatch(/bad segments/);
  },
);
