import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { loadModel, readLocalLayer, readScenarioFile } from "../../src/experiment/scenario/load.js";
import { resolveScenario } from "../../src/experiment/scenario/resolve.js";
import { scratch } from "../support/cli.js";
import { refusalOf } from "../support/refusal.js";

function fileOf(name, text, directory = scratch()) {
  writeFileSync(join(directory, name), text);
  return join(directory, name);
}

const EVENTS = [
  { at: "1500ms", load: 0.9 },
  { frame: 30, storm: 5000, over: "2000ms" },
];
const YAML = "- { at: 1.5s, load: 0.9 }\n- frame: 30\n  storm: 5000\n  over: 2s\n";
const CSV = "at,frame,load,storm,over\n1.5,,0.9,,\n,30,,5000,2s\n";

describe("a file of events", () => {
  it.each([
    ["list.yaml", YAML],
    ["map.yaml", `events:\n${YAML}`],
    ["list.json", JSON.stringify(EVENTS)],
    ["map.json", JSON.stringify({ events: EVENTS })],
    ["plain.csv", CSV],
    ["piped-table", CSV],
    ["piped-yaml", YAML],
    [
      "saved.csv",
      "\ufeffMy storm\r\n;At;Frame;Load;Storm;Over;Notes\r\n0;1,5;;0,9;;;rush hour\r\n;;;;;\r\n# then\r\n1;;30,0;;5.000;2 s\r\n",
    ],
  ])("is read from %s, by a flag and beside a scenario", async (name, text) => {
    const path = fileOf(name, text);
    expect(readLocalLayer({ events: path }).events).toEqual(EVENTS);
    const scenario = fileOf("scenario.yaml", `events: ${name}`, dirname(path));
    expect(readScenarioFile(scenario).events).toEqual(EVENTS);
  });

  it.each([
    ["a.csv", "at,load\n1,0,9", 'a.csv: line 2: "9" is in a column without a name'],
    ["a.csv", "at,load,load\n1,0.5,0.6", 'a.csv: line 2: the key "load" is given twice'],
    ["a.csv", 'at,load\n"1,500",0.5', "a.csv, line 2: at: "],
    ["a.csv", "time,load\n1,0.5", 'a.csv: no header names the column "at" or "frame"'],
    ["a.yaml", "events: []", "a.yaml: the file lists no events"],
    ["a.yaml", `slots: 10\nevents:\n${YAML}`, 'a.yaml: unknown key "slots"'],
  ])("refuses %s with %j", async (name, text, cause) => {
    expect(await refusalOf(() => readLocalLayer({ events: fileOf(name, text) }))).toContain(cause);
  });

  describe.each([
    [1, "load", 0.5, "put the events in order"],
    [99, "load", 0.5, "past the end"],
    [3, "slots", 50, "slots cannot change"],
    [3, "erasure", 2, "is not between 0 and 1"],
  ])("with the second event in frame %d and %s: %d", (frame, key, value, cause) => {
    const [first, second] = [
      { frame: 2, jitter: "0ms" },
      { frame, [key]: value },
    ].map((event) => JSON.stringify(event));
    const forms = {
      "a.yaml": `events:\n  - ${first}\n\n  - frame: ${frame}\n    ${key}: ${value}\n`,
      "a.json": `{"events": [\n${first},\n\n${second}]}`,
      "a.csv": `frame,jitter,${key}\n2,0ms,\n\n${frame},,${value}\n`,
    };
    it.each(Object.entries(forms))("names the line of %s", async (name, text) => {
      const path = fileOf(name, text);
      const readers = [() => readLocalLayer({ events: path }), () => readScenarioFile(path)];
      for (const read of name === "a.csv" ? readers.slice(0, 1) : readers) {
        const message = await refusalOf(async () =>
          loadModel(resolveScenario([await read(), { frames: 10 }])),
        );
        expect(message).toMatch(/a\.(yaml|json|csv)(,|: events:) line 4: /);
        expect(message).toContain(cause);
      }
    });
  });
});
