// Sends datagrams through `csa run` at random moments, and prints their mean latency as seen from outside and
// as the result gives it. The arguments are further flags of the run.
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const DATAGRAMS = 600;
const MEAN_GAP_MS = 20;
const SETTLE_MS = 2000;
const CSA = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

const socket = createSocket("udp4").bind(0, "127.0.0.1");
await once(socket, "listening");
/** @type {number[]} */
const latencies = [];
socket.on("message", (datagram) => latencies.push(performance.now() - Number(datagram)));

const flags = `--scheme x^3 --slots 200 --load 0.3 --live-in 0 --live-out ${socket.address().port} --json`;
const run = spawn(process.execPath, [CSA, "run", ...flags.split(" "), ...process.argv.slice(2)]);
let log = "";
run.stderr.on("data", (chunk) => {
  log += chunk;
});
while (!(log.includes("tx1 joined") && log.includes("tx2 joined"))) {
  if (run.exitCode !== null) throw new Error(log);
  await setTimeout(50);
}
const liveIn = Number(/live datagrams on [\d.]+:(\d+)/.exec(log)?.[1]);
await setTimeout(SETTLE_MS);
for (let count = 0; count < DATAGRAMS; count++) {
  await setTimeout(2 * MEAN_GAP_MS * Math.random());
  socket.send(String(performance.now()), liveIn, "127.0.0.1");
}
await setTimeout(SETTLE_MS);
run.kill("SIGINT");
socket.close();
const { live } = JSON.parse(await text(run.stdout));
const outside = latencies.reduce((sum, each) => sum + each, 0) / latencies.length;
console.log(JSON.stringify({ outside, reported: live.latencyMs.mean }));
