import { expect, test } from "vitest";
import { causeOf, InputError, within } from "../../src/model/common/errors.js";
import { grouped, plural, printable, quoted, suggestion } from "../../src/model/common/text.js";

test("foreign text cannot steer a terminal, and keeps its accents", () => {
  expect(printable("é\u001b[2J\n\u202e")).toBe("é\\u001b[2J\\u000a\\u202e");
  expect(quoted("x".repeat(1000))).toBe(`"${"x".repeat(120)}…"`);
  expect([[1], { toString: 1 }, 5].map(quoted)).toEqual(["a list", "a map", '"5"']);
});

test.each([
  ["laod", "load"],
  ["SLOT", "slots"],
  ["slot_tme", "slotTime"],
  ["irsa", "irsa-1/3"],
])("%s suggests %s", (typed, nearest) => {
  expect(suggestion(typed, ["sa", "load", "slotTime", "slots", "irsa-1/3"])).toBe(
    ` (did you mean ${nearest}?)`,
  );
});

test.each(["spc", "x", "", "banana"])("%j suggests nothing", (typed) => {
  expect(suggestion(typed, ["sa", "load"])).toBe("");
});

test("counts are grouped in thousands", () => {
  expect([999, 1000, -1_234_567].map(grouped)).toEqual(["999", "1,000", "-1,234,567"]);
  expect([plural(1, "slot"), plural(2000, "slot")]).toEqual(["1 slot", "2,000 slots"]);
});

test("bad input gains its context, and a bug stays as it is", () => {
  const failing = (error) => () =>
    within("file", () =>
      within("key", () => {
        throw error;
      }),
    );
  expect(failing(new InputError("bad"))).toThrow(new InputError("file: key: bad"));
  expect(failing(new TypeError("bug"))).toThrow(new TypeError("bug"));
});

test("a cause is a few words on one line", () => {
  expect(causeOf(Object.assign(new Error("bind"), { code: "EADDRINUSE" }))).toBe(
    "the port is already in use",
  );
  expect(causeOf(new Error("first\nsecond"))).toBe("first");
});
