import { expect, test } from "vitest";
import { csaJson } from "../support/cli.js";
import { testWith } from "../support/needs.js";
import { examined, startListening, startPython } from "./examined.js";

/** The Python transmitter, taught MDS codes from docs/reference/protocol.md. */
const withMds = (polynomial = "0x11d") => [
  '["large-schemes"]',
  '["mds"]',
  "def with_crc(",
  `def times(a, b):
    return b and (b & 1) * a ^ times((a << 1) ^ (a >> 7) * ${polynomial}, b >> 1)

def mds_payload(pieces, j, size):
    payload = 0
    for i, piece in enumerate(pieces):
        above = below = 1
        for m in set(range(len(pieces))) - {i}:
            above, below = times(above, j ^ m), times(below, i ^ m)
        weight = next(w for w in range(256) if times(w, below) == above)
        payload ^= int.from_bytes(bytes(times(byte, weight) for byte in piece.to_bytes(size, "big")), "big")
    return payload

def with_crc(`,
  "zip(slots, code_columns(codes[index], k, outputs))",
  "zip(slots, range(255))",
  "        yield slot, with_crc(header",
  "        payload = mds_payload(pieces, column, size)\n        yield slot, with_crc(header",
];
const FLAGS = "--scheme mds(7,3) --clock lockstep --frames 2";
const pythonTest = testWith("python");

pythonTest("a transmitter written from the page conforms", async () => {
  const { report, failed } = await examined(withMds(), FLAGS);
  expect(failed).toEqual({});
  expect(report.checks.find(({ name }) => name === "parity").status).toBe("pass");
});

pythonTest("another field and sorted slots are named", async () => {
  const [field, sorted] = await Promise.all([
    examined(withMds("0x11b"), FLAGS),
    examined([...withMds(), "zip(slots, ", "zip(sorted(slots), "], FLAGS),
  ]);
  expect(field.failed.parity[0].cause).toContain("polynomial 0x11d");
  expect(sorted.failed.parity[0].cause).toContain("the slots were sorted");
  expect([field, sorted].map(({ failed }) => Object.keys(failed))).toEqual([["parity"], ["parity"]]);
});

pythonTest("the Python transmitter sends long codes, and is refused MDS codes by name", async () => {
  expect((await examined([], "--scheme x^40 --clock lockstep --frames 1")).failed).toEqual({});
  const { address } = await startListening("receiver --scheme mds(4,2)");
  expect((await startPython(address).exited).stderr).toContain("it lacks the feature mds");
});

test("vectors give the matrix, and inspect the weights of a segment", async () => {
  const { codes, bursts } = await csaJson("vectors --scheme mds(4,2)");
  expect(codes).toEqual([{ weight: 1, n: 4, rows: null, mds: true, matrix: ["01000302", "00010203"] }]);
  const [{ rows, slots, segments }] = bursts;
  expect(rows).toBeNull();
  const datagram = `4353410100000001${"0".repeat(24)}${slots[2].toString(16).padStart(8, "0")}${segments[2]}`;
  const [{ fields, faults }] = (await csaJson(`inspect ${datagram} --scheme mds(4,2) --slots 40`)).datagrams;
  expect(faults).toEqual([]);
  expect(fields.find(({ name }) => name === "payload").note).toBe(
    "segment 2: 03·piece 0 ⊕ 02·piece 1 in GF(256)",
  );
});
