// Keeps V8's JIT compilers from delaying slots. Otherwise they take a core for milliseconds at a time during a run's first
// seconds, in every process at once. So each process first rehearses: it runs a receiver and a transmitter in memory,
// on a virtual clock, until their code is compiled. The V8 flags affect the whole process, so use this only in our own.

import { setFlagsFromString } from "node:v8";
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
 * V8 deoptimises code when it meets a new object shape or number type. So a short run comes first, and the long one
 * differs from it as a real run will: it has new objects, fractional times, and tables that grow.
 * @internal
 */
export const REHEARSED: readonly Layer[] = [
  { slots: 100, frames: 3 },
  { slots: 600, frames: 9, slotTime: "0.75ms" },
];

/** Node's sockets make their Buffers this way, and V8 gives them a shape of their own. */
function asReceived(datagram: Uint8Array): Uint8Array {
  return Object.setPrototypeOf(new Uint8Array(datagram), Buffer.prototype);
}

/** @internal */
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

/** A busy host gets a shorter rehearsal. */
const LONGEST_REHEARSAL_MS = 1500;
/** These raise the thresholds for optimisation to 30 to 60 times the defaults. */
const LATE_OPTIMISATION_FLAGS = process.versions.node.startsWith("20.")
  ? ["--interrupt-budget=4000000"]
  : ["--invocation-count-for-maglev=20000", "--invocation-count-for-turbofan=100000"];

/** V8 discards optimised code when the objects that it was compiled for are collected, so they are kept. */
const rehearsals: Rehearsal[] = [];

/** The first call blocks for some tenths of a second. After it, only what is very hot is optimised. */
export function warmUp(): void {
  if (rehearsals.length > 0) return;
  setFlagsFromString("--always-sparkplug");
  const end = performance.now() + LONGEST_REHEARSAL_MS;
  for (const scenario of REHEARSED) {
    const rehearsal = new Rehearsal(scenario);
    rehearsals.push(rehearsal);
    while (rehearsal.step() && performance.now() < end);
  }
  for (const flag of LATE_OPTIMISATION_FLAGS) setFlagsFromString(flag);
}
