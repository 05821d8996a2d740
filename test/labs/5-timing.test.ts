import { expect, test } from "vitest";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { captured, segments } from "./readings.js";

const FATES = ["landed", "late", "missing", "rejected", "erased"];
const throughputOf = (run) => Number(column(run, "throughput")[0]);

test("lab 5 runs, and its answers hold", async () => {
  const { output, check } = await workLab("5-timing");
  const guarded = [0.3, 0.35, 0.4].map((guardMs) => [guardMs, output(`--guard-time ${guardMs}ms`)]);
  const shifted = output("--delay 1ms");
  const [slow, fast, centred] = ["0,-50", "0,50", "15,-15"].map((drifts) =>
    output(`--clock-drift ${drifts}`),
  );
  const secondsToStray = (ms, ppm) => (1000 * ms) / ppm;
  const realTime = [output("realtime --frames 10"), output("--slot-time 20ms")];
  const lockstep = output("csa run timing.yaml --frames 10");

  // What holds in real time however busy the host is.
  for (const run of realTime) {
    expect(FATES.reduce((sum, fate) => sum + segments(run, fate), 0)).toBe(segments(run, "sent"));
    if (segments(run, "rejected") > 0) expect(run).toMatch(/The host or the network disturbed/);
  }
  if (/No frame was disturbed/.test(realTime[0]))
    expect(throughputOf(realTime[0])).toBe(throughputOf(lockstep));
  expect(column(fast, "landed").slice(0, 2)).toEqual(["4,000", "0"]);
  check({
    Q1: [
      throughputOf(output("csa run timing.yaml")),
      guarded.map(([guardMs, run]) => [
        1 - guardMs / 0.4,
        segments(run, "rejected") / segments(run, "sent"),
        throughputOf(run),
      ]),
    ],
    Q2: [
      guarded.map(([guardMs, run]) => throughputOf(run) * (1 - guardMs)),
      throughputOf(guarded[2][1]) * (1 - 0.4 / 10),
    ],
    Q3: [column(guarded[1][1], "loss rate"), column(output("--erasure"), "loss rate")],
    Q4: [throughputOf(shifted), segments(shifted, "landed"), captured(shifted, /(\S+) wrong-slot/)],
    Q5: [secondsToStray(0.3, 50), 4000 * (1 - secondsToStray(0.3, 50) / 10), segments(slow, "rejected")],
    Q6: [segments(fast, "rejected"), throughputOf(fast), (throughputOf(fast) * 50 * 200) / 2],
    Q7: [(1000 * 0.15) / 10, segments(centred, "rejected"), throughputOf(centred), secondsToStray(0.15, 50)],
    Q8: realTime.map((run) => segments(run, "sent")),
    Q9: column(lockstep, "loss rate"),
  });
});
