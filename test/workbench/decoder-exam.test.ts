import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Program } from "../../src/workbench/command/program.js";
import { examineDecoder } from "../../src/workbench/decoder-exam/examine.js";
import {
  DECODER_EXAM,
  SMALL_FRAME,
  SMALL_SCHEMES,
  stagesOf,
} from "../../src/workbench/decoder-exam/stages.js";
import { csa, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { testWith } from "../support/needs.js";
import { readPage } from "../support/page.js";

const withPython = testWith("python3");
const EXAMPLE = "python3 nodes/python/decoder.py";
const conform = (command, ...flags) => csa(["conform", "--decoder", command, "--wait", "60s", ...flags]);

/** The example with each `from` replaced by its `to`. */
function variant(...edits) {
  const path = join(scratch(), "decoder.py");
  let source = readPage("nodes/python/decoder.py");
  for (const [from, to] of edits) {
    expect(source).toContain(from);
    source = source.replace(from, to);
  }
  writeFileSync(path, source);
  return `python3 ${path}`;
}

async function examined(command, ...flags) {
  const { status, stdout, stderr } = await conform(command, "--json", ...flags);
  expect(stderr).toBe("");
  const result = JSON.parse(stdout);
  expect(status).toBe(result.passed ? 0 : 1);
  return result;
}

const named = ({ checks }, wanted) =>
  checks.filter(({ status }) => status === wanted).map(({ name }) => name);

const IF_KNOWN = "if column in burst.known:";
const AGAIN = "unread.append(other)";
const WAITS = [IF_KNOWN, "if burst.is_whole():"];
const ON_ABSENT = (action) => [AGAIN, `${AGAIN}\n                else: ${action}`];
/** Keeps its own copy of each slot that it has read, and XORs out of it whatever it rebuilds. */
const XORS = [
  ["    while unread:", "    copies = {}\n    while unread:"],
  ["        if not burst.learn(", "        copies[slot] = burst\n        if not burst.learn("],
  [
    "                rebuilt =",
    `                if copies.get(other, burst) is not burst:
                    copies[other].known[copies[other].columns[other]] ^= burst.known[column]
                rebuilt =`,
  ],
];
const NO_CRC = ["data == with_crc(data[:-4]) and ", ""];
const [WAITING, LANDED, STOPPING, SEGMENT, BYTES] = [
  "waiting for rank k",
  "cancelling what never landed",
  "stopping early",
  "rebuilding a wrong segment",
  "delivering wrong bytes",
];

// biome-ignore format: a table
const FAULTY = [
  ["waits for rank k", [WAITS], "partial", WAITING, /slot 1, user 1 .*rank 1 of 2/],
  ["ends the frame at absent", [ON_ABSENT("return")], "erasures", LANDED, /slot 1, user 0 .*gave up/],
  ["drops the burst at absent", [ON_ABSENT("break")], "erasures", LANDED, /slot 1, user 0 .*gave up/],
  ["XORs segments away itself", XORS, "erasures", LANDED, /slot 1, user 1 .*XOR-ing/],
  ["reads each slot once", [[AGAIN, "pass"]], "cancelling", STOPPING, /slot 2, user 1 .*not read again/],
  ["never cancels", [[IF_KNOWN, "if False:"]], "cancelling", STOPPING, /slot 2, user 0 .*still hides/],
  ["makes two passes", [['list(range(sizes["slots"]))', '2 * list(range(sizes["slots"]))'], [AGAIN, "pass"]], "iterating", STOPPING, /not read again/],
  ["reads 256 slots", [['range(sizes["slots"])', 'range(min(256, sizes["slots"]))']], "random", STOPPING, /slot 2[5-9]\d.*never read/],
  ["takes only plain pieces", [["        if not burst.learn(", "        if burst.columns[slot] == 3 or not burst.learn("]], "solving", "keeping a whole burst", /segments 1, 2, which/],
  ["leaves the padding on", [["5 : 5 + length", "5:-4"]], "reading", BYTES, /bytes around the message/],
  ["strips zeros", [["5 + length]", '5 + length].rstrip(b"\\0")']], "lengths", BYTES, /user 1 .*cut short/],
  ["holds a user in 16 bits", [["header[:3]", "header[1:3]"]], "reading", BYTES, /user 515 .*user id/],
  ["ignores the burst's CRC", [NO_CRC], "damaged", BYTES, /user 0 .*own CRC fails/],
  ["delivers below rank k", [["        if burst.is_whole():", '        if print("deliver", burst.user, "00"):']], "reading", BYTES, /rank 1 of 2/],
  ["delivers at each segment", [["payload):\n            continue", "payload):\n            pass"], [IF_KNOWN, "if other != 11 and column in burst.known:"]], "reading", "delivering twice", /user 66051/],
  ["writes the CRC little-endian", [["with_crc(header + burst.payload(column))", '(d := header + burst.payload(column)) + zlib.crc32(d).to_bytes(4, "little")']], "reading", SEGMENT, /only the CRC/],
  ["leaves out the CRC", [["rebuilt.hex()", "rebuilt[:-4].hex()"]], "reading", SEGMENT, /header, payload and CRC/],
  ["cancels copies of what it read", [[IF_KNOWN, "if True:"], ["rebuilt = with_crc(header + burst.payload(column))", "rebuilt = segment"]], "reading", SEGMENT, /slot 11.*this is segment 2, and the slot has segment 0/],
  ["cancels in the next slot", [['"cancel", other,', '"cancel", other + 1,']], "reading", SEGMENT, /slot 7.*points to the slots 11, 1, 6, 0/],
];

/** The default examination, without a process of ours around it. */
async function played(command) {
  const small = modelOf({ ...SMALL_FRAME, scheme: SMALL_SCHEMES.coded });
  const program = new Program(command);
  return examineDecoder(program, stagesOf(modelOf(DECODER_EXAM), small), 60_000).finally(() =>
    program.close(),
  );
}

for (const [name, edits, check, field, detail] of FAULTY) {
  withPython(`a decoder that ${name} fails ${check}`, async () => {
    const result = await played(variant(...edits));
    expect(result.passed).toBe(false);
    const faults = result.checks.flatMap(({ faults }) => faults);
    expect([named(result, "fail"), faults.map(({ field }) => field)]).toEqual([[check], [field]]);
    expect(`${faults[0].where} ${faults[0].cause}`).toMatch(detail);
  });
}

withPython("the example passes every check, and the page lists them", async () => {
  const result = await examined(EXAMPLE);
  const [, listed] = readPage("docs/decoder.md").split(/^## The checks|^## Other/m);
  expect(named(result, "pass")).toEqual([...listed.matchAll(/^\| `([\w-]+)`/gm)].map(([, name]) => name));
  expect(named(result, "pass")).toHaveLength(result.checks.length);
});

withPython("a decoder may go in another order, skip idle steps, and write CRLF and capitals", async () => {
  const command = variant(
    ["unread.pop(0)", "unread.pop()"],
    [IF_KNOWN, "if other != slot and column in burst.known:"],
    ["rebuilt.hex()", 'rebuilt.hex().upper() + "\\r"'],
  );
  expect((await examined(command, "--seed", 7, "--slot-erasure", 0.1)).passed).toBe(true);
});

withPython("with k = 1 there is no rank to wait for, but erasures still count", async () => {
  const result = await examined(variant(WAITS), "--scheme", "crdsa");
  expect([result.passed, named(result, "skip")]).toEqual([true, ["solving", "partial"]]);
  const { checks } = await examined(variant(ON_ABSENT("return")), "--scheme", "crdsa");
  expect(checks.find(({ name }) => name === "erasures").faults[0].field).toBe(LANDED);
});

withPython("format flags reach the frames", async () => {
  const command = variant(
    ['segmentCrc="crc32", burstHeader="full"', 'segmentCrc="none", burstHeader="lean"'],
    ["import sys,", "import binascii, sys,"],
    ["segment[8:-4]", "segment[8:]"],
    ["with_crc(header + burst.payload(column))", "header + burst.payload(column)"],
    ["data == with_crc(data[:-4]) and length <= len(data) - 9", "binascii.crc_hqx(data, 0xFFFF) == 0"],
    ["5 : 5 + length", ":8"],
  );
  const result = await examined(
    command,
    "--segment-crc",
    "none",
    "--burst-header",
    "lean",
    "--burst-bytes",
    8,
  );
  expect([result.passed, named(result, "skip")]).toEqual([true, []]);
  expect((await conform(EXAMPLE, "--keyed")).stderr).toMatch(/status 1, saying ".*not support keyed true"/);
});

withPython("the JSON keeps all that its sample has", async () => {
  const { decoder: _, ...sample } = JSON.parse(readPage("test/samples/conform-decoder-1.json"));
  expect(await examined("python3 config/labs/skeleton.py")).toMatchObject(sample);
});

const isRunning = (pid) =>
  existsSync(`/proc/${pid}`) && !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));

