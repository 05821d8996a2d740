import { expect, test } from "vitest";
import { parse } from "yaml";
import { column } from "../support/page.js";
import { workLab } from "./lab.js";
import {
  atLoad,
  captured,
  cleanSlots,
  facts,
  listed,
  spacedHex,
  stoppingSet,
  tableRow,
  xor,
} from "./readings.js";

const deliveredIn = (steps) =>
  listed([...steps.matchAll(/User\s+(\d+)'s\s+burst\s+is\s+delivered/g)].map(([, user]) => user));

test("lab 2 runs, and its answers hold", async () => {
  const { page, output, file, check } = await workLab("2-cancellation");
  const steps = output("csa report by-hand.yaml");
  const moved = output("report moved");
  const sweep = output("--scheme sa");
  const dsaLeads = (load) => {
    const [sa, dsa] = atLoad(sweep, load, "throughput").map(Number);
    return dsa > sa;
  };
  const evolution = output("csa analyze");
  const given = [...page.matchAll(/`(\w\w \w\w \w\w)`/g)].map(([, hex]) =>
    Buffer.from(hex.replaceAll(" ", ""), "hex"),
  );
  const [message] = captured(steps, /User 1's burst is delivered: "(.+?)"/);

  expect(xor(...given).toString()).toBe(message);
  expect(tableRow(page, "Slots")).toEqual(
    parse(file("by-hand.yaml")).script.map(({ slots }) => slots.join(", ")),
  );
  expect(column(output("--output"), "iterations")).toEqual(["3.0"]);
  expect(file("by-hand.html")).toMatch(/^<!doctype html>/i);
  check({
    Q1: [cleanSlots(steps)[0], deliveredIn(output("by-hand.yaml --scheme dsa"))],
    Q2: [
      steps
        .split(/^Iteration \d+$/m)
        .slice(1)
        .map(deliveredIn),
      stoppingSet(steps),
    ],
    Q3: [spacedHex(xor(...given)), message],
    Q4: [captured(moved, /Delivered: (\d+)/), stoppingSet(moved)[0]],
    Q5: [column(sweep, "best throughput"), Math.max(...column(sweep, "load").map(Number).filter(dsaLeads))],
    Q6: [19 / ((200 * 199) / 2), atLoad(sweep, 0.1, "loss rate")[2]],
    Q7: [
      column(evolution, "p").slice(0, 3),
      column(evolution, "p").at(-1),
      column(evolution, "asymptotic loss rate"),
      facts(evolution, "threshold"),
    ],
    Q8: [0.4, 0.6].map((load) =>
      ["--slots 100 ", "--slots 10000"].map((frame) => atLoad(output(frame), load, "loss rate")),
    ),
  });
});
