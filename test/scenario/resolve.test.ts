import { expect, test } from "vitest";
import { readLayer, resolveScenario } from "../../src/experiment/scenario/resolve.js";

test("switching off a file's mode drops its setting too", () => {
  const file = readLayer({ strict: true, guardTime: "100us", loadControl: true, targetLoad: 0.5 });
  const under = (flags) => resolveScenario([file, readLayer(flags)]);
  expect(under({ strict: false })).toMatchObject({ guardTime: null, targetLoad: 0.5 });
  expect(under({ loadControl: false })).toMatchObject({ guardTime: file.guardTime, targetLoad: null });
});
