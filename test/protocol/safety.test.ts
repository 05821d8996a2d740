import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { appendCheck, CHECKSUMS } from "../../src/model/format/checksum.js";
import { viewOf } from "../../src/model/format/memory.js";
import { sign } from "../../src/testbed/wire/authentication.js";
import { decodeControl, encodeControl } from "../../src/testbed/wire/control.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { timingOf } from "../../src/testbed/wire/timing.js";
import { modelOfWelcome, parametersOf } from "../../src/testbed/wire/welcome.js";
import { modelOf } from "../support/model.js";
import { Network, uniformSource } from "../support/network.js";
import { refusalOf } from "../support/refusal.js";

const BASE = { slots: 100, load: 0.6, frames: 20, clock: "lockstep" };
const key = Buffer.from("a key of sixteen bytes or more");
const STRANGER = { address: "192.0.2.9", port: 999 };
const clean = new Network(BASE).withTransmitters().finish();
const sum = (counts) => Object.values(counts).reduce((a, b) => a + b, 0);
const keyed = (keys = BASE) => new Network(keys, { key }).withTransmitters(() => ({ key }));

/** Every datagram that transmitters send in a run. */
function recorded(network) {
  const packets = [];
  network.link = (packet) => {
    packets.push(packet);
    return [0.05];
  };
  network.finish();
  return packets;
}

describe("strays", () => {
  test("any bytes from a stranger get a reason, no answer, and change nothing", () => {
    const others = recorded(new Network(BASE, { run: 5 }).withTransmitters()).filter(
      ({ type }) => type !== "join",
    );
    const cut = fc
      .tuple(fc.constantFrom(...others), fc.nat(1500))
      .map(([{ datagram }, end]) => datagram.subarray(0, end));
    const strays = fc.sample(fc.oneof(fc.uint8Array({ maxLength: 200 }), cut), 5000);
    const network = new Network(BASE).withTransmitters().runToFrame(3);
    const { link } = network;
    network.link = () => expect.unreachable("a stray was answered");
    for (const stray of strays) network.receiver.receive(stray, network.hosts[0].peer, network.now);
    network.link = link;
    const result = network.finish();
    expect(result.points).toEqual(clean.points);
    expect(sum(result.dropped)).toBe(5000);
    expect(network.logs.filter((line) => line.startsWith("dropped"))).toHaveLength(
      Object.keys(result.dropped).length,
    );
  });

  test("a member's datagram from another address changes nothing", () => {
    const network = new Network(BASE).withTransmitters().runToFrame(3);
    network.receiver.receive(
      encodeControl({ run: 1000, transmitter: 1 }, "leave", {}),
      STRANGER,
      network.now,
    );
    expect(network.finish()).toMatchObject({ points: clean.points, dropped: { "not-a-member": 1 } });
  });

  test.each([
    ["address", { ...STRANGER, address: "192.0.2.10" }, 0, 0],
    ["port", { ...STRANGER, port: 998 }, 0, 0],
    ["nonce", STRANGER, 1, 0],
    ["time", STRANGER, 0, 20_000],
  ])("a cookie is of no use with another %s", (_, from, nonceByte, now) => {
    const answers = [];
    const send = (datagram) => answers.push(decodeControl(decodeEnvelope(datagram)));
    const { receiver } = new Network(BASE, { send });
    const join = (byte, cookie) =>
      encodeControl({ run: 0, transmitter: 0 }, "join", {
        nonce: new Uint8Array(16).fill(byte),
        cookie,
        padding: new Uint8Array(128),
      });
    receiver.receive(join(0, null), STRANGER, 0);
    receiver.receive(join(nonceByte, answers[0].body.cookie), from, now);
    receiver.receive(join(nonceByte, answers[1].body.cookie), from, now);
    expect(answers.map(({ type }) => type)).toEqual(["challenge", "challenge", "welcome"]);
  });

  test.each([undefined, key])(
    "an address that has not proven itself is sent no more than it sent",
    (shared) => {
      let answered = 0;
      const network = new Network(BASE, { key: shared, send: (datagram) => (answered += datagram.length) });
      for (let padding = 0; padding < 150; padding++) {
        const join = {
          nonce: new Uint8Array(32),
          cookie: new Uint8Array(16),
          padding: new Uint8Array(padding),
        };
        const datagram = sign(shared, encodeControl({ run: 0, transmitter: 0 }, "join", join), 0);
        answered = 0;
        network.receiver.receive(datagram, STRANGER, 0);
        expect(answered).toBeLessThanOrEqual(datagram.length);
      }
      expect(answered).toBeGreaterThan(0);
      expect(network.logs.join()).not.toMatch(/joined/);
    },
  );

  test.each(["lockstep", "realtime"])(
    "%s: damage to any datagram neither crashes nor stalls a node",
    (clock) => {
      for (let seed = 0; seed < 12; seed++) {
        const uniform = uniformSource(seed);
        const network = new Network({ ...BASE, clock, retries: 1 }).withTransmitters();
        network.link = ({ datagram, type }) => {
          if (type !== "welcome" && uniform() < 0.1)
            datagram[Math.floor(datagram.length * uniform())] = 256 * uniform();
          return [0.05];
        };
        expect(network.finish().points[0].frames).toBe(20);
      }
    },
  );
});