test.each([
  ["sleep 100", /no progress for 0.2 s: flush/, "--wait", "200ms"],
  ["echo oops >&2; exit 3", /exited with status 3, saying "oops"/],
  ["./no-such-decoder", /status 127.*no-such-decoder/],
  ["echo read 5; kill -SEGV $$", /after "read 5" got "none": the decoder was ended by SIGSEGV/],
  ["yes read 5", /lines in a row that changed nothing/],
  ["yes ''", /lines in a row that changed nothing/],
  ["yes | tr -d '\\n'", /a line of over/],
  ["printf '\\033[2Jhello\\n'", /"\\u001b\[2Jhello", which is not read, cancel/],
  ["echo read 12", /slots are 0 to 11/],
  ["echo cancel 1 0x12", /not of the form cancel SLOT HEX/],
  ["echo deliver 1 abc", /odd number of hex digits/],
])("%s ends with one line", async (command, cause, ...flags) => {
  const { status, stdout, stderr } = await conform(command, ...flags);
  expect(stderr).toMatch(cause);
  expect([status, stdout, stderr.trimEnd().split("\n").length]).toEqual([1, "", 1]);
});

for (const [ending, status] of [
  ["a fault", 1],
  ["Ctrl-C", 130],
]) {
  testWith("linux")(`nothing that the command started outlives ${ending}`, async () => {
    const file = join(scratch(), "pid");
    const command = `sleep 100 & echo $! > ${file}; ${status === 1 ? "echo done;" : ""} wait`;
    const { child, exited } = startCsa(["conform", "--decoder", command, "--wait", "60s"]);
    const pid = () => existsSync(file) && readFileSync(file, "utf8").trim();
    await expect.poll(pid, { timeout: 60_000 }).toBeTruthy();
    if (status === 130) child.kill("SIGINT");
    expect((await exited).status).toBe(status);
    await expect.poll(() => isRunning(pid()), { timeout: 10_000 }).toBe(false);
  });
}

