// The pages on examining a transmitter and an encoder.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { findPython, testWith } from "../support/needs.js";
import { freePort } from "../support/nodes.js";
import { checkout, readPage, runPage } from "../support/page.js";

const written = (cwd, name) => readFileSync(join(cwd, name), "utf8");

testWith("cc")(
  "validate-a-header goes from the struct to a verdict, vectors and a passing encoder",
  async () => {
    const [page, cwd] = [readPage("docs/how-to/validate-a-header.md"), checkout()];
    expect(readPage("nodes/c/device.c")).toContain(/```c\n(.*?)```/s.exec(page)[1]);
    expect(readPage("config/device-header.yaml")).toContain(/```yaml\n(.*?)```/s.exec(page)[1]);
    const [, verdict] = await runPage(page, { cwd });
    const [, lost] = /Error floor: at load 0\.5 the loss rate is ([^\s,]+)/.exec(verdict.stdout);
    expect(page).toContain(`loses ${(100 * lost).toFixed(1)}% of its bursts`);
    expect(written(cwd, "encoder.xml")).toContain('tests="7" failures="0" errors="0" skipped="0"');
  },
);

testWith("cc", "python3-msgpack")("the reference's transmitter and encoder conform", async () => {
  const page = readPage("docs/reference/conform.md")
    .replaceAll("4747", await freePort())
    .replace("conform --listen", "conform --junit transmitter.xml --listen")
    .replace(/^python3/m, findPython());
  const cwd = checkout();
  await runPage(page, { cwd });
  expect(written(cwd, "transmitter.xml")).toContain('tests="15" failures="0" errors="0" skipped="1"');
  expect(written(cwd, "encoder.xml")).toContain('tests="7" failures="0" errors="0" skipped="0"');
});
