import { createHash } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readTrace } from "../../src/experiment/input/trace-file.js";
import { traceArrivals } from "../../src/experiment/scenario/trace.js";
import { simulate } from "../../src/index.js";
import { scratch } from "../support/cli.js";
import { refusalOf } from "../support/refusal.js";

const CLASSES = [
  { name: "urgent", share: 0.25 },
  { name: "routine", share: 0.75 },
];

function fileOf(content) {
  const path = join(scratch(), "trace.csv");
  writeFileSync(path, content);
  return path;
}

const arrivalsOf = async (content, classes = [], frameMs = 100) =>
  traceArrivals(await readTrace(fileOf(content)), frameMs, classes);

/** "frame:name" for each arrival, in the order of frames and ids. */
async function listOf(content, classes = []) {
  const { frames, usersIn, nameOf } = await arrivalsOf(content, classes);
  return [...Array(frames).keys()].flatMap((frame) =>
    [...usersIn(frame)].map((user) => `${frame}:${nameOf(user)}`),
  );
}

const CLEAN = "at,user\n0,a\n0.3,é\n0.31,a\n1.1,#3\n";
const withTimes = (times, header = "at") =>
  `${header};user\n${times
    .split("|")
    .map((time, row) => `${time};${["a", "é", "a", "#3"][row]}\n`)
    .join("")}`;
const onDay = (day, end = "") =>
  withTimes(["00", "00.3", "00.31", "01.1"].map((second) => `${day}:${second}${end}`).join("|"));

