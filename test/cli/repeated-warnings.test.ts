import { expect, test } from "vitest";
import { saved } from "../capture/files.js";
import { csa, csaJson } from "../support/cli.js";

const SWEEP = "--scheme x^3 --slots 20 --load 0.3,0.4 --frames 2 --capture 3";
const linesWith = (text, part) => text.split("\n").filter((line) => line.includes(part));

test("plot gives a warning about 15 curves once", async () => {
  const { stderr } = await csa(`plot ${SWEEP} --retries 1 --sweep snr=5:19:1 --against load`);
  for (const warning of ["no theory is drawn", "may not have reached a steady state"])
    expect(linesWith(stderr, warning)).toEqual([expect.stringContaining("snr 7 and 12 more: ")]);
});

test("a swept run gives a note that is true of every run once", async () => {
  const { stdout } = await csa(
    `run ${SWEEP} --clock lockstep --silence-limit 60s --transmitters 1 --snr 5:6:1`,
  );
  expect(linesWith(stdout, "No frame was disturbed")).toEqual([expect.stringMatching(/^In every run: /)]);
});

test("inspect asks once for the frame of keyed segments", async () => {
  const [{ segments }] = (await csaJson("vectors --keyed")).bursts;
  const { stderr } = await csa(`inspect --keyed ${saved(segments.join("\n"), "segments.txt")}`);
  expect(linesWith(stderr, "give --frame")).toHaveLength(1);
});
