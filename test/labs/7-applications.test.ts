import { expect } from "vitest";
import { testWith } from "../support/needs.js";
import { freePort } from "../support/nodes.js";
import { column } from "../support/page.js";
import { newTestbed } from "../support/testbed.js";
import { workLab } from "./lab.js";
import { captured, toNumber } from "./readings.js";

const test = testWith("root", "coap-client-notls", "coap-server-notls", "socat", "nft", "ping", "iperf3");
const SCHEMES = ["sa", "crdsa", "csa"];
const MEDIUM_LOAD = 1;

test("lab 7 runs, and its answers hold", async () => {
  // The whole lab takes minutes of real time, so its loops run for one scheme and load.
  const edits = [
    [/live_in=\d+ server=\d+/, `live_in=${await freePort()} server=${await freePort()}`],
    [/schemes=.*/, "schemes=csa loads=0.5 requests=3"],
    [/pings=.*/, "pings=5 seconds=1"],
    ["sudo env", `env CSA_TESTBED=${newTestbed().name}`],
  ];
  const edit = (command) => edits.reduce((text, [from, to]) => text.replace(from, to), command);
  const { output, file, check } = await workLab("7-applications", { edit });

  // No request is answered without the link, and none of these can fail for a busy host alone.
  expect(output("ask | sort")).toMatch(/^coap-csa-0.5: 3 answered, mean \d+ ms, longest \d+ ms\n$/);
  const ip = output("net ip up");
  expect(ip).toMatch(/5 packets transmitted, [1-5] received/);
  expect(Number(captured(ip, /(\S+) Kbits\/sec receiver/)[0])).toBeGreaterThan(0);
  for (const run of ["coap", "ip"]) expect(file(`${run}-csa-0.5.txt`)).toMatch(/^csa-1\/2 on 200 slots/);

  const read = (heading) =>
    SCHEMES.map((name) => column(output(`simulate link-${name}.yaml --load 0.2`), heading).map(toNumber));
  const [losses, throughputs] = [read("loss rate"), read("throughput")];
  check({
    Q1: losses,
    Q2: losses.map((row) => 200 * (1 / (1 - row[MEDIUM_LOAD]) - 1)),
    Q5: throughputs.map((row) => (row[MEDIUM_LOAD] * 1000 * 1228 * 8) / 1e6),
  });
});
