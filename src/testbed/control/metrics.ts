// A run's counts for Prometheus. Every label has a fixed set of values, so the number of series is bounded.

import { Counter, Gauge, Registry } from "prom-client";
import { LOSS_CAUSES } from "../../experiment/results/run-result.js";
import { addCounts, emptyAccount } from "../../experiment/results/segment-account.js";
import { sumOver } from "../../model/common/sum.js";
import type { ReceiverNode } from "../nodes/receiver.js";
import type { FrameSummary, FrameWatcher } from "../receiver/watcher.js";

export class Metrics implements FrameWatcher {
  readonly sums = { frames: 0, disturbed: 0, offered: 0, delivered: 0, lost: 0 };
  readonly wantsRecording = (): boolean => false;
  private readonly segments = emptyAccount();
  private readonly slots = { idle: 0, clean: 0, collided: 0 };
  private last?: FrameSummary;

  frameClosed(frame: FrameSummary): void {
    const { offered, delivered } = frame;
    const lost = Math.max(0, offered - delivered);
    addCounts(this.sums, { frames: 1, disturbed: Number(frame.disturbed), offered, delivered, lost });
    addCounts(this.segments, frame.segments);
    addCounts(this.slots, frame.slots);
    this.last = frame;
  }

  text({ live, terminalCounts: terminals }: ReceiverNode): Promise<string> {
    const { sums, last } = this;
    const registers = [new Registry()];
    const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
      new Counter({ name: `csa_${name}_total`, help, labelNames, registers });
    const gauge = (name: string, help: string): Gauge => new Gauge({ name: `csa_${name}`, help, registers });
    const fill = (labelled: Counter, counts: Record<string, number>): void => {
      for (const [value, count] of Object.entries(counts)) labelled.labels(value).inc(count);
    };
    counter("frames", "Frames that have closed.").inc(sums.frames);
    counter("disturbed_frames", "Frames that the host or the network disturbed.").inc(sums.disturbed);
    counter("bursts_offered", "Bursts that were sent.").inc(sums.offered);
    counter("bursts_delivered", "Bursts that were decoded.").inc(sums.delivered);
    counter("bursts_lost", "Bursts that were sent and not decoded.").inc(sums.lost);
    const { sent: _sent, onTime: _onTime, ...fates } = this.segments;
    fill(counter("segments", "Segments, by their fate when their frame closed.", "fate"), fates);
    fill(counter("slots", "Slots, by their state before cancellation.", "state"), this.slots);
    gauge("backlog_bursts", "Bursts that are neither delivered nor given up.").set(last?.backlog ?? 0);
    gauge("access_probability", "The access probability of the last frame.").set(last?.access ?? 1);
    gauge("transmitters", "Transmitters in the last frame.").set(last?.transmitters.length ?? 0);
    const { taken, forwarded, overflowed, abandoned, unforwarded, unsent, refused = 0 } = live;
    const liveFates = { forwarded, overflowed, abandoned, unforwarded, unsent, refused };
    counter("live_datagrams_taken", "Datagrams that applications sent.").inc(taken);
    fill(counter("live_datagrams", "Datagrams of applications, by their fate.", "fate"), liveFates);
    const lost = counter("terminal_datagrams_lost", "Datagrams that terminals lost, by cause.", "cause");
    for (const cause of LOSS_CAUSES)
      lost.inc(
        { cause },
        sumOver(terminals, ({ lostTo }) => lostTo[cause]),
      );
    return registers[0].metrics();
  }
}
