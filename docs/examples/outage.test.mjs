// A meter numbers its readings and repeats each until the server acknowledges it. Does that survive an outage?
import { once } from "node:events";
import { start } from "csa-emulator";
import { expect, test } from "vitest";

const RESEND_AFTER_FRAMES = 5;

test("every reading of 20 meters arrives, despite an outage of 3 s", async () => {
  const run = await start({ scheme: "x^3", slots: 100, clock: "lockstep" });

  const stored = new Set();
  run.on("datagram", ({ terminal, data, reply }) => {
    stored.add(`${terminal} ${data}`);
    reply(data);
  });

  const meters = new Map(Array.from({ length: 20 }, (_, id) => [`meter ${id}`, { reading: 0, dueIn: 0 }]));
  run.on("answer", ({ terminal, data }) => {
    const meter = meters.get(terminal);
    if (Number(data) === meter.reading) Object.assign(meter, { reading: meter.reading + 1, dueIn: 0 });
  });

  for (let frame = 0; frame < 200; frame++) {
    if (frame === 10) run.set({ outage: "3s" });
    for (const [name, meter] of meters) {
      if (meter.reading === 25 || meter.dueIn-- > 0) continue;
      run.send(name, String(meter.reading));
      meter.dueIn = RESEND_AFTER_FRAMES;
    }
    await once(run, "frame");
  }

  const { terminals } = await run.stop();
  expect(stored.size).toBe(20 * 25);
  expect(terminals.every(({ lostTo }) => lostTo.erasure > 0)).toBe(true);
});
