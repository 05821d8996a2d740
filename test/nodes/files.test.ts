import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { csa, csaJson, scratch } from "../support/cli.js";
import { LOCKSTEP, STEADY, seededBytes, writeIn } from "../support/nodes.js";

const SMALL = { empty: Buffer.alloc(0), "résumé à lire.txt": Buffer.from("Déjà vu\r\n") };

function transferOf(files, flags) {
  const [from, to] = [scratch(), join(scratch(), "new", "inbox")];
  const sends = Object.entries(files).flatMap(([name, content]) => ["--send", writeIn(from, name, content)]);
  return { to, args: ["run", ...flags.split(" "), ...sends, "--deliver", to] };
}

test.each([
  [`${LOCKSTEP} --load 0.84`, 5_000_000],
  [`${LOCKSTEP} --scheme sa --slots 200 --load 1`, 20_000],
  [`${LOCKSTEP} --scheme crdsa --slots 200 --load 0.7`, 20_000],
  [`${STEADY} --slots 100 --load 0.85`, 8000],
])("files arrive byte for byte though bursts are lost: %s", async (flags, bytes) => {
  const files = { ...SMALL, "large.bin": seededBytes(bytes, 1) };
  const { to, args } = transferOf(files, flags);
  const [{ offered, delivered }] = (await csaJson(args)).points;
  expect(delivered).toBeLessThan(offered);
  expect(readdirSync(to).sort()).toEqual(Object.keys(files).sort());
  for (const [name, content] of Object.entries(files))
    expect(readFileSync(join(to, name)).equals(content), name).toBe(true);
});

test("a transfer that cannot progress says why, and leaves no file", async () => {
  const { to, args } = transferOf({ a: seededBytes(5000, 2) }, `${LOCKSTEP} --slots 50 --erasure 1`);
  const { status, stdout, stderr } = await csa(args);
  expect(status).toBe(1);
  expect(stderr).toMatch(/csa: the transfer stalled .* lower the load or the impairments\n$/);
  expect(stdout).toMatch(/No file was delivered/);
  expect(stdout).not.toMatch(/not-a-member/);
  expect(readdirSync(to)).toEqual([]);
});
