import { describe, expect, test } from "vitest";
import { divide, filePartsOf } from "../../src/testbed/transfer/file-source.js";
import { LiveSource } from "../../src/testbed/transfer/live-source.js";
import { Reassembly } from "../../src/testbed/transfer/reassembly.js";
import { lossy, Network, uniformSource } from "../support/network.js";

function bytesOf(length, seed = length) {
  const uniform = uniformSource(seed);
  return Buffer.from(Array.from({ length }, () => 256 * uniform()));
}

const FILES = [
  { name: "data.bin", content: bytesOf(60_000) },
  { name: "empty", content: bytesOf(0) },
  { name: "résumé.txt", content: bytesOf(54 * 3 - 34 - 12) },
];
const BASE = { slots: 200, load: 0.85, deliver: "out", transmitters: 3 };
const asText = (files) =>
  files.map(({ name, content }) => `${name} ${Buffer.from(content).toString("hex")}`).sort();

function sharing(keys, files = FILES) {
  const network = new Network({ ...BASE, ...keys });
  const parts = divide(filePartsOf(files), 54, network.model.scenario.transmitters);
  return network.withTransmitters((seat) => ({ fileParts: parts[seat] }));
}

describe("files", () => {
  test.each(["sa", "crdsa", "csa-1/3"])("%s carries them at a load where bursts are lost", (scheme) => {
    const network = sharing({ scheme, clock: "lockstep" });
    const { points, failure } = network.finish();
    expect(asText(network.files)).toEqual(asText(FILES));
    expect(failure).toBeNull();
    expect(points[0].plr).toBeGreaterThan(0.05);
    for (const { transmitter } of network.hosts) expect(transmitter.outcome).toEqual({ failure: null });
  });

  test("a transmitter that is lost at once is not taken to be replaced by the next that joined", () => {
    const network = new Network({ ...BASE, transmitters: 2, clock: "lockstep" });
    const [first, second] = FILES.map((file) => filePartsOf([file]));
    const lost = network.addTransmitter({ fileParts: first });
    lost.peer.address = "192.0.2.3";
    network.runUntil(() => network.logs.some((line) => line.includes("tx1 joined")));
    lost.isDead = true;
    network.addTransmitter({ fileParts: second });
    expect(network.finish().failure).toMatch(/gone with .* chunks? undelivered/);
  });

  test("the counts do not depend on the clock, or on what lockstep has to send again", () => {
    const counts = (clock, link) => {
      const network = sharing({ clock });
      network.link = link ?? network.link;
      const [{ frames, digest }] = network.finish().points;
      return { frames, digest };
    };
    expect(counts("lockstep", lossy(0.1))).toEqual(counts("lockstep"));
    expect(counts("realtime")).toEqual(counts("lockstep"));
  });

  test.each(["lockstep", "realtime"])("%s: they cross a lossy link and a long partition", (clock) => {
    const network = sharing({ clock });
    network.link = lossy(0.05);
    network.runToFrame(3).link = () => [];
    network.runFor(5000).link = lossy(0.05, 2);
    expect(network.finish().failure).toBeNull();
    expect(asText(network.files)).toEqual(asText(FILES));
  });

  test("they arrive though there are fewer users than transmitters", () => {
    const network = sharing({ clock: "lockstep", users: 1, load: undefined }, FILES.slice(1));
    network.finish();
    expect(asText(network.files)).toEqual(asText(FILES.slice(1)));
  });

  test("a transmitter that crashes and comes back finishes its file, which is delivered once", () => {
    const network = new Network({ ...BASE, clock: "lockstep", transmitters: 1 });
    const options = { fileParts: filePartsOf(FILES.toReversed()) };
    const first = network.addTransmitter(options);
    network.runToFrame(6);
    first.isDead = true;
    network.runFor(10_000).addTransmitter(options);
    expect(network.finish().failure).toBeNull();
    expect(asText(network.files)).toEqual(asText(FILES));
  });

  test("a restarted receiver gets them from the beginning", () => {
    const network = sharing({ clock: "lockstep" }).runToFrame(6);
    network.files = [];
    network.restartReceiver();
    network.finish();
    expect(asText(network.files)).toEqual(asText(FILES));
  });

  test("a transfer fails, and says why, when its holder does not come back", () => {
    const network = sharing({ clock: "lockstep" }, FILES.slice(0, 1)).runToFrame(2);
    network.hosts[0].isDead = true;
    expect(network.finish().failure).toMatch(
      /a transmitter is gone with \d+ chunks undelivered, and none came back/,
    );
    expect(network.files).toEqual([]);
  });

  test.each(["lockstep", "realtime"])("%s: a transfer that cannot move fails, and says why", (clock) => {
    const network = sharing({ clock, erasure: 1, slots: 20 });
    expect(network.finish().failure).toMatch(
      /stalled with 1,116 chunks to go.*none of [\d,]+ bursts was decoded/,
    );
    expect(network.hosts[0].transmitter.outcome.failure).toMatch(
      /^the receiver failed: the transfer stalled/,
    );
  });

  test("a file that fails its digest is not delivered", () => {
    const [file] = filePartsOf(FILES.slice(2));
    file.bytes[60] ^= 1;
    const network = new Network({ ...BASE, transmitters: 1 }).withTransmitters(() => ({
      fileParts: [file],
    }));
    expect(network.finish().failure).toMatch(/SHA-256/);
    expect(network.files).toEqual([]);
  });

  test("a receiver that takes none says so", () => {
    const network = new Network({}, { destinations: {} });
    const { transmitter } = network.addTransmitter({ fileParts: filePartsOf(FILES) });
    network.runUntil(() => transmitter.outcome);
    expect(transmitter.outcome.failure).toMatch(/--deliver DIR/);
  });
});

