import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT, scratch, start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { writeIn } from "../support/nodes.js";
import { newTestbed } from "../support/testbed.js";

const test = testWith("root", "ip", "nft", "socat", "nsenter", "unshare");
const TUNNEL = join(ROOT, "scripts/tunnel.sh");

// Stands in for a transmitter: it answers the first packet with one that is not IP, and prints each one's length.
const NODE = `
  const socket = require("node:dgram").createSocket("udp4");
  socket.once("message", (_, from) => socket.send("\\0", from.port, from.address));
  socket.on("message", (packet) => console.log("packet of", packet.length));
  socket.bind(5001, "127.0.0.1", () => console.log("bound"));`;
const SEND = `require("node:dgram").createSocket("udp4").send(Buffer.alloc(+process.argv[1]), 9, "10.48.0.100", () => process.exit())`;

test("a tunnel entered by nsenter outlasts a packet that the device refuses, and cuts no long one", async () => {
  const { name, script, startOn } = newTestbed();
  script("up 1");
  const node = startOn("tx1", process.execPath, "--eval", NODE);
  // Here /sys still shows the devices of the outer namespace.
  const tunnel = start("nsenter", [`--net=/run/netns/${name}-tx1`, TUNNEL, "tx1"]);
  try {
    await Promise.all([node.printed(/bound/), tunnel.printed(/is up/)]);
    script("exec tx1 ip link set csa0 mtu 9100");
    await startOn("tx1", process.execPath, "--eval", SEND, 10).exited;
    await tunnel.printed(/starting socat again/);
    await expect
      .poll(() => script("exec tx1 ip link show csa0"), { timeout: 60_000 })
      .toMatch(/LOWER_UP.* state UP/);
    await startOn("tx1", process.execPath, "--eval", SEND, 9000).exited;
    await node.printed(/packet of 9028/);
  } finally {
    tunnel.child.kill("SIGINT");
  }
  expect((await tunnel.exited).status).toBe(0);
});

test("an old socat and a missing TUN device are named", async () => {
  const errorOf = async (setUp) =>
    (await start("unshare", ["--mount", "--net", "sh", "-c", `${setUp} && exec "$0" rx`, TUNNEL]).exited)
      .stderr;
  const tools = scratch();
  chmodSync(writeIn(tools, "socat", "#!/bin/sh\necho socat version 1.7.3.3 on Oct 26 2019"), 0o755);
  expect(await errorOf(`PATH=${tools}:$PATH`)).toMatch(/rx needs socat 1.7.4 or later/);
  expect(await errorOf("mount -t tmpfs none /dev/net")).toMatch(/\/dev\/net\/tun is missing/);
});
