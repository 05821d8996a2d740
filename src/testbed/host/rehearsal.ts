// A short real-time run between a receiver and a transmitter that exist only in memory, on a virtual clock.
// It has no result. Its use is that their code is compiled before a real slot has to be met.

import { buildModel } from "../../experiment/scenario/build-model.js";
import { type Layer, resolveScenario } from "../../experiment/scenario/resolve.js";
import { Draws, Purpose } from "../../model/common/draws.js";
import { Receiver } from "../receiver/receiver.js";
import { Transmitter } from "../transmitter/transmitter.js";
import { DEFAULT_PATIENCE_MS } from "../wire/timing.js";

const PEER = { address: "127.0.0.1", port: 1 };
const QUIET = { patienceMs: DEFAULT_PATIENCE_MS, notify: (): void => {} };
const LONGEST_TRIP_MS = 0.05;

/**
 * V8 throws compiled code away when it meets what it has not seen. So a brief run comes first, and the long one
 * differs from it as a real run will: it has objects of its own, fractions in its times, and tables that grow.
 */
export const REHEARSED: readonly Layer[] = [
  { slots: 100, frames: 3 },
  { slots: 600, frames: 9, slotTime: "0.75ms" },
];

/** Node's sockets make their Buffers this way, and V8 tells them from any others. */
function asReceived(datagram: Uint8Array): Uint8Array {
  return Object.setPrototypeOf(new Uint8Array(datagram), Buffer.prototype);
}

export class Rehearsal {
  readonly receiver: Receiver;
  private readonly transmitter: Transmitter;
  private readonly toReceiver: Uint8Array[] = [];
  private readonly toTransmitter: Uint8Array[] = [];
  private readonly trips = new Draws(0, Purpose.jitter);
  private steps = 0;
  private now = 0.5;

  constructor(scenario: Layer) {
    // Clock errors make fractions of all times, as in a real run. Code compiled for integers would be thrown away.
    const clocks: Layer = { clockDrift: [50.5], clockOffset: ["0.1ms"] };
    const model = buildModel(resolveScenario([{ ...scenario, transmitters: 1, ...clocks }]));
    this.receiver = new Receiver(model, {
      ...QUIET,
      run: 2 ** 32 - 1,
      secret: Buffer.alloc(32),
      bufferBytes: 0,
      destinations: {},
      send: (datagram) => this.toTransmitter.push(asReceived(datagram)),
    });
    this.transmitter = new Transmitter(
      {
        ...QUIET,
        receiver: "",
        newNonce: () => Buffer.alloc(16),
        send: (datagram) => this.toReceiver.push(asReceived(datagram)),
      },
      this.now,
    );
  }

  /** Goes on to the next deadline. False once the run is over. */
  step(): boolean {
    const { receiver, transmitter } = this;
    const deadline = Math.min(receiver.deadline, transmitter.deadline, transmitter.slotDeadline);
    this.now = Math.max(this.now, deadline) + this.nextTripMs();
    if (receiver.deadline <= this.now) receiver.tick(this.now);
    transmitter.tick(this.now);
    for (const datagram of this.toReceiver.splice(0)) receiver.receive(datagram, PEER, this.now);
    this.now += this.nextTripMs();
    for (const datagram of this.toTransmitter.splice(0)) transmitter.receive(datagram, this.now);
    return !receiver.isDone;
  }

  private nextTripMs(): number {
    return LONGEST_TRIP_MS * this.trips.uniform(this.steps++);
  }
}
