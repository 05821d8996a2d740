import { expect, test } from "vitest";
import { generatorSample, Minstd, ModuleGenerator, TinyMt32 } from "../../src/model/format/generators.js";
import { refusalOf } from "../support/refusal.js";

function outputs(generator, seed, count) {
  generator.seed(seed);
  return Array.from({ length: count }, () => generator.next());
}

test("TinyMT32 gives its authors' check values, whatever it drew before", () => {
  const generator = new TinyMt32();
  outputs(generator, 99, 3);
  expect(outputs(generator, 1, 5)).toEqual([2545341989, 981918433, 3715302833, 2387538352, 3591001365]);
});

test("minstd gives twice Park and Miller's check value", () => {
  expect(outputs(new Minstd(), 1, 10_000).at(-1)).toBe(2 * 1043618065);
});

test.each([0, 2 ** 31 - 1, 2 ** 32 - 2])("minstd does not stick at seed %d", (seed) => {
  expect(outputs(new Minstd(), seed, 2)).toEqual([2 * 16807, 2 * 16807 ** 2]);
});

test("a module gets its seed unsigned", () => {
  expect(outputs(new ModuleGenerator((seed) => () => seed), -1, 1)).toEqual([2 ** 32 - 1]);
});

test.each([
  ["must take a seed and return a function", () => 5],
  ['gave "0.5", not an integer', () => () => 0.5],
  ['gave "-1", not an integer', () => () => -1],
  ['gave "undefined", not an integer', () => () => {}],
  ["the generator failed", () => () => null.state],
])("a faulty module is refused: %s", async (cause, module) => {
  expect(await refusalOf(() => generatorSample(new ModuleGenerator(module)))).toContain(cause);
});
