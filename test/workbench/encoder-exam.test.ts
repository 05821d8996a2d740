// `csa conform --encoder`, with the examples in C and with faulty copies of them.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DOMParser } from "linkedom";
import { expect, test } from "vitest";
import { mutantsOf } from "../../scripts/mutate.mjs";
import { buildModel } from "../../src/experiment/scenario/build-model.js";
import { hex } from "../../src/model/common/text.js";
import { appendCheck } from "../../src/model/format/checksum.js";
import { Pointer } from "../../src/model/format/header.js";
import { viewOf } from "../../src/model/format/memory.js";
import { Pointers } from "../../src/model/format/pointers.js";
import { examineEncoder } from "../../src/workbench/encoder-exam/examine.js";
import { encode } from "../../src/workbench/vectors/reference.js";
import { csa, csaJson, expectRefusal, ROOT, scratch } from "../support/cli.js";
import { scenarioOf } from "../support/model.js";
import { testWith } from "../support/needs.js";
import { readPage } from "../support/page.js";

const withC = testWith("cc");
const sourceOf = (name) =>
  readPage(`nodes/c/${name}.c`).replace('#include "exam.h"', () => readPage("nodes/c/exam.h"));
const DEVICE = ["config/device-header.yaml", "--slot-rule", "config/slot-rules/lfsr.mjs"];
const SMALL = ["--slots", 300, "--burst-bytes", 8];

function compiled(source, flags = ["-w"]) {
  const program = join(scratch(), "encoder");
  execFileSync("cc", ["-std=c99", ...flags, "-o", program, "-x", "c", "-"], { input: source, cwd: ROOT });
  return program;
}

/** `patch` lists texts of the source, each followed by what replaces it. */
function patched(name, ...patch) {
  let source = sourceOf(name);
  for (let at = 0; at < patch.length; at += 2) {
    expect(source).toContain(patch[at]);
    source = source.replace(patch[at], patch[at + 1]);
  }
  return compiled(source);
}

const faultsOf = ({ checks }) =>
  Object.fromEntries(
    checks.flatMap(({ name, faults }) => faults.map((fault) => [`${name} ${fault.field}`, fault])),
  );

async function failing(program, flags) {
  const { status, stdout, stderr } = await csa(["conform", ...flags, "--encoder", program, "--json"]);
  expect(status, stderr).toBe(1);
  return faultsOf(JSON.parse(stdout));
}

withC("both examples compile without a warning, and pass", async () => {
  const strict = ["-pedantic", "-Wall", "-Wextra", "-Werror"];
  const { stdout } = await csa(["conform", "--encoder", compiled(sourceOf("encoder"), strict)]);
  expect(stdout).toMatch(/The encoder conforms, in [\d,]+ bursts of 4 formats\.\n$/);
  const { checks } = await csaJson(["conform", ...DEVICE, "--encoder", compiled(sourceOf("device"), strict)]);
  expect(checks.map(({ status }) => status)).toEqual(Array(7).fill("pass"));
});

withC("several faults are all reported, each with its field, cause and smallest input", async () => {
  const program = patched(
    "encoder",
    ...["put_big_endian(segment + 4, seed, 4);", "memcpy(segment + 4, &seed, 4);"],
    ...["next_below(frame_slots)", "next_output() % frame_slots"],
    ...["{ return append_crc32(segment, size); }", "{ return 8 + append_crc32(segment + 8, size - 8); }"],
    ...["put_big_endian(burst + 3, age, 2);", "burst[4] = age;"],
  );
  const faults = await failing(program, [...SMALL, "--scheme", "[1100,0111]"]);
  expect(faults).toEqual({
    "crc segment CRC": expect.objectContaining({ cause: expect.stringMatching(/payload alone/) }),
    "header seed": expect.objectContaining({
      input: ["value user 1", "value code 0", "value seed 1", "encode 0 0 0"],
      expected: "0000010000000001, user 1, code 0, seed 1",
      received: "0000010001000000, user 1, code 0, seed 16777216",
      cause: expect.stringMatching(/little-endian, and must be big-endian/),
    }),
    "slots slot": expect.objectContaining({ cause: expect.stringMatching(/r mod N/) }),
    "burst age": expect.objectContaining({ expected: "ffff", received: "00ff", cause: "" }),
  });
  expect(faults["burst age"].input.at(-1)).toBe("encode 0 0 65535");
});

