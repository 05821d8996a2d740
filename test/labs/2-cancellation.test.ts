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
  root,
  spacedHex,
  stoppingSet,
  xor,
} from "./readings.js";

const deliveredIn = (steps) =>
  listed([...steps.matchAll(/User\s+(\d+)'s\s+burst\s+is\s+delivered/g)].map(([, user]) => user));

test("lab 2 runs, and its answers hold", async () => {
  const { page, output, file, check } = await workLab("2-cancellation");
  const steps = output("csa report by-hand.yaml");
  const [toFour, toSix] = [output("report to-4"), output("report to-6")];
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
  expect([...page.matchAll(/^\| (\d) +\| (\d), (\d) /gm)].map((row) => row.slice(1).map(Number))).toEqual(
    parse(file("by-hand.yaml")).script.map(({ user, slots }) => [user, ...slots]),
  );
  expect(column(output("--output"), "iterations")).toEqual(["3.0"]);
  expect(file("by-hand.html")).toMatch(/^<!doctype html>/i);
  check({
    Q1: [cleanSlots(steps)[0], deliveredIn(output("by-hand.yaml --scheme dsa"))],
    Q2: [
      steps
        .split(/^Round \d+$/m)
        .slice(1)
        .map(deliveredIn),
      stoppingSet(steps),
    ],
    Q3: [spacedHex(xor(...given)), message],
    Q5: [captured(toFour, /Delivered: (\d+)/), stoppingSet(toFour)[0], captured(toSix, /Delivered: (\d+)/)],
    Q6: [
      column(sweep, "best throughput"),
      root((g) => (1 - Math.exp(-2 * g)) ** 2 - (1 - Math.exp(-g)), 0.1, 1),
      Math.max(...column(sweep, "load").map(Number).filter(dsaLeads)),
    ],
    Q7: [19 / ((200 * 199) / 2), atLoad(sweep, 0.1, "loss rate")[2]],
    Q8: [
      column(evolution, "p").slice(0, 3),
      column(evolution, "p").at(-1),
      column(evolution, "asymptotic loss rate"),
      facts(evolution, "threshold"),
    ],
    Q9: [column(output("--slots 100 "), "loss rate"), column(output("--slots 10000"), "loss rate")],
  });
});
