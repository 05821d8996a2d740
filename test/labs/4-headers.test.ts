import { chmodSync } from "node:fs";
import { expect } from "vitest";
import { CSA } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { column } from "../support/page.js";
import { tsharkWithLua } from "../support/tshark.js";
import { workLab } from "./lab.js";
import { captured, spacedHex, stoppingSet, toNumber, xor } from "./readings.js";

const IP_AND_UDP_BYTES = 28;
const CRC_BYTES = 4;
const RIVALS = 249;

/** The messages before the first segment. A busy host repeats some, and has time for pings. */
function opening(listing) {
  const types = [...listing.matchAll(/ CSA \d+ (\w+)/g)].map(([, type]) => type);
  const firsts = [...new Set(types.slice(0, types.indexOf("data")))].filter((type) => !/^p.ng$/.test(type));
  const joinsAgain = types.slice(types.indexOf("challenge"), types.indexOf("welcome")).includes("join");
  return firsts.flatMap((type) => (type === "challenge" && joinsAgain ? [type, "join"] : type)).join(", ");
}

testWith("tshark")("lab 4 runs, and its answers hold", async () => {
  const { output, check } = await workLab("4-headers", {
    prepare: (cwd) => chmodSync(cwd, 0o755),
    programs: { csa: CSA, tshark: tsharkWithLua() },
  });
  const dump = [...output("-O csa -x").matchAll(/^00[0-4]0 {2}(.{47})/gm)].slice(0, 5).map(([, hex]) => hex);
  const datagram = Buffer.from(dump.join("").replaceAll(" ", ""), "hex").subarray(IP_AND_UDP_BYTES);
  const [users, slots, payloads] = ["user", "slot", "payload"].map((name) =>
    column(output("-T fields"), `csa.${name}`),
  );
  const payloadIn = (slot) =>
    Buffer.from(
      payloads.find((_, i) => users[i] === "0" && slots[i] === slot),
      "hex",
    );
  const payloadBytes = payloadIn("9").length;
  const segment = datagram.subarray(24);
  const pointers = output("--seed 2026").trim();
  const piece = xor(payloadIn("0"), payloadIn("10"));

  const widths = output("--seed-bits 8,");
  const losses = column(widths, "loss rate");
  const floor = toNumber(losses.at(-1));
  const net = column(widths, "net throughput").map(Number);
  const best = net.indexOf(Math.max(...net));
  const smallest = output("--user-bits");

  expect(column(output("csa run"), "sent")).toEqual([String(payloads.length)]);
  check({
    Q1: [opening(output("tshark -r frame.pcap -X lua_script:csa.lua"))],
    Q2: [
      datagram.length,
      segment.length,
      segment.length - payloadBytes - CRC_BYTES,
      payloadBytes,
      spacedHex(segment.subarray(4, 8)),
    ],
    Q3: [pointers, `s${pointers.split(" ").indexOf("10")}`],
    Q4: [spacedHex(piece.subarray(0, 8)), piece.readUInt16BE(), piece.toString("latin1", 5, 8)],
    Q5: stoppingSet(output("csa report")),
    Q6: [[8, 12, 16].map((bits) => 1 - (1 - 2 ** -bits) ** RIVALS), losses.slice(0, 3)],
    Q7: [floor, net[best], captured(column(widths, "format")[best], /(\d+)/), toNumber(losses[best]) / floor],
    Q8: [
      toNumber(column(smallest, "header")[0]),
      column(smallest, "net throughput")[0],
      2 ** captured(smallest, /user \((\d+)\)/)[0],
    ],
  });
});
