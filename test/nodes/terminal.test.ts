// util-linux's `script` gives the command a terminal.
import { expect } from "vitest";
import { CSA, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { STEADY, startTransmitter } from "../support/nodes.js";

const CTRL_C = "\x03";
const [SAVE_CURSOR, RESTORE_CURSOR] = ["\x1b7", "\x1b8"];

function startInTerminal(args) {
  return start("script", ["-qec", `exec "$NODE" "$CSA" ${args}`, "/dev/null"], {
    stdio: "pipe",
    env: { ...process.env, NODE: process.execPath, CSA, SHELL: "/bin/sh", TERM: "xterm" },
  });
}

testWith("linux", "script")(
  "a terminal gets a readable log and a bar, and Ctrl-C gets the summary below them",
  async () => {
    const run = startInTerminal(`run ${STEADY} --slots 100 --frames 2000`);
    const [, port] = await run.printed(/INFO.*listening on 127\.0\.0\.1:(\d+)/);
    await run.printed(/░ \d+% {2}[\dhms]+ left {2}frame \d+.*throughput 0\.\d{3}/);
    startTransmitter(port, ["--name", "red\x1b[41m"]);
    await run.printed(/red\\u001b\[41m joined/);
    run.child.stdin.write(CTRL_C);
    const { status, stdout } = await run.exited;
    expect(status).toBe(130);
    expect(stdout).not.toContain("\x1b[41m");
    expect(stdout).not.toContain('"level"');
    const marks = [" joined", SAVE_CURSOR, RESTORE_CURSOR, "95% interval"].map((mark) =>
      stdout.lastIndexOf(mark),
    );
    expect(marks).toEqual(marks.toSorted((one, other) => one - other));
  },
);

testWith("linux", "script")("a run without an end shows its frames and no bar", async () => {
  const run = startInTerminal(`run ${STEADY} --slots 50 --frames unlimited --transmitters 1`);
  await run.printed(/frame \d\d/);
  run.child.stdin.write(CTRL_C);
  const { status, stdout } = await run.exited;
  expect(status).toBe(0);
  expect(stdout).not.toMatch(/[█░]| left|Ignored datagrams/);
});

testWith("linux", "script")("a simulation shows progress and the time left", async () => {
  const simulation = startInTerminal("simulate --frames 1e8 --threads 1");
  await simulation.printed(/\d+% +\S+ left +csa-1\/3 at 0\.75/);
  simulation.child.stdin.write(CTRL_C);
  expect((await simulation.exited).status).toBe(130);
});