withC("a device's faults are judged by its own format, and no cause is guessed", async () => {
  const program = patched("device", "flags : 4;", "flags : 3, : 1;", "^ 0x07", "^ 0x0b", "0xb400", "0xb401");
  const faults = await failing(program, DEVICE);
  expect(Object.entries(faults).map(([name, { cause }]) => [name, cause])).toEqual([
    ["crc segment CRC", "it is not CRC-8/SMBUS of all the bytes before it"],
    ["header flags", ""],
    ["slots slot", ""],
  ]);
});

withC("an encoder that puts the first piece into every segment 0 fails", async () => {
  const source = sourceOf("encoder").replace("{next_number(), 0, {0}}", "{next_number(), 0, {1}}");
  expect(Object.keys(await failing(compiled(source), []))).toContain("parity payload");
});

withC("a sample of the example's mutants is caught", async () => {
  const mutants = mutantsOf(sourceOf("encoder"), ".c");
  const lines = sourceOf("encoder").split("\n");
  // Only the limits of the protocol show these.
  for (const [text, change] of [
    ["static uint32_t next_below", "uint32_t -> uint16_t"],
    ["MAX_CODES = 64", "64 -> 63"],
    ["MAX_SEGMENTS = 32", "32 -> 31"],
  ]) {
    const { source } = mutants.find(
      ({ line, description }) => lines[line - 1].includes(text) && description.endsWith(change),
    );
    expect(await failing(compiled(source), [])).not.toEqual({});
  }
});

test.each([
  ["exit 3", /exited with status 3/],
  ["echo ready; cat >/dev/null", /printed "ready", not "segment SLOT HEX"/],
  ["cat >/dev/null", /did not finish in 1 s/],
  ["yes segment 1 00", /more than 256 segments/],
])("the encoder %j gets one line of error, and an error in the JUnit file", async (command, message) => {
  const junit = join(scratch(), "exam.xml");
  const wait = command.startsWith("cat") ? "1s" : "60s";
  const { status, stderr } = await csa(["conform", "--encoder", command, "--wait", wait, "--junit", junit]);
  expect([status, stderr.split("\n").length]).toEqual([1, 2]);
  expect(stderr).toMatch(message);
  expect(readFileSync(junit, "utf8")).toMatch(
    /tests="1" failures="0" errors="1".*<error message="the encoder /s,
  );
});

withC("a later crash fails a check, whose text stays text in the JUnit file", async () => {
  const crash = 'if (age > 255) { fputs("<b>&\\"\\1", stderr); exit(4); } burst[2] = kind;';
  const junit = join(scratch(), "exam.xml");
  const faults = await failing(patched("encoder", "burst[2] = (uint8_t)kind;", crash), [
    ...SMALL,
    "--junit",
    junit,
  ]);
  expect(faults["messages answer"].input.at(-1)).toMatch(/^encode 0 0 65535/);
  const document = new DOMParser().parseFromString(readFileSync(junit, "utf8"), "text/xml");
  expect(document.querySelectorAll("testcase")).toHaveLength(7);
  expect(document.querySelector("[name=messages] failure").textContent).toContain('<b>&"\\u0001');
});

