import { expect, test } from "vitest";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { segments } from "./readings.js";

const FATES = ["landed", "late", "missing", "rejected", "erased"];
const throughputOf = (run) => Number(column(run, "throughput")[0]);

test("lab 5 runs, and its answers hold", async () => {
  const { output, check } = await workLab("5-timing");
  const guarded = [0.3, 0.35, 0.4].map((guardMs) => [guardMs, output(`--guard-time ${guardMs}ms`)]);
  const [slow, fast] = ["0,-50", "0,50"].map((drifts) => output(`--clock-drift ${drifts}`));
  const secondsToStray = (ms, ppm) => (1000 * ms) / ppm;
  const realTime = output("realtime --frames 10");
  const lockstep = output("csa run timing.yaml --frames 10");

  // These are true in real time however busy the host is.
  expect(FATES.reduce((sum, fate) => sum + segments(realTime, fate), 0)).toBe(segments(lockstep, "sent"));
  if (segments(realTime, "rejected") > 0) expect(realTime).toMatch(/The host or the network disturbed/);
  if (/No frame was disturbed/.test(realTime)) expect(throughputOf(realTime)).toBe(throughputOf(lockstep));
  expect(column(fast, "landed").slice(0, 2)).toEqual(["4,000", "0"]);
  check({
    Q1: [
      guarded.map(([guardMs]) => 1 - guardMs / 0.4),
      guarded.map(([, run]) => segments(run, "rejected") / segments(run, "sent")),
      guarded.map(([, run]) => throughputOf(run)),
    ],
    Q2: guarded.map(([guardMs, run]) => throughputOf(run) * (1 - guardMs)),
    Q3: [column(guarded[1][1], "loss rate"), column(output("--erasure"), "loss rate")],
    Q4: [secondsToStray(0.3, 50), 4000 * (1 - secondsToStray(0.3, 50) / 10), segments(slow, "rejected")],
    Q5: [segments(fast, "rejected"), throughputOf(fast)],
    Q6: [0.3 / 2, secondsToStray(0.3 / 2, 50)],
    Q7: column(lockstep, "loss rate"),
  });
});
