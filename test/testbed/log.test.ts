import fs from "node:fs";
import { expect, test, vi } from "vitest";
import { logTo, openLog } from "../../src/testbed/host/log.js";

function logAt(level) {
  const lines = [];
  return { lines, ...logTo({ write: (line) => lines.push(JSON.parse(line)) }, "receiver", level) };
}

test.each(["info", "warn", "silent"])("the level %s has no debug function", (level) => {
  expect(logAt(level).debug).toBeUndefined();
});

test("a peer's text is escaped and cut in fields as it is in the message", () => {
  const { lines, notify, debug } = logAt("debug");
  const fields = { event: "joined", frame: 3, transmitter: "\x1b[2J\u202e%s", reason: "x".repeat(5000) };
  notify("info", "\x1b %d", fields);
  debug("\x1b %d", fields);
  const shown = {
    frame: 3,
    transmitter: "\\u001b[2J\\u202e%s",
    reason: `${"x".repeat(400)}…`,
    msg: "\\u001b %d",
  };
  expect(lines).toMatchObject([
    { level: 30, node: "receiver", event: "joined", ...shown },
    { level: 20, ...shown },
  ]);
});

test("the rate limit neither counts nor withholds debug lines", () => {
  const { lines, notify, debug } = logAt("debug");
  for (let line = 0; line < 300; line++) debug("before", { event: "before" });
  for (let line = 0; line < 300; line++) notify("warn", "warning", { event: "warning" });
  debug("after", { event: "after" });
  const count = (wanted) => lines.filter(({ event }) => event === wanted).length;
  expect(["before", "warning", "log-limited", "after"].map(count)).toEqual([300, 200, 1, 1]);
});

test("lines below the level do not use up the limit", () => {
  const { lines, notify } = logAt("warn");
  for (let line = 0; line < 300; line++) notify("info", "hidden");
  notify("warn", "shown");
  expect(lines.map(({ msg }) => msg)).toEqual(["shown"]);
});

test("a line passed on from another process names its own node, once", () => {
  const written = [];
  logTo({ write: (line) => written.push(line) }, "receiver", "debug").debug("sent", { node: "transmitter" });
  expect(written[0].match(/"node":"\w+"/g)).toEqual(['"node":"transmitter"']);
});

test("a log on a full disk keeps little in memory, and goes on when there is room", async () => {
  let [isFull, written] = [true, ""];
  const disk = vi.spyOn(fs, "writeSync").mockImplementation((_, text) => {
    if (isFull) throw Object.assign(new Error(), { code: "ENOSPC" });
    written += text;
    return Buffer.byteLength(text);
  });
  const { debug } = await openLog("receiver", "debug");
  for (let line = 0; line < 2000; line++) debug("x".repeat(300));
  isFull = false;
  for (const line of ["room", "last"]) debug(line);
  disk.mockRestore();
  expect(written.length).toBeLessThan(70_000);
  expect(written).toMatch(/"last"}\n$/);
});
