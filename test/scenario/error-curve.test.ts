import { expect, test } from "vitest";
import { curveInTable } from "../../src/experiment/input/curve-table.js";
import { readCurve } from "../../src/experiment/input/error-curve.js";
import { csa, csaJson, expectRefusal, scratch } from "../support/cli.js";
import { writeIn } from "../support/nodes.js";

const CURVE = [
  [-1.5, 1],
  [0, 0.5],
  [2.5, 0.001],
];

test.each([
  "-1.5,1\n0,0.5\n2.5,0.001",
  "SINR (dB), PER\r\n-1.5, 1\r\n0, 0.5\r\n2.5, 1e-3\r\n,\r\n",
  "Turbo code, rate 1/3;;\n\nSINR;PER;\n-1,5;1;\n0;0,5;\n2,5;1,00E-03;\n",
  "sep=;\n−1,5;1\n0;0,5\n2,5;0,001",
  '"-1,5","1"\n"0","0,5"\n"2,5","0,001"',
  "2.5\t0.001\n0\t0.5\n-1.5\t1",
  "# measured\n  -1.5   1\n 0  0.5\n2.5 dB 0.1 %",
  "BLER|Es/N0\n1|-1.5\n0.5|0\n0.001|2.5",
  "1,-1.5\n0.5,0\n0.001,2.5",
  "SINR,PER (%)\n-1.5,100\n0,50\n2.5,0.1",
  ",SNR,FER\n0,-1.5,1\n1,0,0.5\n2,2.5,0.001",
  "Unnamed: 0,x,FER\n0,-1.5,1\n1,0,0.5\n2,2.5,0.001",
  ",x,y\n0,-1.5,1\n1,0,0.5\n2,2.5,0.001",
  '"snr" "fer"\n"1" -1.5 1\n"2" 0 0.5\n"3" 2.5 0.001',
  "# BER and FER of the short code\n# SNR (dB)   FER (%)\n-1.5 100\n0 50\n2.5 0.1",
  "FER versus SNR\n-1.5 1\n0 0.5\n2.5 0.001",
  "# FER, measured\n-1.5,1\n0,0.5\n2.5,0.001",
  "64 QAM at rate 1/2\n-1.5 1\n0 0.5\n2.5 0.001",
])("%j is the curve", (text) => expect(curveInTable(text, expect.fail)).toEqual(CURVE));

const SIMULATED = `SNR_dB,Bit_Errors,Total_Bits,BER,Frame_Errors,Total_Frames,FER
-1.5,2000,10000,0.2,100,100,1
0,400,20000,0.02,100,200,0.5
2.5,100,1e7,1e-5,100,100000,0.001`;

test.each([
  [SIMULATED, CURVE, '"FER" is read as the segment error rate, against "SNR_dB"'],
  [SIMULATED.replaceAll(",", "  "), CURVE, '"FER" is read'],
  [
    "# Es/N0 | Eb/N0 || BER | FER || time\n# (dB) | (dB) || | || (s)\n-1.5|1||.2|1||1s\n0|3||.1|.5||2s\n2.5|5||0|.001||9s",
    CURVE,
    'against "Es/N0"',
  ],
  ["mod,snrDb,FER_low,FER\nqpsk,-1.5,0.9,1\nqpsk,0,0.4,0.5\nqpsk,2.5,0,0.001", CURVE, '"FER" is read'],
  ["EbNo,BLER\n-1.5,1\n0,0.5\n2.5,0.001", CURVE, '"EbNo" is taken as the SINR'],
  ["SNR,P(reception)\n-1.5,0\n0,0.5\n2.5,0.999", CURVE, "probability of reception"],
  ["PRR (%),SNR\n0,-1.5\n50,0\n99.9,2.5", CURVE, "probability of reception"],
  ["SNR;success rate\n-1,5;0\n0;50\n2,5;99,9", CURVE, "probability of reception"],
  ["SNR,delivered\n-1.5,0%\n0,50%\n2.5,99.9%", CURVE, "probability of reception"],
  ["-3,NaN\n-1.5,1\n0,0.5\n1,nan\n2.5,0.001\n3,NaN", [...CURVE, [3, 0]], "without a rate"],
  [",SNR,FER\n0,-1.5,1\n1,0,0.5\n2,2.5,0.001\n3,3,", [...CURVE, [3, 0]], "without a rate"],
])("case %# is read with a note", (text, curve, remark) => {
  const notes = [];
  expect(curveInTable(text, (message) => notes.push(message))).toEqual(curve);
  expect(notes).toEqual([expect.stringContaining(remark)]);
});

