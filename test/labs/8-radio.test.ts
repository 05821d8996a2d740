import { expect, test } from "vitest";
import { parse } from "yaml";
import { formatSteps } from "../../src/pages/narration/text.js";
import { csa } from "../support/cli.js";
import { column } from "../support/page.js";
import { traceOf } from "../viewer/frames.js";
import { workLab } from "./lab.js";
import { captured, tableRow, toNumber } from "./readings.js";

const linear = (decibels) => 10 ** (decibels / 10);

test("lab 8 runs, and its answers hold", async () => {
  const { page, output, file, check } = await workLab("8-radio");
  const steps = output("csa report near-far.yaml");
  const radio = (flags) => output(`csa simulate radio.yaml ${flags}`);
  const losses = (flags) => column(radio(flags), "loss rate");
  expect(tableRow(page, "Slots")).toEqual(
    parse(file("near-far.yaml")).script.map(({ slots }) => slots.join(", ")),
  );
  for (const [user, power] of tableRow(page, "Power, dB").entries())
    expect(steps).toMatch(new RegExp(`of user ${user} +#+ +${power} `));
  const [needed, mean] = [linear(3), linear(20)];
  const fade = 1 - Math.exp(-needed / linear(6));
  const weak = radio("--load 0.1");
  const [ranges, fading] = ["ranges", "fading"].map((name) => JSON.parse(file(`${name}.json`)).points);
  const channels = [0, 10, 20].map((range) => ranges.filter(({ swept }) => swept.powerRange === range));
  for (const label of ["power range 0", "power range 10", "power range 20", "fading rayleigh"])
    expect(file("channels.svg")).toContain(label);
  const residual = output("--output near-far.html");
  expect(["lost to noise", "lost to interference"].flatMap((cause) => column(residual, cause))).toEqual([
    "1",
    "1",
  ]);
  const told = formatSteps(traceOf({ ...parse(file("near-far.yaml")), residual: 0.02 }));
  check({
    Q1: [...steps.matchAll(/^ {2}\d +s\d of user \d +#+ +\S+ +(\S+)/gm)].map(([, sinr]) => sinr),
    Q2: captured(steps, /Delivered: (\d) of 5 bursts, in (\d) iterations. Lost to noise: user (\d)/),
    Q3: [
      captured(told, /Lost to interference: user (\d)/),
      captured(told, /to (\S+) dB for user 3 in slot 1/),
    ],
    Q4: [...channels, fading].map((points) => Math.max(...points.map(({ throughput }) => throughput))),
    Q5: [
      fade,
      fade ** 3,
      toNumber(column(weak, "lost to noise")[0]) / toNumber(captured(weak, /(\S+) bursts in/)[0]),
    ],
    Q6: [[0.1, 0.3].map((share) => Math.floor((mean / needed - 1) / (mean * share))), losses("--load 0.7")],
    Q7: [losses("--load 1.4 --fading rayleigh --residual 0,"), column(output("--snr 40"), "loss rate")],
  });
});

test("another seed changes the powers of the scripted frame, and the command says so", async () => {
  const command = "report config/labs/near-far.yaml";
  const [own, other] = await Promise.all([csa(command), csa(`${command} --seed 2`)]);
  expect(other.stdout).not.toBe(own.stdout);
  expect(own.stderr).toBe("");
  expect(other.stderr).toContain("--seed changes the scripted frame");
});

test.each(["by-hand", "coded-frame", "headers"])(
  "the frame of %s.yaml is the same for any seed",
  async (name) => {
    const [one, other] = await Promise.all(
      [1, 2].map((seed) => csa(`report config/labs/${name}.yaml --seed ${seed}`)),
    );
    expect(one.stdout).toContain("Frame 0");
    expect(other).toMatchObject({ stdout: one.stdout, stderr: "" });
  },
);
