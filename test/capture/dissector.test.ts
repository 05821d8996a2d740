import { chmodSync, copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { testVectors } from "../../src/workbench/vectors/vectors.js";
import { csa, csaJson, scratch, start } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { testWith } from "../support/needs.js";
import { Network } from "../support/network.js";
import { tsharkWithLua } from "../support/tshark.js";
import { FORMATS } from "../workbench/formats.js";
import { ipv4, pcap, SAMPLE, saved, udp } from "./files.js";

const withTshark = testWith("tshark");
const FIELDS = ["frame", "slot", "user", "code", "seed"];
/** What `csa dissector` printed, by its flags. */
const dissectors = {};

/** One row for each packet that `filter` lets through, with a list of values for each field. */
async function dissected(capture, flags, filter, fields) {
  const cwd = scratch();
  chmodSync(cwd, 0o755);
  dissectors[flags] ??= (await csa(`dissector ${flags}`.trim())).stdout;
  writeFileSync(join(cwd, "csa.lua"), dissectors[flags]);
  copyFileSync(capture, join(cwd, "run.pcap"));
  const args = ["-X", "lua_script:csa.lua", "-r", "run.pcap", "-Y", filter, "-T", "fields"];
  const { status, stdout, stderr } = await start(
    tsharkWithLua(),
    [...args, ...fields.flatMap((name) => ["-e", name])],
    { cwd },
  ).exited;
  expect(status, stderr).toBe(0);
  return stdout
    .split("\n")
    .slice(0, -1)
    .map((line) => line.split("\t").map((values) => values.split(",")));
}

/** Each segment that the filter lets through, as its five fields. */
async function segmentsIn(capture, flags, filter) {
  const rows = await dissected(
    capture,
    flags,
    filter,
    FIELDS.map((name) => `csa.${name}`),
  );
  const segments = rows.flatMap(([[frame], slots, ...header]) =>
    slots.map((slot, at) => [frame, slot, ...header.map((values) => values[at])].join(" ")),
  );
  return [...new Set(segments)].sort();
}

/** What the users of a scenario draw, from its vectors. */
function drawnIn({ frames }) {
  const segments = frames.flatMap(({ bursts }) =>
    bursts.flatMap((burst) => burst.slots.map((slot) => ({ ...burst, slot }))),
  );
  const lines = (some) => some.map((segment) => FIELDS.map((name) => segment[name]).join(" ")).sort();
  return { segments, lines };
}

/** A run on the virtual network with one segment to a datagram, and what its users drew. */
function captured(flags) {
  const keys = { slots: 60, load: 0.5, frames: 2 };
  for (const [, flag, value = true] of flags.matchAll(/--(\S+)(?: (?!--)(\S+))?/g))
    keys[flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase())] = value;
  const vectors = testVectors(modelOf(keys));
  const datagramBytes = 48 + vectors.layout.segmentBytes;
  const network = new Network({ ...keys, clock: "lockstep", transmitters: 1, datagramBytes });
  network.withTransmitters().finish();
  const packets = network.captured.map(({ datagram }) => ipv4(udp(datagram)));
  return { capture: saved(pcap(101, packets)), ...drawnIn(vectors) };
}

withTshark("tshark shows frame, slot, user, code and seed for a real run, and filters on each", async () => {
  const [capture, scenario] = [join(scratch(), "run.pcap"), `--slots 60 --load 0.5 --frames 2 ${FORMATS[0]}`];
  const vectors = await csaJson(`vectors ${scenario}`);
  const { segments, lines } = drawnIn(vectors);
  const run = `run --clock lockstep --transmitters 1 --datagram-bytes ${48 + vectors.layout.segmentBytes} ${scenario}`;
  await csaJson([...run.split(" "), "--pcap", capture, "--key-file", saved("a key that is long enough")]);
  expect(await segmentsIn(capture, "", "csa.slot && !_ws.expert")).toEqual(lines(segments));
  const [a, b, c, d] = [0, 17, 60, 100].map((at) => segments[at]);
  const filter = `(csa.frame == 1 && csa.code == ${a.code}) || csa.slot == ${b.slot} || csa.user == ${c.user} || csa.seed == ${d.seed}`;
  const wanted = segments.filter(
    ({ frame, code, slot, user, seed }) =>
      (frame === 1 && code === a.code) || slot === b.slot || user === c.user || seed === d.seed,
  );
  expect(wanted.length).toBeLessThan(segments.length);
  expect(await segmentsIn(capture, "", filter)).toEqual(lines(wanted));
});

for (const flags of [
  FORMATS[1],
  FORMATS[3],
  FORMATS[5],
  "--encoding msgpack --pointers explicit --scheme mds(33,4)",
]) {
  withTshark(`the dissector reads ${flags}`, async () => {
    const { capture, segments, lines } = captured(flags);
    expect(await segmentsIn(capture, `--slots 60 ${flags}`, "csa.slot && !_ws.expert")).toEqual(
      lines(segments),
    );
  });
}

withTshark("a dissector for another format says so, and still reads control messages", async () => {
  const rows = await dissected(SAMPLE, "--seed-bits 16", 'csa.bad_size || csa.entry == "reason=finished"', [
    "csa.type",
  ]);
  expect(new Set(rows.flat(2))).toEqual(new Set(["0", "11"]));
});

withTshark("tshark shows a window's start, and a slot's time and carrier", async () => {
  const cases = [
    ["--framing async --pointers explicit", ["start"], ({ start }) => [start]],
    ["--carriers 4", ["time", "carrier"], ({ slot }) => [Math.floor(slot / 4), slot % 4]],
  ];
  for (const [flags, names, valuesOf] of cases) {
    const { capture, segments } = captured(flags);
    const fields = ["slot", ...names].map((name) => `csa.${name}`);
    const rows = await dissected(capture, `--slots 60 ${flags}`, "csa.slot && !_ws.expert", fields);
    expect(new Set(rows.map(String))).toEqual(
      new Set(segments.map((each) => String([each.slot, ...valuesOf(each)]))),
    );
  }
});

for (const [order, crc] of [
  ["little", "CRC-8/SMBUS"],
  ["little", "CRC-24/BLE"],
  ["big", "width=32,poly=0xaf,init=0x12345678,refin=false,refout=true,xorout=0xf0000001"],
]) {
  withTshark(`tshark shows a ${order}-endian header by its fields' names, and checks ${crc}`, async () => {
    const format = `--header-order ${order} --segment-crc ${crc} --header version:3=5,user:13,flags:4,code:4,seed:16,index:4`;
    const { capture, segments, lines } = captured(format);
    const fields = [...FIELDS, "header.version", "header.flags", "index"].map((name) => `csa.${name}`);
    const rows = await dissected(capture, format, "csa.slot && !_ws.expert", fields);
    expect([...new Set(rows.map((row) => row.slice(0, 5).join(" ")))].sort()).toEqual(lines(segments));
    expect(new Set(rows.map((row) => row.slice(5).join(" ")))).toEqual(
      new Set(segments.map(({ slots, slot }) => `5 0 ${slots.indexOf(slot)}`)),
    );
    const other = format.replace("=5", "=4").replace(
      crc,
      crc.replace(/SMBUS|BLE|0xaf/, (name) => ({ SMBUS: "ROHC", BLE: "OS-9" })[name] ?? "0xab"),
    );
    expect(
      (await dissected(capture, other, "csa.bad_constant && csa.bad_crc", ["csa.slot"])).length,
    ).toBeGreaterThan(100);
  });
}