describe("a trace", () => {
  it.each(
    Object.entries({
      clean: CLEAN,
      "a byte-order mark and CRLF": `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`,
      "UTF-16 and tabs": Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le"),
      "Windows-1252": Buffer.from(CLEAN, "latin1"),
      "titles, comments and blank rows": `Gateway 7\n\n${CLEAN.replace("0.3,", ",\n# restart\nat,user\n0.3,")},\n`,
      "pandas' index and other columns":
        ",DevEUI,id,Time,rssi\n0,a,1,0,-1\n1,é,2,0.3,-1\n2,a,3,0.31,\n3,#3,4,1.1,-1",
      "the user first": "user,at\n#3,1.1\na,0.31\né,0.3\na,0",
      "decimal commas": withTimes("0|0,3|0,31|1,100"),
      "points between thousands": withTimes("0|300|310|1.100,0", "at_ms"),
      units: withTimes("0s|300ms|0.31 s|1100000us"),
      "a unit in the header": withTimes("0|300|310|1,100.0", "Time (ms)"),
      frames: withTimes("0|3|4.0|11", "frame"),
      "Unix seconds": withTimes("1700000000.1|1700000000.4|1700000000.41|1700000001.2"),
      "Unix milliseconds": withTimes("1700000000100|1700000000400|1700000000410|1700000001200"),
      "Unix nanoseconds": withTimes("1700000000100e6|1700000000400e6|1700000000410e6|1700000001200e6"),
      "time zones": withTimes(
        "2024-02-29T23:59:59.9Z|2024-03-01T05:30:00.2+05:30|2024-02-29 20:30:00.210000-0330|2024-03-01 00:00:01 UTC",
      ),
      "days first": withTimes(
        "31/01/2024 23:59:59,9|01/02/2024 00:00:00,2|01/02/2024 00:00:00,21|01/02/2024 00:00:01",
      ),
      "months first": withTimes(
        "1/31/24 11:59:59.9 PM|2/1/24 12:00:00.2 AM|2/1/24 12:00:00.21 AM|2/1/24 12:00:01 AM",
      ),
      "one day, in either order": onDay("01/02/2024 10:00"),
      "a month's name": onDay("Mon, 5 Feb 2024 10:00", " GMT"),
      "a month's name first": onDay("Feb 5, 2024, 10:00"),
      "times of day": onDay("10:00"),
      "pandas' differences": onDay("0 days 00:00"),
      "the date apart":
        "date,time,node\n2024-01-01,23:59:59.9,a\n2024-01-02,0:00:00.2,é\n2024-01-02,0:00:00.21,a\n2024-01-02,0:00:01,#3",
    }),
  )("is read with %s", async (_, content) => {
    expect(await listOf(content)).toEqual(["0:a", "3:é", "4:a", "11:#3"]);
  });

  it.each([
    ["", "the file is empty"],
    ["at,user\n", "the trace has no rows"],
    ["1,a\n", 'no header names the columns "at" (or "frame") and "user"'],
    ["time,timestamp,user\n1,1,a", 'the columns "time" and "timestamp" could each be "at"'],
    ["time,frame,user\n1,1,a", 'the columns "frame" and "time" could each be "at"'],
    ["Title\nat,user\n1,a\n\n-1,b", 'line 5: "-1" is not a time of 0 or more'],
    ["at,user\r\n1,a\r\n#N/A,b", 'line 3: "#N/A" is not'],
    ["at,user\n1,", 'line 2: the column "user" is empty'],
    ["at,user\n1,5,a", "line 2: the row has 3 cells, but the header has 2"],
    ['at,user\n"1,500",a', 'line 2: "1,500" is ambiguous'],
    ["at;user\n0,5;a\n1.500;a", 'line 3: "1.500": the times mix points and commas'],
    ['at,user\n1,"a\n', "Quote Not Closed"],
    ["frame,user\n1.5,a", 'line 2: "1.5" is not a whole number'],
    ["at,user\n1700000000,a\n0,b", 'line 3: "0" is a time from the start, but the first row has a Unix time'],
    ["at,user\n2023-02-29 10:00,a", 'line 2: "2023-02-29 10:00" is not a date'],
    ["at,user\n01/02/2024 10:00,a\n02/02/2024 10:00,a", "may have the day or the month first"],
    ["at,user\n13/02/2024,a\n02/13/2024,a", 'line 3: "02/13/2024" has its day and month in another order'],
    ["at,user\n1990-01-01,a\n2024-01-01,a", "past the limit of 4,294,967,295 frames"],
    [
      "at,user,class\n1,a,urgent\n1,b,urgnt",
      'line 3: the scenario has no class "urgnt" (did you mean urgent?)',
    ],
    [
      "at,user,class\n1,a,urgent\n2,a,routine",
      'line 3: the user "a" is in the class "routine" here, but in "urgent" above',
    ],
  ])("refuses %j", async (content, cause) => {
    const message = await refusalOf(() =>
      arrivalsOf(content, CLASSES.slice(0, content.includes("class") ? 2 : 0)),
    );

    expect(message).toContain(cause);
  });

  it("gives the same arrivals for shuffled rows, even where two names have one hash", async () => {
    const rows = Array.from({ length: 9000 }, (_, row) => `${(row * 7) % 50},é${row % 5000}`);
    rows.push("3,costarring", "3,liquid");
    const [forward, backward] = [rows, rows.toReversed()].map((each) => `frame,user\n${each.join("\n")}`);
    const list = await listOf(forward);
    expect(await listOf(backward)).toEqual(list);
    expect(list.toSorted()).toEqual(rows.map((row) => row.replace(",", ":")).toSorted());
    const read = await readTrace(fileOf(forward));
    expect(read).toMatchObject({
      rows: 9002,
      users: 5002,
      digest: createHash("sha256").update(forward).digest("hex"),
    });
    const { usersIn, mostInFrame } = traceArrivals(read, 100, []);
    expect(mostInFrame).toBe(182);
    expect(usersIn(3)).toEqual(usersIn(3).toSorted());
  });

  it("numbers users class by class, by the column or else by the shares", async () => {
    const named = await arrivalsOf(
      "at,user,class\n0,a,routine\n0,b,urgent\n0,c,routine\n0,d,urgent\n0,e,urgent",
      CLASSES,
    );
    expect(named.classUsers).toEqual([3, 2]);
    expect([0, 1, 2].map(named.nameOf).toSorted()).toEqual(["b", "d", "e"]);
    expect((await arrivalsOf("at,user\n0,a\n0,b\n0,c\n0,d", CLASSES)).classUsers).toEqual([1, 3]);
  });

  it.each([0, 1_700_000_000])(
    "puts a time at the start of a frame in that frame, from second %d",
    async (start) => {
      const frames = [...Array(3000).keys()];
      const rows = frames.map((frame) => `${(start + frame * 0.0007).toFixed(4)},a`);
      const { usersIn } = await arrivalsOf(`at,user\n${rows.join("\n")}`, [], 0.7);
      expect(frames.filter((frame) => usersIn(frame).length !== 1)).toEqual([]);
    },
  );

  it("keeps nothing for the empty frames of a year", async () => {
    const { frames, usersIn } = await arrivalsOf("at,user\n0.07,a\n31536000,a", [], 10);
    expect(frames).toBe(3_153_600_001);
    expect([7, 8, frames - 1, frames].map((frame) => usersIn(frame).length)).toEqual([1, 0, 1, 0]);
  });
});

it("a command passes on a trace's warnings, once", async () => {
  const [trace, warnings] = [fileOf("time,device\n0,a\n1,b\n"), []];
  await simulate({ trace, compare: ["sa", "x^2"] }, { onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([`${trace}: times are read from the column "time", and users from "device"`]);
});
