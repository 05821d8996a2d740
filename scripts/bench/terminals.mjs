// 1,000 UDP clients in this process send through `csa run --terminals` in real time. It prints their mean latency as
// seen from outside, the protocol's part of it, and the frames that were disturbed.
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const CLIENTS = 1000;
const DATAGRAMS_EACH = 6;
const MEAN_GAP_MS = 2000;
const SETTLE_MS = 3000;
const CSA = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

const server = createSocket({ type: "udp4", recvBufferSize: 2 ** 22 }).bind(0, "127.0.0.1");
await once(server, "listening");
/** @type {number[]} */
const latencies = [];
server.on("message", (datagram) => latencies.push(performance.now() - Number(datagram)));

const flags = `--scheme x^3 --slots 1000 --retries 3 --transmitters 1 --terminals ${CLIENTS} --live-in 0 --json`;
const run = spawn(process.execPath, [
  CSA,
  "run",
  ...flags.split(" "),
  "--live-out",
  String(server.address().port),
]);
let log = "";
run.stderr.on("data", (chunk) => {
  log += chunk;
});
while (!log.includes("tx1 joined")) {
  if (run.exitCode !== null) throw new Error(log);
  await setTimeout(50);
}
const liveIn = Number(/live datagrams on [\d.]+:(\d+)/.exec(log)?.[1]);

/** It sends at random times, which are even over the run. @type {() => Promise<void>} */
async function client() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  const sendAt = async (/** @type {number} */ timeMs) => {
    await setTimeout(timeMs);
    socket.send(String(performance.now()), liveIn, "127.0.0.1");
  };
  await Promise.all(
    Array.from({ length: DATAGRAMS_EACH }, () => sendAt(1000 + Math.random() * DATAGRAMS_EACH * MEAN_GAP_MS)),
  );
  await setTimeout(SETTLE_MS);
  socket.close();
}

await Promise.all(Array.from({ length: CLIENTS }, client));
run.kill("SIGINT");
server.close();
const { live, points, terminals } = JSON.parse(await text(run.stdout));
const outside = latencies.reduce((sum, each) => sum + each, 0) / latencies.length;
const counts = { terminals: terminals.length, taken: live.taken, arrived: latencies.length };
console.log(
  JSON.stringify({
    outside,
    protocol: live.latencyPartsMs.protocol,
    disturbed: points[0].disturbedFrames,
    ...counts,
  }),
);
