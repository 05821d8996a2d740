import { expect, test } from "vitest";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { atLoad, captured, root, toNumber } from "./readings.js";

const aloha = (load) => load * Math.exp(-load);

test("lab 1 runs, and its answers hold", async () => {
  const { output, file, check } = await workLab("1-slotted-aloha");
  const [slots, ...census] = captured(output("csa report"), /(\d+) slots: (\d+) idle, (\d+) clean and (\d+)/);
  const [delivered, offered] = captured(output("csa report"), /Delivered: (\d+) of (\d+)/);
  const [idle, clean] = [0.99 ** 100, 0.99 ** 99];
  const run = output("csa run aloha.yaml");
  const retried = output("--load 0.3,0.5");
  const sent = (load) => toNumber(atLoad(retried, load, "sent")[0]);
  const controlled = output("--load-control");

  expect(file("aloha.svg")).toContain("sa, N = 100");
  check({
    Q1: [census, delivered / slots, 1 - delivered / offered],
    Q2: [idle, clean, 1 - idle - clean],
    Q3: [
      ["idle", "clean", "collided"].map((state) => column(run, state)),
      1 - clean,
      column(run, "95% interval"),
    ],
    Q4: [column(run, "sent").at(-1), column(run, "landed").at(-1)],
    Q5: [aloha(1), [0.5, 1, 2].map((load) => [aloha(load), ...atLoad(output("0.25:3"), load, "throughput")])],
    Q6: [-Math.log(0.9), -Math.log(0.99), atLoad(output("--slots 1000"), 0.105, "loss rate")],
    Q7: [0.75 ** 3, column(output("--slots 4"), "throughput")],
    Q8: [root((g) => aloha(g) - 0.3, 0, 1), root((g) => aloha(g) - 0.3, 1, 9), sent(0.3), sent(0.3) / 50_000],
    Q9: [atLoad(retried, 0.5, "throughput"), sent(0.5) / 50_000],
    Q10: [
      ["throughput", "arrived", "delivered"].map((heading) => column(controlled, heading)),
      toNumber(column(controlled, "delay p50/p90/p99")[0]),
    ],
  });
});
