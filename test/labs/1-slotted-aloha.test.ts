import { expect, test } from "vitest";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import { atLoad, captured, root, toNumber } from "./readings.js";

const aloha = (load) => load * Math.exp(-load);

test("lab 1 runs, and its answers hold", async () => {
  const { page, output, file, check } = await workLab("1-slotted-aloha");
  const chosen = captured(page, /choose the slots (.+?)\./)[0]
    .match(/\d+/g)
    .map(Number);
  const counts = Array.from({ length: 12 }, (_, slot) => chosen.filter((each) => each === slot).length);
  const census = [0, 1, 2].map((state) => counts.filter((count) => Math.min(count, 2) === state).length);
  const frame = ["throughput", "loss rate"].map((heading) => Number(column(output("--slots 12"), heading)));
  const [idle, clean] = [0.99 ** 100, 0.99 ** 99];
  const run = output("csa run");
  const retried = output("--load 0.3,0.5");
  const sent = (load) => toNumber(atLoad(retried, load, "sent")[0]);

  expect(frame[0]).toBeCloseTo(census[1] / chosen.length, 3);
  // The student counts the slots, and the command only confirms the result.
  expect(output("--slots 12")).not.toMatch(/idle|clean|collided/);
  expect(file("aloha.svg")).toContain("sa, N = 100");
  check({
    Q1: [census, frame],
    Q2: [idle, clean, 1 - idle - clean],
    Q3: [
      ["idle", "clean", "collided"].map((state) => column(run, state)),
      ["sent", "landed"].map((heading) => column(run, heading).at(-1)),
    ],
    Q4: [[0.5, 1, 2].map(aloha), column(output("--load 0.5,1,2"), "throughput")],
    Q5: [-Math.log(0.9)],
    Q6: [root((g) => aloha(g) - 0.3, 0, 1), root((g) => aloha(g) - 0.3, 1, 9), sent(0.3), sent(0.3) / 50_000],
    Q7: [atLoad(retried, 0.5, "throughput"), sent(0.5) / 50_000],
    Q8: ["throughput", "arrived", "delivered"].map((heading) => column(output("--load-control"), heading)),
  });
});
