import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const MAIN = fileURLToPath(new URL("../../scripts/reference/main.mjs", import.meta.url));

test("the generated reference pages and the schema agree with the source", () => {
  const { status, stderr } = spawnSync(process.execPath, [MAIN, "--check"], { encoding: "utf8" });
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
}, 60_000);
