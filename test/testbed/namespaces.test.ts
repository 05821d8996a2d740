import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import {
  countsOf,
  expectAccountsToAddUp,
  LOCKSTEP,
  listening,
  resultOf,
  seededBytes,
  writeIn,
} from "../support/nodes.js";
import { newTestbed } from "../support/testbed.js";

const HOSTS = ["tx1", "tx2", "tx3"];
const test = testWith("root", "ip", "nft");
const ip = (...args) => execFileSync("ip", args, { encoding: "utf8" });

/** Each transmitter sends a file. `hostOf` says where it runs. */
async function transfer({ csaOn }, { flags, address, bytes, hostOf = (name) => name, meanwhile = () => {} }) {
  const [from, inbox] = [scratch(), scratch()];
  const receiver = await listening(
    csaOn("rx", `receiver --listen ${address} --transmitters 3 --deliver ${inbox} --json ${flags}`),
  );
  for (const [seed, name] of HOSTS.entries()) {
    const path = writeIn(from, name, seededBytes(bytes, seed));
    csaOn(hostOf(name), `transmitter --receiver ${address} --name ${name} --send ${path}`);
  }
  await meanwhile(receiver);
  const result = await resultOf(receiver);
  for (const name of HOSTS)
    expect(readFileSync(join(inbox, name)).equals(readFileSync(join(from, name)))).toBe(true);
  expectAccountsToAddUp(result);
  return result;
}

test("in lockstep, 5% loss in both directions changes no count", async () => {
  const testbed = newTestbed();
  testbed.script("up 3");
  testbed.script("loss 5");
  const run = { flags: `${LOCKSTEP} --slots 300 --load 0.8`, bytes: 200_000 };
  const lossy = await transfer(testbed, { ...run, address: "[fd47::100]:4747" });
  const [toReceiver, ...toTransmitters] = testbed.lost();
  expect(Math.min(toReceiver, Math.max(...toTransmitters))).toBeGreaterThan(0);
  const loopback = await transfer(testbed, { ...run, address: "127.0.0.1:4747", hostOf: () => "rx" });
  expect(countsOf(lossy)).toEqual(countsOf(loopback));
});

for (const clock of ["lockstep", "realtime"]) {
  test(`files arrive through 5% loss and a partition of 3 s: ${clock}`, async () => {
    const testbed = newTestbed();
    testbed.script("up 3");
    testbed.script("loss 5");
    const { points } = await transfer(testbed, {
      flags: `--clock ${clock} --slots 100 --slot-time 500us --load 0.5 --burst-bytes 512 --frames 40`,
      address: "10.47.0.100:4747",
      bytes: 150_000,
      async meanwhile(receiver) {
        await receiver.printed(/( joined from .*){3}/s);
        // Held meanwhile, as lockstep could finish before the rules are in place.
        receiver.child.kill("SIGSTOP");
        testbed.script("partition");
        receiver.child.kill("SIGCONT");
        await setTimeout(3000);
        expect(receiver.output.stderr).not.toMatch(/(arrived complete.*){3}/s);
        testbed.script("heal");
      },
    });
    expect(Math.min(...testbed.cut())).toBeGreaterThan(0);
    if (clock === "realtime") expect(points[0].disturbedFrames).toBeGreaterThan(0);
  });
}

test("the script removes what it made, and touches no other namespace", () => {
  const { name, script } = newTestbed();
  const left = () => ip("netns", "list").match(new RegExp(`${name}\\S*`, "g"));
  script("up 1");
  ip("netns", "add", `${name}-tx2`);
  onTestFinished(() => void ip("netns", "delete", `${name}-tx2`));
  expect(() => script("up")).toThrow(/is up already/);
  expect(() => script("loss 101")).toThrow(/from 0 to 100/);
  expect(() => script("partition tx2")).toThrow(/has no host tx2/);
  script("loss 0.5%");
  expect(ip("netns", "exec", `${name}-tx2`, "nft", "list", "ruleset")).toBe("");
  script("down");
  expect(left()).toEqual([`${name}-tx2`]);
  expect(() => script("up")).toThrow(/-tx2 is in the way/);
  expect(left()).toEqual([`${name}-tx2`]);
});
