// The latency of live datagrams, from their arrival at a transmitter until the receiver sends them on.
//
// A datagram's arrival time and departure time can come in either order, so the first is stored. The protocol's part of
// the latency ends when the slot that completed the datagram is due to close. The rest is due to the emulator.

import type { LiveTotals } from "../../experiment/results/run-result.js";
import { countDelay, type DelayCounts, delayOf } from "../../model/accounts/delay-counts.js";
import { remembered } from "../../model/common/lists.js";
import type { Body } from "../wire/control.js";

/** Twice what a transmitter can queue. Beyond it, the oldest is not measured. */
const MAX_WAITING = 8192;
/** Latencies are counted in bins that are 0.1% wide, so their number is bounded. */
const BINS_PER_E = 1000;

interface Arrival {
  readonly arrivedAt: number;
  readonly pathMs: number;
}

interface Departure {
  readonly dueAt: number;
  readonly sentAt: number;
  /** The latencies of its terminal. */
  readonly own?: Latencies | undefined;
}

export class Latencies {
  count = 0;
  private readonly bins: DelayCounts = {};
  private sum = 0;

  get summary(): LiveTotals["latencyMs"] {
    const bins = delayOf(this.bins);
    const msOf = (bin: number): number => Math.expm1(bin / BINS_PER_E);
    return bins && { mean: this.sum / this.count, p50: msOf(bins.p50), p99: msOf(bins.p99) };
  }

  add(latencyMs: number): void {
    this.count++;
    this.sum += latencyMs;
    countDelay(this.bins, Math.round(Math.log1p(latencyMs) * BINS_PER_E));
  }
}

export class LatencyAccount {
  private readonly waitingOf = remembered((_: object) => new Map<number, Partial<Arrival & Departure>>());
  private readonly all = new Latencies();
  private readonly sums = { protocol: 0, network: 0, emulator: 0 };

  get totals(): Pick<LiveTotals, "latencyMs" | "latencyPartsMs" | "measured"> {
    const { count: measured, summary: latencyMs } = this.all;
    const [protocol, network, emulator] = Object.values(this.sums).map((sum) => sum / measured);
    return { latencyMs, latencyPartsMs: latencyMs && { protocol, network, emulator }, measured };
  }

  arrived(sender: object, { id, times, pathMs }: Body<"arrivals">): void {
    for (const [index, arrivedAt] of times.entries())
      this.note(sender, (id + index) >>> 0, { arrivedAt, pathMs });
  }

  note(sender: object, id: number, end: Arrival | Departure): void {
    const waiting = this.waitingOf(sender);
    const known = { ...waiting.get(id), ...end };
    if (known.arrivedAt !== undefined && known.sentAt !== undefined) {
      waiting.delete(id);
      this.add(known as Arrival & Departure);
    } else if (waiting.set(id, known).size > MAX_WAITING) {
      const [oldest] = waiting.keys();
      waiting.delete(oldest);
    }
  }

  private add({ arrivedAt, pathMs, dueAt, sentAt, own }: Arrival & Departure): void {
    const latencyMs = sentAt - arrivedAt;
    // Only a faulty transmitter reports such times, and they would distort the sums.
    if (!(latencyMs >= 0 && latencyMs < 2 ** 32 && pathMs < 2 ** 32)) return;
    // A slot closes early if all its segments are in.
    const emulatorMs = Math.max(0, sentAt - dueAt);
    this.sums.protocol += latencyMs - emulatorMs - pathMs;
    this.sums.network += pathMs;
    this.sums.emulator += emulatorMs;
    this.all.add(latencyMs);
    own?.add(latencyMs);
  }
}
