// A transmitter written from docs/reference/protocol.md, for the virtual network. `mistake` names the duty that it fails, or lists several.
import { crc32 } from "node:zlib";
import { Minstd, TinyMt32 } from "../../src/model/format/generators.js";
import { pack, unpackFirst } from "../../src/model/format/msgpack.js";
import { DATAGRAM_TYPES } from "../../src/testbed/wire/datagram.js";
import { uniformSource } from "../support/network.js";

const BEACON_KEYS = "frame point index access start firstUser users window ack now".split(" ");

function number(value, bytes) {
  const written = Buffer.allocUnsafe(bytes);
  written.writeUIntBE(value, 0, bytes);
  return written;
}
const withCrc = (...parts) => Buffer.concat([...parts, number(crc32(Buffer.concat(parts)), 4)]);
const isOdd = (bits) => bits > 0 && isOdd(bits >> 1) !== (bits % 2 === 1);
const [OR, XOR] = [(a, b) => a | b, (a, b) => a ^ b];

export class Student {
  deadline = 0;
  outcome = null;
  #ids = Buffer.alloc(6);
  #join = {
    nonce: Buffer.alloc(16, 7),
    padding: Buffer.alloc(128),
    features: ["carriers", "classes", "framing"],
  };
  #welcome = null;
  #frames = new Map();
  #acknowledged = -1;
  #latest = -1;
  #answered = new Set();
  #bursts = 0;

  constructor(transmit, mistake, seed) {
    this.transmit = transmit;
    const mistakes = new Set([mistake].flat());
    this.does = (name) => mistakes.has(name);
    this.uniform = uniformSource(seed);
  }

  tick(now) {
    if (this.does("short join")) this.#join.padding = null;
    this.#send("join", this.#join);
    this.deadline = this.does("no second join") && this.#join.cookie ? Infinity : now + 100;
  }

  receive(datagram, now) {
    const { does } = this;
    const type = DATAGRAM_TYPES[datagram[4]];
    if (!type && does("dies of a type")) this.outcome = "crashed";
    if (!type || this.outcome || (does("exact flags") && datagram[5] !== 0)) return;
    if (does("small buffer") && datagram.length > 4096) return;
    const body = unpackFirst(datagram.subarray(12));
    if (type === "welcome" && this.#welcome && does("dies of a welcome")) this.outcome = "crashed";
    else if (type === "closed" && does("dies of closed")) this.outcome = "crashed";
    else if (!this.#welcome) {
      if (type === "challenge") [this.#join.cookie, this.deadline] = [body.cookie, now];
      if (type === "welcome")
        [this.#welcome, this.#ids, this.deadline] = [body, datagram.subarray(6, 12), Infinity];
    } else if (!datagram.subarray(6, 12).equals(this.#ids) && !does("any run")) return;
    else if (type === "beacon") this.#beacon(body, now);
    else if (type === "request") this.#request(body, now);
    else if (type === "stop") {
      if (!does("no leave")) this.#send("leave", {});
      this.outcome = "stopped";
    }
  }

  #send(type, body) {
    const opening = Buffer.from([
      0x43,
      0x53,
      0x41,
      1,
      DATAGRAM_TYPES.indexOf(type),
      this.does("sets a flag") ? 2 : 0,
    ]);
    this.transmit(Buffer.concat([opening, this.#ids, type === "data" ? body : pack(body)]));
  }

  #beacon(beacon, now) {
    const { does } = this;
    if (does("frame in 8 bits")) beacon.frame &= 255;
    const { frame, ack, users, window } = beacon;
    if (does("known keys only") && Object.keys(beacon).some((key) => !BEACON_KEYS.includes(key))) return;
    if (frame <= this.#acknowledged && !does("answers stale beacons")) return;
    if (does("silent without users") && users === 0) return;
    const isKnown = this.#frames.has(frame);
    if (isKnown ? does("ignores a repeat") : does("newest beacon only") && frame < this.#latest) return;
    this.#latest = Math.max(this.#latest, frame);
    if (!isKnown || does("rebuilds for a beacon")) {
      this.#frames.set(frame, this.#build(beacon, now));
      const { datagrams } = this.#frames.get(frame);
      for (const datagram of datagrams.slice(0, does("ignores the window") ? undefined : window))
        this.#send("data", datagram);
    }
    this.#send("report", this.#frames.get(frame).report);
    this.#acknowledged = Math.max(this.#acknowledged, ack?.frame ?? -1);
    const forgotten = does("keeps one frame") ? this.#latest - 1 : this.#acknowledged;
    for (const kept of this.#frames.keys()) if (kept <= forgotten) this.#frames.delete(kept);
  }

  #request({ frame, round, missing }, now) {
    const { does } = this;
    const kept = this.#frames.get(frame);
    if (!kept && does("dies of a stale request")) this.outcome = "crashed";
    if (!kept || does("ignores request") || (does("resends one frame only") && frame < this.#latest)) return;
    if (does("answers a round once") && this.#answered.has(`${frame} ${round}`)) return;
    this.#answered.add(`${frame} ${round}`);
    const { datagrams, report } = does("rebuilds for a request") ? this.#build(kept.beacon, now) : kept;
    for (const sequence of does("resends all") ? datagrams.keys() : missing)
      if (datagrams[sequence]) this.#send("data", datagrams[sequence]);
    if (does("no report after a request")) return;
    this.#send("report", { ...report, round: does("no round") ? 0 : round });
  }

  #build(beacon, now) {
    const { does } = this;
    const { frame, users } = beacon;
    if (does("first firstUser")) this.firstUser ??= beacon.firstUser;
    const first = does("ignores firstUser") ? 0 : (this.firstUser ?? beacon.firstUser);
    const count = does("count in 8 bits") ? users & 255 : users;
    const records = Array.from({ length: count }, (_, at) => this.#burst(first + at, beacon, now)).flat();
    const size = does("too many records") ? 15 : this.#welcome.records;
    const datagrams = Array.from({ length: Math.ceil(records.length / size) }, (_, sequence) =>
      Buffer.concat([
        number(frame, 4),
        number(does("sequence in 8 bits") ? sequence & 255 : sequence, 4),
        Buffer.alloc(does("records start late") ? 4 : 0),
        ...records.slice(sequence * size, (sequence + 1) * size),
      ]),
    );
    const report = { frame, datagrams: datagrams.length, segments: records.length, bursts: count };
    if (does("reports the window")) report.segments = Math.min(records.length, size * beacon.window);
    return { beacon, datagrams, report };
  }

  #seed(user, frame, now) {
    const { does } = this;
    if (does("one seed")) return frame + 1;
    if (does("seed from the clock")) return Math.floor(1000 * now + this.#bursts++ / 5);
    if (does("seed is the user")) return user;
    if (does("seeds count up")) return this.#bursts++;
    return Math.floor(this.uniform() * 2 ** (does("seed of 12 bits") ? 12 : 32));
  }

  #code(user, { classEnds }) {
    const { codes, classWeights } = this.#welcome;
    const isClassed = classWeights && !this.does("ignores classes");
    const weights = isClassed
      ? classWeights[classEnds.findIndex((end) => end > user)]
      : codes.map(({ weight }) => weight);
    if (this.does("first code")) return 0;
    if (this.does("ignores weights")) return Math.floor(this.uniform() * codes.length);
    let rest = this.uniform();
    for (const [index, weight] of weights.entries()) {
      if (rest < weight) return index;
      rest -= weight;
    }
    return codes.length - 1;
  }

  #columns({ rows, n }, generator, seed) {
    const { does } = this;
    if (rows)
      return Array.from({ length: n }, (_, j) => rows.reduce((sum, row, i) => sum + (row[j] << i), 0));
    if (does("seeds again for the matrix")) generator.seed(seed);
    const values = 2 ** this.#welcome.k - 1;
    const masks = Array.from({ length: values }, (_, at) => at + 1);
    const columnOf = (r) => 1 + (does("column by mod") ? r % values : Math.floor((r * values) / 2 ** 32));
    for (;;) {
      const columns = Array.from({ length: n }, () => columnOf(generator.next()));
      const least = does("rank is enough") ? 1 : 2;
      if (masks.every((mask) => columns.filter((column) => isOdd(column & mask)).length >= least))
        return columns;
    }
  }

  #slots(n, generator, start) {
    const { does } = this;
    const { slots: size, carriers = 1 } = this.#welcome.scenario;
    const timeOf = (slot) => {
      if (does("ignores carriers")) return slot;
      return does("time by mod") ? slot % (size / carriers) : Math.floor(slot / carriers);
    };
    const slots = [];
    while (slots.length < n) {
      const slot = Math.floor((generator.next() * size) / 2 ** 32);
      if (!slots.map(timeOf).includes(timeOf(slot)) || does("keeps a repeated slot")) slots.push(slot);
    }
    if (does("start not added")) return slots;
    return slots.map((slot) => (does("wraps round") ? (start + slot) % size : start + slot));
  }

  #burst(user, beacon, now) {
    const { does } = this;
    const { k, payloadBytes, codes, scenario } = this.#welcome;
    const [code, seed] = [this.#code(user, beacon), this.#seed(user, beacon.frame, now)];
    const length = does("padding of ones") ? 20 : scenario.burstBytes + Number(does("message too long"));
    const body = Buffer.alloc(k * payloadBytes - 4, does("padding of ones") ? 255 : 0);
    body.set([length >> 8, length & 255, does("unknown kind") ? 9 : 0, 0, 0]);
    for (let at = 0; at < length; at++) body[5 + at] = 256 * this.uniform();
    const burst = withCrc(body);
    const generator = scenario.generator === "minstd" ? new Minstd() : new TinyMt32();
    generator.seed(seed);
    const slides = scenario.framing === "async";
    const start = slides && !does("start of 0") ? 1 + Math.floor(this.uniform() * scenario.slots) : 0;
    const slots = this.#slots(codes[code].n, generator, start);
    // The default examination has 300 slots, so a start has 9 bits.
    const window = slides ? [number(start << 7, 2)] : [];
    const id = does("user in 8 bits") ? user & 255 : does("user in 16 bits") ? user & 65535 : user;
    const header = Buffer.concat([number(id, 3), number(code, 1), number(seed, 4), ...window]);
    const merge = does("OR for XOR") ? OR : XOR;
    return this.#columns(codes[code], generator, seed).map((column, j) => {
      const payload = Buffer.allocUnsafe(payloadBytes).fill(0);
      for (let piece = 0; piece < k; piece++)
        for (let at = 0; (column >> piece) & 1 && at < payloadBytes; at++)
          payload[at] = merge(payload[at], burst[piece * payloadBytes + at]);
      return Buffer.concat([
        number(does("slot in 8 bits") ? slots[j] & 255 : slots[j], 4),
        withCrc(header, payload),
      ]);
    });
  }
}