describe("a faulty transmitter", () => {
  /** Changes the first record of each data datagram from tx1. */
  function withFault(spoil) {
    const network = new Network(BASE).withTransmitters();
    network.link = ({ type, host, datagram }) => {
      if (type === "data" && host.name === "tx1") spoil(viewOf(datagram), datagram);
      return [0.05];
    };
    return network.finish();
  }

  test.each([
    ["bad-crc", (view) => view.setUint8(40, ~view.getUint8(40))],
    ["bad-slot", (view) => view.setUint32(20, 100)],
    [
      "bad-user",
      (view) => {
        view.setUint8(26, 29);
        appendCheck(CHECKSUMS.crc32, view, 24, 49);
      },
    ],
    ["duplicate", (_, datagram) => datagram.copy(datagram, 20, datagram.length > 73 ? 73 : 20, 126)],
  ])("has segments rejected as %s", (reason, spoil) => {
    const { points, transmitters } = withFault(spoil);
    expect(Object.keys(points[0].rejections)).toEqual([reason]);
    expect(transmitters.map((row) => row.segments.rejected)).toEqual([points[0].rejections[reason], 0]);
  });

  test("is not believed when its encoder is wrong", () => {
    const [point] = withFault((view) => {
      view.setUint8(40, ~view.getUint8(40));
      appendCheck(CHECKSUMS.crc32, view, 24, 49);
    }).points;
    expect(point.corrupt).toBeGreaterThan(0);
    expect(point.delivered + point.corrupt).toBeLessThanOrEqual(clean.points[0].delivered);
  });

  test("changes no decoding by what it reports", () => {
    const network = new Network(BASE).withTransmitters();
    network.link = (packet) => {
      const envelope = decodeEnvelope(packet.datagram);
      if (packet.type !== "report") return [0.05];
      packet.datagram = encodeControl(envelope, "report", {
        ...decodeControl(envelope).body,
        bursts: 0,
        segments: 0,
      });
      return [0.05];
    };
    expect(network.finish().points).toEqual(clean.points);
  });
});

