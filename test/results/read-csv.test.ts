import { expect, test } from "vitest";
import { readCsvResult } from "../../src/experiment/results/read-csv.js";

const HEADER = "scheme,slots,load,users,frames,offered,delivered,throughput,plr,plrLow,plrHigh,maxIterations";
const ROW = '"[110,011]",1000,0.5,250,1000,250000,249975,0.49995,0.0001,5e-5,0.125,';
const CELLS = [
  "[110,011]",
  "1.000",
  "0,5",
  "250",
  "1 000",
  "250.000",
  "249.975",
  "0,49995",
  "0,01%",
  "5,00E-05",
  "0,125",
  "",
];

test.each([
  ["as printed", `${HEADER}\n${ROW}\n`],
  [
    "with a title and empty rows",
    `My "sweep", 2\r\n,,,\r\n${HEADER.toUpperCase()},,\r\n\r\n${ROW},,\r\n,,,,\r\n`,
  ],
  ["with semicolons and decimal commas", `sep=;\n${HEADER.replaceAll(",", ";")}\n${CELLS.join(";")}`],
  ["with tabs", `${HEADER.replaceAll(",", "\t")}\n${CELLS.join("\t")}`],
  ["with every cell in quotes", `${HEADER}\n${CELLS.map((cell) => `"${cell}"`)}`],
])("CSV %s gives its point", (_, text) => {
  expect(readCsvResult(text).points).toMatchObject([
    {
      scheme: "[110,011]",
      slots: 1000,
      load: 0.5,
      frames: 1000,
      offered: 250_000,
      delivered: 249_975,
      plr: 0.0001,
      plrLow: 5e-5,
      plrHigh: 0.125,
      maxIterations: null,
      overUdp: false,
    },
  ]);
});

test("a bad cell is named with its line, and no default fills an empty one", () => {
  expect(() => readCsvResult(`${HEADER}\n${ROW}\n${ROW.replace("0.5", "half")}`)).toThrow(/^line 3: load/);
  expect(() => readCsvResult(`${HEADER}\n${ROW.replace("1000", "")}`)).toThrow(/^line 2: .*slots is missing/);
  expect(readCsvResult("slots: 20")).toBeNull();
});