test.each([
  [
    [0.98, 1, 0.5, 0.1],
    [0.99, 0.99, 0.5, 0.1],
  ],
  [
    [1, 0.01, 0, 0.0001],
    [1, 0.01, 0.00005, 0.00005],
  ],
  [
    [0.98, 0.97, 1, 1, 0.1],
    [0.9875, 0.9875, 0.9875, 0.9875, 0.1],
  ],
])("the noise in %j is smoothed, and what is stored reads back without a note", (rates, expected) => {
  const notes = [];
  const curve = curveInTable(rates.map((rate, at) => `${5 + at},${rate}`).join("\n"), (message) =>
    notes.push(message),
  );
  expect(curve.map(([, rate]) => rate)).toEqual(expected);
  expect(notes).toEqual([expect.stringContaining("sampling noise")]);
  expect(readCurve(curve, expect.fail)).toEqual(curve);
});

test.each([
  ["SINR,PER\n0,0.5\n1,0.2\n2,0.3", "line 4: the curve rises, from 0.2 at 1 dB to 0.3 at 2 dB"],
  ["0,1.5\n3,0.2\n4,0.1", 'line 1: the error rate "1.5" is not between 0 and 1'],
  ["0,1\n3,-0.2\n4,0.1", "line 2: the error rate"],
  ["0,1\n1,n/a\n2,0", "line 2: expected two numbers"],
  ["0,\n1,0.5\n2,0", "line 1: expected two numbers"],
  ["0,1", "a curve needs two points"],
  ["0,1,2\n1,0,2", "has 3 columns and none is named like an error rate"],
  ["SNR\n0\n1", "no line has two numbers"],
  ["EbN0 (dB),BER\n0,0.08\n4,0.01", '"BER" counts errors of bits or symbols, not of segments'],
  ["# EbN0 ber_sim\n0 0.08\n4 0.01", "not of segments"],
  ["SNR,Bit error rate,Frame_Errors\n0,0.08,9\n4,0.01,2", "not of segments"],
  ["SNR bit error rate\n0 0.08\n4 0.01", "not of segments"],
  ["SNR,FER\n(1.5),1\n0,0.5\n2,0.1", "line 2: expected two numbers"],
  ["SNR,FER\n0,1\n#VALUE!,0.5\n2,0.1", "line 3: expected two numbers"],
  ["SNR,Frames,FER\n0,100,\n2,100,NaN", 'the column "FER" has no numbers'],
  ["SNR (linear),FER\n1,0.5\n10,0.1", "is not in dB"],
  ["SNR,FER_QPSK,FER_8PSK\n0,0.5,1\n4,0.1,0.5", '"FER_QPSK" and "FER_8PSK" are of one kind'],
  ["SNR,success\n0,20\n3,120", 'line 3: "120%" is not between'],
  ["5,0.1\n6,0.5\n7,0.9", 'name the column "reception"'],
  ["5,0.99\n6,0.995\n7,1", 'name the column "reception"'],
  ["5,1\n6,0.0001\n7,0.04", "too much for sampling noise"],
  ["5,1\n6,0.5\n7,0.54\n8,0.58\n9,0", "line 4: the curve rises, from 0.5 at 6 dB to 0.58"],
  ["1,1\n".repeat(1001), "more than the limit of 1,000 points"],
])("case %# is refused", (text, cause) => expect(() => curveInTable(text)).toThrow(cause));

test("a scenario finds its curve beside it, and the result runs again without the file", async () => {
  const [first, second] = [scratch(), scratch()];
  writeIn(first, "curve.csv", Buffer.from("\ufeff-1,5;1\r\n0;0,5\r\n2,5;0,001", "utf16le"));
  const file = writeIn(first, "radio.yaml", "error-curve: curve.csv\nfading: rayleigh\nframes: 3");
  const result = await csaJson(`simulate ${file}`);
  expect(result.scenario.errorCurve).toEqual(CURVE);
  const stored = writeIn(second, "result.json", JSON.stringify(result));
  expect((await csaJson(`simulate ${stored}`)).points).toEqual(result.points);
  expect((await csaJson(`simulate ${stored} --capture 0`)).scenario.errorCurve).toBeNull();
  await expectRefusal("simulate --error-curve absent.csv", /--error-curve: cannot read/);
});

test("a command says which columns it took, from a flag and from a scenario", async () => {
  const cwd = scratch();
  writeIn(cwd, "link.csv", SIMULATED);
  writeIn(cwd, "radio.yaml", "errorCurve: link.csv");
  for (const args of ["--error-curve link.csv", "radio.yaml"])
    expect((await csa(`simulate ${args} --frames 1`, { cwd })).stderr).toMatch(
      /^csa: warning: link.csv: "FER" is read/,
    );
});