describe("with a shared key", () => {
  test("a run gives what it gives without one", () => {
    expect(keyed().finish().points).toEqual(clean.points);
  });

  test.each([
    ["forged", key, Buffer.from("another key, just as long as it")],
    ["no-key", key, undefined],
    ["unexpected-key", undefined, key],
  ])("a transmitter is not admitted: %s", (reason, ours, theirs) => {
    const network = new Network(BASE, { key: ours });
    network.addTransmitter({ key: theirs });
    expect(Object.keys(network.runFor(500).receiver.router.dropped)).toEqual([reason]);
  });

  test.each(["lockstep", "realtime"])(
    "%s: changed and replayed datagrams change nothing, in either direction",
    (clock) => {
      const network = keyed({ ...BASE, clock });
      const uniform = uniformSource(4);
      let replays = 0;
      network.link = ({ datagram, direction, host, type }) => {
        const forged = Buffer.from(datagram);
        forged[Math.floor(forged.length * uniform())] ^= 1 << (8 * uniform());
        if (direction === "down") host.inbox.push(forged);
        else network.receiver.receive(forged, host.peer, network.now);
        if (direction === "up" && type === "data") replays++;
        return [0.05, 0.06];
      };
      const { points, dropped, transmitters } = network.finish();
      expect(points).toEqual(new Network({ ...BASE, clock }).withTransmitters().finish().points);
      expect(dropped.replayed).toBeGreaterThanOrEqual(replays);
      expect(dropped.duplicate).toBeUndefined();
      expect(transmitters).toMatchObject([{ joins: 1 }, { joins: 1 }]);
    },
  );

  test("a transmitter answers a replayed beacon or request only once", () => {
    const sentWith = (copies) => {
      const network = keyed();
      let sent = 0;
      network.link = ({ direction }) => {
        if (direction === "up") sent++;
        return direction === "down" ? copies : [0.05];
      };
      network.finish();
      return sent;
    };
    expect(sentWith([0.05, 0.05])).toBe(sentWith([0.05]));
  });

  test.each([
    ["lockstep", "up"],
    ["lockstep", "down"],
    ["realtime", "up"],
    ["realtime", "down"],
  ])("%s: datagrams going %s that come back to their sender change nothing", (clock, reflected) => {
    const network = keyed({ ...BASE, clock });
    network.link = ({ datagram, direction, host }) => {
      if (direction !== reflected) return [0.05];
      if (direction === "up") host.inbox.push(datagram);
      else network.receiver.receive(datagram, host.peer, network.now);
      return [0.05];
    };
    const { points, dropped } = network.finish();
    const undisturbed = keyed({ ...BASE, clock });
    expect(points).toEqual(undisturbed.finish().points);
    expect(network.now).toBe(undisturbed.now);
    expect(dropped.replayed).toBeUndefined();
    expect("wrong-direction" in dropped).toBe(reflected === "down");
  });

  test("its own pings do not make a transmitter believe in a receiver that is gone", () => {
    const network = keyed().runToFrame(1);
    network.link = ({ datagram, direction, host }) => {
      if (direction === "up") host.inbox.push(datagram);
      return [];
    };
    expect(network.runFor(3500).logs.join()).toMatch(/tx1: the receiver has been silent/);
  });

  test("an earlier session's datagrams, its join too, do not touch a later one", () => {
    const network = keyed({ ...BASE, clock: "realtime", frames: 100, transmitters: 1 });
    const packets = [];
    network.link = (packet) => {
      packets.push(packet);
      return [0.05];
    };
    network.runToFrame(2).link = () => [];
    network.runFor(4000).link = () => [0.05];
    network.runFor(1000);
    for (const { datagram, direction, host } of packets) {
      if (direction === "up") network.receiver.receive(datagram, host.peer, network.now);
      else host.inbox.push(datagram);
    }
    const [{ joins, departures }] = network.finish().transmitters;
    expect({ joins, departures: departures.length }).toEqual({ joins: 2, departures: 1 });
  });
});

describe("a welcome", () => {
  const module = (seed) => () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0);
  const model = modelOf({ generator: "/secret/lcg.mjs", send: "/secret/a", deliver: "/secret/b" }, module);
  const welcome = parametersOf(model, timingOf(model));

  test("holds no path", () => {
    expect(JSON.stringify(welcome)).not.toContain("secret");
  });

  test("never makes a transmitter load a module", async () => {
    const named = { ...welcome, scenario: { ...welcome.scenario, generator: "/tmp/evil.mjs" } };
    expect(await refusalOf(() => modelOfWelcome(named))).toMatch(/give your copy of it with --generator/);
    expect(await refusalOf(() => modelOfWelcome(welcome, { generator: (seed) => module(seed + 1) }))).toMatch(
      /outputs differ/,
    );
  });

  test("may hold keys of a later version", () => {
    const later = { ...welcome, scenario: { ...welcome.scenario, novelty: 1 } };
    expect(modelOfWelcome(later, { generator: module }).layout).toEqual(model.layout);
  });
});
