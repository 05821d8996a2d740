import { copyFileSync, lstatSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatCsv } from "../../src/experiment/results/result-csv.js";
import { csa, expectRefusal, scratch } from "../support/cli.js";

const RESULT = "test/samples/result-1.json";
const legendOf = (svg) => svg.match(/(?<=>)[^<>]+, N = [^<>]+/g);

test("the paper's figure has the curves of the picture in the manual", async () => {
  const directory = scratch();
  const output = join(directory, "my figure.svg");
  const command = "plot config/paper-figure.yaml --chart throughput --frames 3 --output";
  expect(await csa([...command.split(" "), output])).toMatchObject({ status: 0, stdout: "", stderr: "" });
  const legend = legendOf(readFileSync(output, "utf8"));
  expect(legend).toHaveLength(8);
  expect(legend).toEqual(legendOf(readFileSync("docs/images/throughput.svg", "utf8")));
  expect(readdirSync(directory)).toEqual(["my figure.svg"]);
});

test("shards draw as their merged result, with both charts", async () => {
  const shards = "test/samples/shard-1.2-of-2.json test/samples/shard-1.1-of-2.json";
  const merged = join(scratch(), "merged.json");
  writeFileSync(merged, (await csa(`merge ${shards} --json`)).stdout);
  const [whole, joined] = await Promise.all([csa(["plot", merged]), csa(`plot ${shards}`)]);
  expect(whole.stdout).toMatch(/^<svg xmlns=.*>Throughput S<.*>Burst loss rate<.*<\/svg>\n$/s);
  expect(joined).toEqual(whole);
});

test("with no file, plot draws density evolution, and writes through a link", async () => {
  const [link, target] = ["link.svg", "target.svg"].map((name) => join(scratch(), name));
  writeFileSync(target, "old");
  symlinkSync(target, link);
  await csa(["plot", "--scheme", "x^3", "--load", "0.9", "--output", link]);
  expect(readFileSync(target, "utf8")).toContain("bursts of x^3: threshold 0.8185");
  expect(lstatSync(link).isSymbolicLink()).toBe(true);
});

test("neither an input nor an earlier figure is lost", async () => {
  const path = join(scratch(), "result");
  copyFileSync(RESULT, path);
  await expectRefusal(["plot", path, "--output", path], /it is an input file/);
  await expectRefusal(["plot", "absent.json", "--output", path], /cannot read "absent.json"/);
  expect(readFileSync(path)).toEqual(readFileSync(RESULT));
});

test.each([
  [`plot ${RESULT} --output figure.png`, /plot writes no PNG, so "figure.png" should end in \.svg/],
  [`plot ${RESULT} --output absent/figure.svg`, /cannot write .*no such file/],
  [`plot ${RESULT} --chart los`, /did you mean loss/],
  [`plot ${RESULT} --load 0.5`, /--load cannot change a result/],
  [`plot ${RESULT} ${RESULT} --chart evolution`, /takes one file/],
  [`plot${` ${RESULT}`.repeat(17)}`, /34 curves are more than the limit of 32/],
  ["plot --load 0.1:1:0.1", /up to 8 loads/],
])("%s is refused", (args, cause) => expectRefusal(args, cause));

test.each(["json", "csv"])("a point in %s that has not settled is drawn with a warning", async (format) => {
  const result = JSON.parse(readFileSync(RESULT, "utf8"));
  const points = [true, false, undefined].map((settled, index) => ({
    ...result.points[0],
    load: (index + 1) / 10,
    frames: 1000,
    settled,
  }));
  const path = join(scratch(), `unsettled.${format}`);
  writeFileSync(path, format === "csv" ? formatCsv(points) : JSON.stringify({ ...result, points }));
  const { status, stdout, stderr } = await csa(["plot", path]);
  expect(status).toBe(0);
  expect(stderr).toContain(`${legendOf(stdout)[0]}: The run has not reached a steady state at load 0.200:`);
});
