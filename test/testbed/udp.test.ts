import { expect, onTestFinished, test, vi } from "vitest";
import { isLoopback, reachable, resolveAddress } from "../../src/testbed/host/address.js";
import { Alarm } from "../../src/testbed/host/alarm.js";
import { UdpLink } from "../../src/testbed/host/udp.js";
import { start } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { eventually, freePort } from "../support/nodes.js";

async function listener(address) {
  const link = await UdpLink.listen(address);
  onTestFinished(() => link.close());
  const heard = [];
  link.onDatagram((datagram) => heard.push(String(datagram)));
  return { heard, local: link.local };
}

testWith("linux")("the datagram that follows a refused one arrives", async () => {
  const target = { address: "127.0.0.1", port: await freePort() };
  const link = await UdpLink.connect(target);
  onTestFinished(() => link.close());
  link.send(Buffer.from("refused"));
  // This binds at once, so the socket still has the refusal to report.
  const listening = listener(target);
  link.send(Buffer.from("next"));
  const { heard } = await listening;
  await eventually(() => heard).toEqual(["next"]);
});

test("datagrams that Node has queued go out before the socket closes", async () => {
  const { heard, local } = await listener({ address: "127.0.0.1", port: 0 });
  const program = `
    import { UdpLink } from "./dist/src/testbed/host/udp.js";
    const link = await UdpLink.connect(${JSON.stringify(local)});
    for (const text of ["a", "b", "c"]) link.send(Buffer.from(text));
    await link.close();`;
  // With this flag Node queues datagrams, as it does when the send buffer is full.
  const flags = ["--test-udp-no-try-send", "--input-type=module", "--eval", program];
  expect(await start(process.execPath, flags).exited).toMatchObject({ status: 0 });
  await eventually(() => heard).toEqual(["a", "b", "c"]);
});

test("an IPv6 address means the same however it is spelled", async () => {
  expect(isLoopback(await resolveAddress("[0:0:0:0:0:0:0:1]:5", false, "to"))).toBe(true);
  expect(reachable(await resolveAddress("[::0]:5", true, "at"))).toEqual({ address: "::1", port: 5 });
});

test("a deadline beyond the range of Node's timers does not ring at once", () => {
  const timers = vi.spyOn(globalThis, "setTimeout");
  const alarm = new Alarm({ deadline: performance.now() + 2 ** 32 }, () => {});
  alarm.set();
  alarm.stop();
  expect(timers).toHaveBeenLastCalledWith(expect.any(Function), 2 ** 31 - 1);
  timers.mockRestore();
});
