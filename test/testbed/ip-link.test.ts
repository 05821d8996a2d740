import { execFileSync, spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { ROOT, scratch } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { expectAccountsToAddUp, STEADY, seededBytes, writeIn } from "../support/nodes.js";
import { commandsOf, readPage, runCommands } from "../support/page.js";
import { newTestbed, SCRIPT } from "../support/testbed.js";

vi.setConfig({ testTimeout: 200_000 });

const test = testWith("root", "ip", "nft", "socat", "ping", "curl", "iperf3");
const RX = "10.48.0.100";
const TUNNEL = join(ROOT, "scripts/tunnel.sh");
// CRDSA loses about one burst in twelve here. The frames bound the run, at 200 s.
const LOSSY = `--scheme crdsa --slots 40 --load 0.5 --burst-bytes 1320 --frames 5000 ${STEADY}`;

// Serves the directory in its argument: GET reads a file, and PUT writes one.
const WEB_SERVER = `
  const fs = require("node:fs");
  require("node:http").createServer((request, response) => {
    const path = process.argv[1] + request.url;
    if (request.method === "GET") response.end(fs.readFileSync(path));
    else request.pipe(fs.createWriteStream(path)).on("close", () => response.end());
  }).listen(80, "${RX}", () => console.log("listening"));`;

async function outputOf(program) {
  const { status, stdout, stderr } = await program.exited;
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

const pingFrom = ({ startOn }, host) => outputOf(startOn(host, "ping", "-c", 3, "-i", 0.2, "-w", 60, RX));
const processesOn = ({ name }, host) =>
  execFileSync("ip", ["netns", "pids", `${name}-${host}`], { encoding: "utf8" }).match(/\d+/g) ?? [];

function expectNoLink(testbed, hosts) {
  for (const host of hosts) {
    expect(processesOn(testbed, host)).toEqual([]);
    expect(
      testbed.script(`exec ${host} ip link`) + testbed.script(`exec ${host} nft list tables`),
    ).not.toMatch(/csa0/);
  }
  expect(existsSync(`/run/csa-testbed/${testbed.name}`)).toBe(false);
}

test("ping, curl and iperf3 work from two hosts at once, while bursts are lost", async () => {
  const testbed = newTestbed();
  const { script, startOn } = testbed;
  const hosts = ["tx1", "tx2"];
  const [served, own] = [scratch(), scratch()];
  script("up 2");
  script(`ip up ${LOSSY} --json`);
  const web = startOn("rx", process.execPath, "--eval", WEB_SERVER, served);
  const iperf = startOn("rx", "iperf3", "--server", "--one-off", "--forceflush");

  await Promise.all(hosts.map((host) => pingFrom(testbed, host)));

  await web.printed(/listening/);
  const transfers = hosts.map(async (host, i) => {
    const curl = (...args) => outputOf(startOn(host, "curl", "-fsS", "--noproxy", "*", "-m", 120, ...args));
    const [down, up] = [seededBytes(200_000, i), seededBytes(200_000, i + 2)];
    writeIn(served, `${host}.down`, down);
    await curl("-o", join(own, `${host}.down`), `http://${RX}/${host}.down`);
    await curl("-T", writeIn(own, `${host}.up`, up), `http://${RX}/`);
    expect(readFileSync(join(own, `${host}.down`)).equals(down)).toBe(true);
    expect(readFileSync(join(served, `${host}.up`)).equals(up)).toBe(true);
  });
  await Promise.all(transfers);

  await iperf.printed(/listening/);
  const report = JSON.parse(await outputOf(startOn("tx2", "iperf3", "--client", RX, "--time", 2, "--json")));
  expect(report.error).toBeUndefined();
  expect(report.end.sum_received.bytes).toBeGreaterThan(0);
  await outputOf(iperf);
  web.child.kill();
  await web.exited;

  const result = JSON.parse(script("ip down"));
  const [{ offered, delivered }] = result.points;
  expect(1 - delivered / offered).toBeGreaterThan(0.02);
  // The uploads alone are 326 packets, and so are the downloads.
  expect(Math.min(result.live.forwarded, result.live.returned)).toBeGreaterThan(326);
  expectAccountsToAddUp(result);
  expectNoLink(testbed, ["rx", ...hosts]);
});

test("the link outlasts a datagram that is not IP, and follows a host to a new flow", async () => {
  const testbed = newTestbed();
  const { name, script, startOn } = testbed;
  script("up 1");
  // The file's own end must not take the link down.
  const scenario = join(scratch(), "short.yaml");
  writeFileSync(scenario, "frames: 1");
  script(`ip up ${scenario} ${LOSSY.replace(" --frames 5000", "")}`);
  expect(() => script("ip up")).toThrow(/is up already/);
  expect(() => script(`exec tx1 ${TUNNEL} tx1`)).toThrow(/csa0 is in the way/);
  await outputOf(
    startOn("tx1", "bash", "-c", "echo 'not a packet, but as long as one' > /dev/udp/127.0.0.1/5001"),
  );
  await pingFrom(testbed, "tx1");

  // A new tunnel has a new port, which makes a new flow.
  process.kill(Number.parseInt(readFileSync(`/run/csa-testbed/${name}/tunnel-tx1.pid`, "utf8"), 10));
  await expect.poll(() => script("exec tx1 ip link"), { timeout: 60_000 }).not.toMatch(/csa0/);
  const tunnel = startOn("tx1", TUNNEL, "tx1");
  await tunnel.printed(/is up/);
  await pingFrom(testbed, "tx1");
  tunnel.child.kill("SIGINT");
  await outputOf(tunnel);

  const started = ["rx", "tx1"].flatMap((host) => processesOn(testbed, host));
  expect(started.length).toBeGreaterThan(0);
  script("down");
  const isAlive = (pid) => /^[^Z]/.test(spawnSync("ps", ["-o", "state=", "-p", pid]).stdout.toString());
  expect(started.filter(isAlive)).toEqual([]);
});

test("with the manual's commands, each host is a terminal", async () => {
  const [up, link, ping, ...down] = commandsOf(readPage("docs/how-to/carry-ip.md"));
  const pings = ["tx1", "tx2"].map((host) => `${ping.replace("tx1", host)} -i 0.2 -w 60`);
  const results = await runCommands([up, `${link} --frames 5000 ${STEADY} --json`, ...pings, ...down], {
    cwd: ROOT,
    env: newTestbed().env,
  });
  const { terminals } = JSON.parse(results.at(-2).stdout);
  expect(terminals.map(({ name }) => name.split("/")[0]).sort()).toEqual(["tx1", "tx2"]);
  for (const { forwarded } of terminals) expect(forwarded).toBeGreaterThanOrEqual(3);
});

test("a link that cannot come up says why, and leaves nothing", () => {
  const testbed = newTestbed();
  const { env, script } = testbed;
  expect(() => script("ip up")).toThrow(/is not up/);
  script("up 1");
  expect(() => script("ip down")).toThrow(/IP link .* is not up/);
  expect(() => script("ip up --live-out=9")).toThrow(/does not take --live-out/);
  expect(() => script("ip up --slots many")).toThrow(/"many" is not a number/);

  const PATH = scratch();
  for (const tool of ["bash", "cat", "dirname", "id", "ip", "nft", "readlink"])
    symlinkSync(
      execFileSync("sh", ["-c", `command -v ${tool}`], { encoding: "utf8" }).trim(),
      join(PATH, tool),
    );
  const errorOf = (...command) => spawnSync(...command, { env: { ...env, PATH }, encoding: "utf8" }).stderr;
  expect(errorOf(SCRIPT, ["ip", "up"])).toBe("namespaces.sh: socat is missing: install socat\n");
  expect(errorOf(SCRIPT, ["exec", "rx", TUNNEL, "rx"])).toBe("tunnel.sh: socat is missing: install socat\n");
  expectNoLink(testbed, ["rx", "tx1"]);
});

test("a recorded id that another process has taken is left alone", async () => {
  const { name, script, startOn } = newTestbed();
  script("up 1");
  script(`ip up ${LOSSY}`);
  const other = startOn("rx", "sleep", 100);
  writeFileSync(`/run/csa-testbed/${name}/ended.pid`, `${other.child.pid} 1\n`);
  script("ip down");
  other.child.kill("SIGUSR2");
  expect((await other.exited).signal).toBe("SIGUSR2");
});

test("without root, both scripts say so", () => {
  const cwd = scratch();
  cpSync(join(ROOT, "scripts"), cwd, { recursive: true });
  chmodSync(cwd, 0o755);
  const asNobody = (...args) => spawnSync("bash", args, { cwd, uid: 65534, encoding: "utf8" }).stderr;
  expect(asNobody("namespaces.sh", "ip", "up")).toBe("namespaces.sh: network namespaces need root\n");
  expect(asNobody("tunnel.sh", "tx1")).toBe("tunnel.sh: a TUN device needs root\n");
});
