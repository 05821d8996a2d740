import { expect, test } from "vitest";
import { FailedSends, UdpLink } from "../../src/testbed/host/udp.js";
import { formatRun } from "../../src/testbed/summary/run-summary.js";
import { testWith } from "../support/needs.js";
import { Network } from "../support/network.js";
import {
  eventually,
  freePort,
  LOCKSTEP,
  openSocket,
  resultOf,
  startReceiver,
  startTransmitter,
} from "../support/nodes.js";

test.each(["facing", "connect"])(
  "a link made by %s counts failed sends, and logs the first",
  async (make) => {
    const target = { address: "127.0.0.1", port: await freePort() };
    const logs = [];
    const failures = new FailedSends("there", (_, message) => logs.push(message));
    const link = await UdpLink[make](target);
    link.onFailedSend = failures.add;
    // Nobody listens at the target, which is no failure to send.
    for (const bytes of [70_000, 70_000, 10, 10, 10])
      link.send(new Uint8Array(bytes), make === "facing" ? target : undefined);
    await link.close();
    expect(failures).toMatchObject({ total: 2, byCode: { EMSGSIZE: 2 } });
    expect(logs).toEqual([expect.stringMatching(/^could not send a datagram to there: /)]);
  },
);

test("the result has each transmitter's failed sends, those after its last report too", () => {
  let failed = 3;
  const network = new Network({ slots: 50, frames: 20, clock: "lockstep" });
  network.withTransmitters((seat) => ({ failedSends: () => (seat === 1 ? failed : 0) })).runToFrame(1);
  failed += 4;
  network.runToFrame(15);
  expect(network.receiver.processor.transmitters.rows()[1].failedSends).toBe(4);
  network.runToFrame(20);
  failed += 1;
  const result = network.finish();
  expect(result.transmitters.map((row) => row.failedSends)).toEqual([0, 5]);
  expect(formatRun(result)).toContain("Datagrams that transmitters could not send: 5 at tx2.");
  expect(formatRun({ ...result, failedSends: { ENOBUFS: 2 } })).toContain(
    "receiver could not send: 2 ENOBUFS.",
  );
});

testWith("linux")("live datagrams that cannot be sent on are not counted as forwarded", async () => {
  // Linux refuses to send to loopback's broadcast address.
  const flags = `${LOCKSTEP} --slots 20 --users 1 --transmitters 1 --live-out 127.255.255.255:9 --json`;
  const receiver = await startReceiver(flags);
  const transmitter = startTransmitter(receiver.port, "--live-in 0");
  const [, liveIn] = await transmitter.printed(/taking live datagrams on 127\.0\.0\.1:(\d+)/);
  (await openSocket()).send("hello", Number(liveIn), "127.0.0.1");
  await eventually(() => receiver.output.stderr).toMatch(/could not send .* --live-out .*permission denied/);
  receiver.child.kill("SIGINT");
  const result = await resultOf(receiver);
  expect(result.live).toMatchObject({ taken: 1, forwarded: 0, unsent: 1 });
  expect(formatRun(result)).toMatch(
    /0 forwarded.* 0 abandoned\.\n1 live datagram could not be sent to --live-out/,
  );
});