withC("the report has the fields of the stored sample", async () => {
  const { encoder: _, ...sample } = JSON.parse(readPage("test/samples/conform-encoder-1.json"));
  const program = patched("encoder", "segment[size + at] ^=", "segment[size + at] |=");
  const { stdout } = await csa(["conform", ...SMALL, "--encoder", program, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject(sample);
  expect(faultsOf(sample)).toEqual({
    "parity payload": expect.objectContaining({ cause: expect.stringMatching(/by OR/) }),
  });
});

test("what cannot apply to an encoder is refused by name", async () => {
  const file = join(scratch(), "scenario.yaml");
  writeFileSync(file, "slots: 20\n");
  await expectRefusal("conform --encoder true --erasure 0.1", /--encoder does not take --erasure/);
  await expectRefusal("conform --encoder true --decoder true", /cannot be used with/);
  await expectRefusal("conform --encoder true --junit exam.json", /should end in \.xml/);
  await expectRefusal(["conform", file, "--encoder", "true", "--junit", file], /scenario\.yaml/);
});

/** Our own encoder behind the lines, with its segments in reverse. `indexOf` numbers them. */
function ownEncoder(model, indexOf = (at) => at) {
  const [values, answers] = [new Map(), []];
  const { header, layout } = model;
  const answer = ([frame, kind, age, message = ""]) => {
    const pointer = new Pointer();
    const valuesAt = (index) => header.fields.map(({ name, value }) => value ?? values.get(name) ?? index);
    header.decode(header.bytesOf(valuesAt(0)), 0, pointer);
    new Pointers(model).inFrame(Number(frame)).expand(pointer);
    const { segments } = encode(model, {
      pointer,
      message: Buffer.from(message, "hex"),
      kind: +kind,
      age: +age,
    });
    const lines = segments.map(({ slot, bytes }, at) => {
      const segment = Buffer.from(bytes, "hex");
      segment.set(header.bytesOf(valuesAt(indexOf(at))));
      appendCheck(layout.check, viewOf(segment), 0, segment.length);
      return `segment ${slot} ${hex(segment).toUpperCase()}\r`;
    });
    answers.push(...lines.reverse(), "", "done");
  };
  const write = (text) => {
    for (const [verb, ...rest] of text.split("\n").map((line) => line.split(" ")))
      if (verb === "value") values.set(rest[0], Number(rest[1]));
      else if (verb === "encode") answer(rest);
  };
  return { write, read: async () => answers.shift() };
}

const INDEXED = "version:2=1,user:10,index:3,battery:5,code:2,seed:12";
const modelOf = (keys) => buildModel(scenarioOf({ slots: 60, users: 1, burstBytes: 8, ...keys }));

test.each([
  { header: INDEXED, scheme: "[1100,0111]", headerOrder: "little", segmentCrc: "CRC-24/OPENPGP" },
  { scheme: "mds(5,3)", keyed: true, carriers: 3, segmentCrc: "none" },
  { scheme: "0.5*[110,011] + 0.5*random(5,2)", pointers: "explicit", encoding: "msgpack" },
  { scheme: "x^3", framing: "async", burstHeader: "lean", seedPolicy: "user" },
])("a correct encoder passes with %j", async (keys) => {
  const model = modelOf(keys);
  const report = await examineEncoder(ownEncoder(model), [model], 1000);
  expect([faultsOf(report), report.passed]).toEqual([{}, true]);
});

test("an index that counts from 1 is found", async () => {
  const model = modelOf({ header: INDEXED, scheme: "x^3" });
  const report = await examineEncoder(
    ownEncoder(model, (at) => at + 1),
    [model],
    1000,
  );
  expect(Object.keys(faultsOf(report))).toEqual(["header index"]);
});

test("the decoder's exam writes its failed checks to the JUnit file too", async () => {
  const [junit, idle] = [
    join(scratch(), "exam.xml"),
    "while read verb _; do [ $verb = frame ] && echo done; done",
  ];
  const flags = [
    "--slots",
    20,
    "--scheme",
    "x^2",
    "--burst-bytes",
    4,
    "--frames",
    1,
    "--junit",
    junit,
    "--json",
  ];
  const { checks } = JSON.parse((await csa(["conform", "--decoder", idle, ...flags])).stdout);
  const document = new DOMParser().parseFromString(readFileSync(junit, "utf8"), "text/xml");
  const statusOf = ({ firstChild }) => ({ failure: "fail", skipped: "skip" })[firstChild?.tagName] ?? "pass";
  const cases = [...document.querySelectorAll("testcase")].map((each) => [
    each.getAttribute("name"),
    statusOf(each),
  ]);
  expect(cases).toEqual(checks.map(({ name, status }) => [name, status]));
  expect(cases[0]).toEqual(["reading", "fail"]);
});
