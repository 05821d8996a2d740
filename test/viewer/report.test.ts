import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatSteps } from "../../src/pages/narration/text.js";
import { csa, csaJson, expectRefusal, ROOT, scratch } from "../support/cli.js";
import { LESSON, scenarioFile, traceOf } from "./frames.js";

test("a scenario and its capture give the same steps, and the same result with a page", async () => {
  const [scenario, directory] = [scenarioFile(LESSON), scratch()];
  const [capture, unnamed, page] = ["run.pcap", "trace", "run.html"].map((name) => join(directory, name));
  const { points } = await csaJson(["run", scenario, "--pcap", capture]);
  copyFileSync(capture, unnamed);
  const expected = { status: 0, stdout: `${formatSteps(traceOf(LESSON))}\n`, stderr: "" };
  expect(await csa(["report", scenario])).toMatchObject(expected);
  expect(await csa(["report", unnamed])).toMatchObject(expected);
  expect((await csaJson(["report", capture, "--output", page])).points).toEqual(points);
  expect(readFileSync(page, "utf8")).toContain('id="frames/0"');
  await expectRefusal(["report", capture, "--show", "3"], /the run has no frame 3/);
  await expectRefusal(["report", capture, "--slots", "20"], /--slots cannot change a packet capture/);
});

test("the manual's excerpt is what its command prints", async () => {
  const [, command, excerpt] = /```console\n\$ csa (.*)\n([^`]*)```/.exec(
    readFileSync(join(ROOT, "docs/how-to/view-a-frame.md"), "utf8"),
  );
  const { stdout } = await csa(command);
  for (const passage of excerpt.split("...\n")) expect(stdout).toContain(passage);
});

test("--show picks the frames, and an endless run ends after the last of them", async () => {
  const { status, stdout } = await csa(
    "report --scheme crdsa --slots 8 --users 3 --clock lockstep --frames unlimited --show 7,2",
  );
  expect({ status, frames: stdout.match(/^Frame \d+/gm) }).toEqual({
    status: 0,
    frames: ["Frame 2", "Frame 7"],
  });
});

test.each([
  ["--show 10", /no frame 10, as the run has 10 frames, counted from 0/],
  ["--show first", /--show: .*first/],
  ["--slots 100000", /the limit is 16/],
  ["--output page.pdf", /should end in \.html/],
  ["--output no/such/page.html", /cannot write .*no such file/],
  ["--json", /--json needs --output/],
  ["--run 5", /--run needs a packet capture/],
  ["missing.pcap", /cannot read "missing.pcap"/],
])("csa report %s is refused", async (args, cause) => {
  const cwd = scratch();
  await expectRefusal(`report ${args}`, cause, { cwd });
  expect(existsSync(join(cwd, "page.pdf"))).toBe(false);
});
