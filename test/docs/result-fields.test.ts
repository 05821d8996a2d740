// The types could omit a field that a result has, so docs/reference/results.md is also compared with real results.
import { expect, test } from "vitest";
import { analyze, simulate } from "../../src/index.js";
import { readPage } from "../support/page.js";

/** These contain scenario keys, which have their own page. */
const OF_KEYS = ["scenario", "swept"];

function namesIn(value) {
  if (Array.isArray(value)) return value.flatMap(namesIn);
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([name, inner]) => [
    name,
    ...(OF_KEYS.includes(name) ? [] : namesIn(inner)),
  ]);
}

test("the reference names every field of a simulation and of an analysis", async () => {
  const keys = { scheme: "x^3", slots: 50, load: 0.5, classes: [{ name: "alarm", share: 0.5 }] };
  const traffic = { frames: 20, traffic: "poisson", retries: 2, loadControl: true, age: true };
  const radio = { capture: 3, decoding: "slot", events: [{ frame: 2, outage: "2 frames" }] };
  const names = new Set(namesIn([await simulate({ ...keys, ...traffic, ...radio }), await analyze(keys)]));
  const page = readPage("docs/reference/results.md");
  expect(names.size).toBeGreaterThan(60);
  expect([...names].filter((name) => !new RegExp(`[\`.]${name}\``).test(page))).toEqual([]);
});
