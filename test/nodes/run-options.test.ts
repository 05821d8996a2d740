import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { InputError, run } from "../../dist/src/index.js";
import { datagramDefaults, loopbackBuffer } from "../../src/testbed/host/datagram-size.js";
import { csa, csaJson, scratch } from "../support/cli.js";
import { countsOf, logIn, openSocket, writeIn } from "../support/nodes.js";

const KEYS = { clock: "lockstep", slots: 300, frames: 3, transmitters: 1, silenceLimit: "20s" };

test("lockstep on loopback has large datagrams unless it is captured or told, and delivers the same", async () => {
  const pcap = join(scratch(), "run.pcap");
  const [large, captured] = [await run(KEYS), await run(KEYS, { pcap })];
  const stored = await run(captured);
  const flagged = await csaJson("run --clock lockstep --slots 300 --frames 3 --transmitters 1");
  const results = [large, captured, stored, flagged, await csaJson(`replay ${pcap}`)];
  expect(results.map(({ scenario }) => scenario.datagramBytes)).toEqual([9216, 1472, 1472, 9216, 1472]);
  for (const result of results) expect(countsOf(result)).toEqual(countsOf(large));
});

test.each([
  [{}, "::1", 9216],
  [{ transmitters: 7 }, "127.0.0.1", 3042],
  [{ feedbackDelay: 20 }, "127.0.0.1", 4259],
  [{ transmitters: 64 }, "127.0.0.1", 1472],
  [{}, "0.0.0.0", undefined],
  [{ clock: "realtime" }, "127.0.0.1", undefined],
])("with Linux's usual buffer, %o on %s has the default %s", async (keys, address, bytes) => {
  const buffer = (await loopbackBuffer({ address, port: 0 }, false)) && 425_984;
  expect(datagramDefaults({ clock: "lockstep", transmitters: 2, ...keys }, buffer).datagramBytes).toBe(bytes);
});

test("run refuses a pcap or a listen that the flags refuse, and keeps the file", async () => {
  const notes = writeIn(scratch(), "notes.txt", "not a capture");
  const { port } = (await openSocket()).address();
  const refusals = [
    [{ pcap: notes }, /^pcap would overwrite/],
    [{ pcap: "-" }, /^pcap needs a file/],
    [{ pcap: true }, /^pcap must be a file's path/],
    [{ listen: "127.0.0.1" }, /^listen: .* is not HOST:PORT/],
    [{ listen: `127.0.0.1:${port}` }, new RegExp(`cannot listen on 127.0.0.1:${port}`)],
  ];
  for (const [options, cause] of refusals) {
    const error = await run(KEYS, options).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(cause);
  }
  expect(readFileSync(notes, "utf8")).toBe("not a capture");
});

test("the launcher's debug log has each transmitter's frames, with their fields", async () => {
  const { stderr } = await csa("run --clock lockstep --slots 20 --frames 20 --silence-limit 60s --log debug");
  const built = logIn(stderr).filter(({ msg }) => msg.endsWith("built frame 0"));
  expect(built.map(({ transmitter }) => transmitter)).toContain("tx2");
  expect(built[0]).toMatchObject({ level: 20, event: "frame", frame: 0 });
});
