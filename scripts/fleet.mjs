// Plain UDP clients and their server, on loopback. Each client sends five readings a second.
// Usage: csa run ... 2>&1 | node fleet.mjs DEVICES LIVE_IN_PORT SERVER_PORT
// The clients start when the run's log says that a transmitter has joined, and stop when the run ends.

import { createSocket } from "node:dgram";
import { createInterface } from "node:readline";

const [devices, liveIn, server] = process.argv.slice(2).map(Number);
const PERIOD_MS = 200;
const socketAt = (port) => createSocket("udp4").bind(port, "127.0.0.1").unref();

socketAt(server);
const idle = Array.from({ length: devices }, () => socketAt(0));
for await (const line of createInterface({ input: process.stdin })) {
  console.error(line);
  for (const socket of line.includes(" joined from ") ? idle.splice(0) : []) {
    const report = () => socket.send("21.5", liveIn, "127.0.0.1");
    setTimeout(() => setInterval(report, PERIOD_MS).unref(), Math.random() * PERIOD_MS).unref();
  }
}