describe("live datagrams", () => {
  function carry(keys, datagrams, link = undefined) {
    const live = new LiveSource(2 ** 32 - 5);
    const network = new Network({ slots: 200, transmitters: 1, frames: 60, ...keys });
    network.link = link ?? network.link;
    for (const datagram of datagrams) live.take(datagram, 0);
    return { counts: network.withTransmitters(() => ({ live })).finish().live, forwarded: network.forwarded };
  }
  const hex = (datagrams) => datagrams.map((bytes) => Buffer.from(bytes).toString("hex")).sort();

  test("each is forwarded whole and once, though bursts and acknowledgements are lost", () => {
    const datagrams = [
      0,
      1,
      53,
      54,
      55,
      108,
      1470,
      20_000,
      ...Array.from({ length: 60 }, (_, index) => 200 + index),
    ].map((length) => bytesOf(length));
    const lose = lossy(0.1);
    const link = ({ type, datagram }) => (type === "beacon" && datagram.includes("frame\x04") ? [] : lose());
    const { counts, forwarded } = carry({ load: 0.6 }, datagrams, link);
    expect(hex(forwarded)).toEqual(hex(datagrams));
    expect(counts).toMatchObject({ taken: 68, overflowed: 0, abandoned: 0 });
  });

  test("a full queue drops, and counts", () => {
    const datagrams = Array.from({ length: 4200 }, (_, index) => bytesOf(8, index));
    const { counts, forwarded } = carry({ load: 0.5, frames: 100, clock: "lockstep" }, datagrams);
    expect(counts).toMatchObject({ taken: 4200, overflowed: 104, abandoned: 0 });
    expect(hex(forwarded)).toEqual(hex(datagrams.slice(0, 4096)));
  });

  test("what never gets through is given up, and counted", () => {
    const { counts } = carry({ erasure: 1 }, [bytesOf(500), bytesOf(5)]);
    expect(counts).toMatchObject({ taken: 2, abandoned: 2 });
  });
});

describe("reassembly", () => {
  const limits = { wholeBytes: 100, totalBytes: 1000, open: 2 };
  const fragment = (index, count) => ({ index, count, data: bytesOf(10) });

  test("refuses a whole that is too large, one too many, or of another count", () => {
    const reassembly = new Reassembly(10, { ...limits, evicts: false });
    const outcomes = [
      [1, 0, 2 ** 24 - 1],
      [1, 0, 2],
      [2, 0, 2],
      [3, 0, 2],
      [1, 1, 3],
      [1, 0, 2],
    ].map(([key, index, count]) => reassembly.add(key, fragment(index, count)));
    expect(outcomes).toEqual(["refused", "added", "added", "refused", "refused", "repeated"]);
  });

  test("may let the oldest whole go for a new one", () => {
    const reassembly = new Reassembly(10, { ...limits, evicts: true });
    for (const key of [1, 2, 3]) reassembly.add(key, fragment(0, 2));
    expect(reassembly.add(2, fragment(1, 2))).toHaveLength(20);
    expect(reassembly.add(1, fragment(1, 2))).toBe("added");
  });
});

test("scarce users go to the transmitters with live traffic, and one that gets none is named", () => {
  const network = new Network({ scheme: "x^3", slots: 20, users: 1, transmitters: 3, frames: 20 });
  const sources = [undefined, new LiveSource(1), new LiveSource(1)];
  network.withTransmitters((seat) => ({ live: sources[seat] })).runToFrame(1);
  sources[1].take(Buffer.from("hello"), network.now);
  network.finish();
  expect(network.forwarded.map((bytes) => Buffer.from(bytes).toString())).toEqual(["hello"]);
  expect(network.logs.filter((line) => line.includes("no user"))).toEqual([
    "tx3 hosts no user from frame 0 on, so it cannot send its live datagrams: raise --load",
  ]);
});
