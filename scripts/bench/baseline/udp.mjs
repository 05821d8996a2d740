// Bare Node over loopback, with no protocol: what the product's UDP figures are held against.
//   node udp.mjs flood          datagrams/s, 100 bytes each, windowed so that none is lost
//   node udp.mjs paced SLOT_MS  share of datagrams from 4 senders that arrive in their slot
import { fork } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { setImmediate } from "node:timers/promises";

const [mode, argument, port, origin] = process.argv.slice(2);
const HOST = "127.0.0.1",
  TOTAL = 200_000,
  WINDOW = 64,
  PACED_MS = 3000,
  slot = Number(argument);
const now = () => Number(process.hrtime.bigint()) / 1e6;
const socket = createSocket({ type: "udp4", recvBufferSize: 4 << 20 });
setTimeout(() => process.exit(1), 20_000);

if (port) {
  process.on("disconnect", () => process.exit());
  socket.connect(Number(port), HOST);
  await once(socket, "connect");
  if (mode === "flood") {
    const send = () => {
      for (let i = 0; i < WINDOW; i++) socket.send(Buffer.allocUnsafe(100));
    };
    socket.on("message", send).on("error", () => process.exit());
    for (let i = 0; i < 4; i++) send();
  } else {
    const cell = new Int32Array(new SharedArrayBuffer(4));
    for (let due = Number(origin); due < Number(origin) + PACED_MS; due += slot) {
      if (Math.random() > 0.45) continue; // a quarter of 2.4 segments a slot
      Atomics.wait(cell, 0, 0, due - now());
      const datagram = Buffer.alloc(100);
      datagram.writeDoubleBE(due);
      socket.send(datagram);
      await setImmediate();
    }
  }
} else {
  socket.bind(0, HOST);
  await once(socket, "listening");
  const spawn = (count, start) => {
    while (count--) fork(import.meta.filename, [mode, argument ?? "", socket.address().port, start]);
  };
  const finish = (figure) => {
    console.log(figure);
    process.exit();
  };
  let received = 0,
    onTime = 0,
    first;
  if (mode === "flood") {
    socket.on("message", (_, peer) => {
      first ??= now();
      if (++received % WINDOW === 0) socket.send("k", peer.port, HOST);
      if (received === TOTAL) finish((TOTAL / (now() - first)) * 1e3);
    });
    spawn(1, 0);
  } else {
    socket.on("message", (datagram) => {
      received++;
      onTime += now() - datagram.readDoubleBE() < slot;
    });
    spawn(4, now() + 700);
    setTimeout(() => finish(onTime / received), PACED_MS + 900);
  }
}
