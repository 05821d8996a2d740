// Real endpoints on a virtual clock, joined by a link that a test can make faulty. No socket and no sleep.
import { createHash } from "node:crypto";
import { libraryLayers, loadModel, loadParts } from "../../src/experiment/scenario/load.js";
import { resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { Draws, Purpose } from "../../src/model/common/draws.js";
import { Receiver } from "../../src/testbed/receiver/receiver.js";
import { Transmitter } from "../../src/testbed/transmitter/transmitter.js";
import { decodeEnvelope } from "../../src/testbed/wire/datagram.js";
import { digestsOf } from "../../src/testbed/wire/features.js";
import { LinkCount, total } from "./link-count.js";
import { modelOf } from "./model.js";

const LATENCY_MS = 0.05;

/** Seeded numbers in [0, 1). */
export function uniformSource(seed) {
  const draws = new Draws(seed, Purpose.jitter);
  let count = 0;
  return () => draws.uniform(count++);
}

/** A link that loses a share of all datagrams. */
export function lossy(share, seed = 1) {
  const uniform = uniformSource(seed);
  return () => (uniform() < share ? [] : [LATENCY_MS]);
}

export class Network {
  now = 0;
  logs = [];
  files = [];
  forwarded = [];
  frames = [];
  hosts = [];
  /** Every datagram at the receiver's socket, as `--pcap` sees it. */
  captured = [];
  /** Gives the delay of each copy of a datagram that arrives. It may change `packet.datagram`. */
  link = () => [LATENCY_MS];
  /** Sees each live datagram that is forwarded. */
  server = () => {};
  #flying = [];
  #serial = 0;
  #count;

  constructor(keys = {}, options = {}) {
    this.model = options.model ?? modelOf(keys);
    this.restartReceiver(options);
  }

  /** For a scenario with a trace, a policy or a rule. Its transmitters get their own copies. */
  static async loading(keys, modules = {}, options = {}) {
    const model = await loadModel(resolveScenario(libraryLayers(keys, modules, () => {})));
    const network = new Network(keys, { ...options, model });
    const parts = await loadParts({ ...model.scenario, rule: null });
    network.ownCopies = { parts, digests: digestsOf(model.scenario) };
    return network;
  }

  restartReceiver(options = {}) {
    const run = options.run ?? 1000 + this.#serial++;
    const count = new LinkCount(this.model, run);
    const receiver = new Receiver(this.model, {
      run,
      secret: this.#bytes(),
      bufferBytes: 425_984,
      patienceMs: 30_000,
      destinations: {
        file: (file) => this.files.push(file),
        live: (bytes, flow, sent) => {
          this.forwarded.push(bytes);
          sent(this.now);
          this.server(bytes, flow);
        },
      },
      watcher: { wantsRecording: () => false, frameClosed: (summary) => this.frames.push(summary) },
      notify: (_, message) => this.logs.push(message),
      send: (datagram, peer) => this.#send(datagram, this.hosts[peer.port - 1], "down"),
      ...options,
    });
    // Tests also hand datagrams straight to the receiver, so the count sits on its method.
    const receive = receiver.receive.bind(receiver);
    const drops = () => total(Object.values(receiver.router.dropped), Number);
    receiver.receive = (datagram, from, now) => {
      const before = drops();
      receive(datagram, from, now);
      if (drops() === before) count.taken(datagram);
    };
    this.receiver = receiver;
    this.#count = count;
  }

  /** Set `isPaused` on the host to stop it like SIGSTOP, and `isDead` to kill it. */
  addTransmitter(options = {}) {
    const host = {
      name: `tx${this.hosts.length + 1}`,
      peer: { address: "192.0.2.2", port: this.hosts.length + 1 },
      inbox: [],
    };
    host.transmitter = new Transmitter(
      {
        name: host.name,
        receiver: "the receiver",
        patienceMs: 30_000,
        newNonce: () => this.#bytes(),
        notify: (_, message) => this.logs.push(`${host.name}: ${message}`),
        send: (datagram) => this.#send(datagram, host, "up"),
        ...this.ownCopies,
        ...options,
      },
      this.now,
    );
    this.hosts.push(host);
    return host;
  }

  withTransmitters(optionsOf = () => ({})) {
    for (let seat = 0; seat < this.model.scenario.transmitters; seat++)
      this.addTransmitter({ seat, ...optionsOf(seat) });
    return this;
  }

  runUntil(isDone) {
    for (let steps = 0; !isDone(); steps++) {
      if (steps > 5e6) throw new Error("the endpoints never got there");
      this.#step();
    }
    return this;
  }

  runFor(lengthMs) {
    const end = this.now + lengthMs;
    this.#enqueue({ at: end });
    return this.runUntil(() => this.now >= end);
  }

  runToFrame(count) {
    return this.runUntil(() => this.frames.length >= count);
  }

  /** Runs to the end, and holds the account of segments against what passed the link. */
  finish() {
    const { receiver } = this.runUntil(() => this.receiver.isDone);
    const failure = receiver.ending.reason === "failed" ? receiver.ending.detail : null;
    const gateway = receiver.gateway.totals;
    const result = receiver.processor.result({
      dropped: receiver.router.dropped,
      failure,
      files: [],
      gateway,
    });
    this.#count.check(result);
    return result;
  }

  #bytes() {
    return createHash("md5")
      .update(String(this.#serial++))
      .digest();
  }

  #send(datagram, host, direction) {
    if (!host) return;
    const envelope = decodeEnvelope(datagram);
    const packet = { datagram: Buffer.from(datagram), host, direction, type: envelope.type };
    this.#count.sent(envelope);
    if (direction === "down") this.captured.push({ ...packet, at: this.now });
    for (const delay of this.link(packet)) this.#enqueue({ ...packet, at: this.now + delay });
    this.#count.isTampered ||= Buffer.compare(packet.datagram, datagram) !== 0;
  }

  #enqueue(packet) {
    this.#flying.splice(this.#flying.findLastIndex(({ at }) => at <= packet.at) + 1, 0, packet);
  }

  #step() {
    const awake = this.hosts.filter((host) => !host.isPaused && !host.isDead && !host.transmitter.outcome);
    const machines = [
      ...(this.receiver && !this.receiver.isDone ? [this.receiver] : []),
      ...awake.map((host) => host.transmitter),
    ];
    const next = Math.min(this.#flying[0]?.at ?? Infinity, ...machines.map(({ deadline }) => deadline));
    if (next === Infinity) throw new Error("nothing is left to happen");
    this.now = Math.max(this.now, next);
    for (const machine of machines) if (machine.deadline <= this.now) machine.tick(this.now);
    while (this.#flying[0]?.at <= this.now) {
      const { datagram, host, direction } = this.#flying.shift();
      if (direction === "up") this.captured.push({ datagram, host, direction, at: this.now });
      if (direction === "up") this.receiver?.receive(datagram, host.peer, this.now);
      else host?.inbox.push(datagram);
    }
    for (const host of awake)
      for (const datagram of host.inbox.splice(0)) host.transmitter.receive(datagram, this.now);
  }
}

/** The result of a scenario on a link that is sound, unless one is given. */
export function runVirtually(keys, link = undefined) {
  const network = new Network(keys).withTransmitters();
  network.link = link ?? network.link;
  return network.finish();
}

export const pointOfRun = (keys, link = undefined) => runVirtually(keys, link).points[0];