test.each([
  ["--listen 0", /does not take --listen/],
  ["--capture 3", /does not take --capture/],
  ["--scheme dsa", /dsa, which limits the iterations/],
  ["--slots 2001", /--slots above 2,000/],
  ["config/labs/exam.yaml --max-iterations 2", /does not take --max-iterations/],
])("conform --decoder refuses %s", (flags, cause) => expectRefusal(`conform --decoder true ${flags}`, cause));

test("a file's key is refused if it would change the frames", async () => {
  const file = join(scratch(), "noisy.yaml");
  writeFileSync(file, "bitErrorRate: 0.001\n");
  await expectRefusal(["conform", file, "--decoder", "true"], /does not take bitErrorRate/);
});

withPython("carriers and classes reach the random frames", async () => {
  const file = join(scratch(), "classes.yaml");
  writeFileSync(file, "carriers: 30\nframes: 1\nclasses: [{name: a, scheme: x^3}, {name: b, scheme: x^2}]\n");
  const accepts = [', carriers="1"', ""];
  const byTime = [
    "if slot not in slots:",
    'if all(slot // sizes["carriers"] != s // sizes["carriers"] for s in slots):',
  ];
  expect(named(await examined(variant(accepts, byTime), file), "pass")).toContain("random-erasures");
  expect((await conform(variant(accepts), file)).status).toBe(1);
  expect((await conform(EXAMPLE, file)).stderr).toMatch(/not support carriers 30/);
});
