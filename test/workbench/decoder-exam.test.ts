import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { mutantsOf, sampleOf } from "../../scripts/mutate.mjs";
import { examineDecoder, Player } from "../../src/workbench/decoder-exam/examine.js";
import { DECODER_EXAM, RULES, stagesOf } from "../../src/workbench/decoder-exam/stages.js";
import { csa, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { findPython, testWith } from "../support/needs.js";
import { readPage } from "../support/page.js";

const withPython = testWith("python3");
const [, EXAMPLE] = /^csa conform --decoder "(.*)"$/m.exec(readPage("docs/reference/decoder.md"));
/** Few random frames, and no other formats. */
const QUICK = ["--slots", 24, "--frames", 1];
const conform = (command, ...flags) => csa(["conform", "--decoder", command, "--wait", "60s", ...flags]);

/** The example with each `from` replaced by its `to`. */
function variant(...edits) {
  let source = readPage("nodes/python/decoder.py");
  for (const [from, to] of edits) {
    expect(source).toContain(from);
    source = source.replace(from, to);
  }
  return commandFor(source);
}

function commandFor(source) {
  const path = join(scratch(), "decoder.py");
  writeFileSync(path, source);
  return `"${findPython("zlib")}" -SE ${path}`;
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
const [CRC, LENGTH] = ["data == with_crc(data[:-4])", " and length <= len(data) - 9"];
const ALL_SLOTS = 'range(sizes["slots"])';
const FLOATS = [
  ["import sys,", "import ctypes, sys,"],
  [
    '(next(outputs) * sizes["slots"]) >> 32',
    'int(ctypes.c_float(next(outputs) / 2**32 * sizes["slots"]).value)',
  ],
];
const [KEEPING, STOPPING, SEGMENT, BYTES, CRASH] = [
  "keeping a whole burst",
  "stopping early",
  "rebuilding a wrong segment",
  "delivering wrong bytes",
  "not finishing",
];

// The check that must fail, the kind of fault, what is observed, and the bursts of the smallest failing frame.
// biome-ignore format: a table
const FAULTY = [
  ["waits for rank k", [WAITS], "partial", STOPPING, /slot 1, user 1 .*at rank 1 of 2/, 2],
  ["ends the frame at absent", [ON_ABSENT("return")], "erasures", STOPPING, /slot 3, user 0 .*not cancelled/, 2],
  ["drops the burst at absent", [ON_ABSENT("break")], "erasures", STOPPING, /not cancelled/, 2],
  ["XORs segments away itself", XORS, "erasures", SEGMENT, /slot 4, user 1 .*first at byte 8/, 2],
  ["reads each slot once", [[AGAIN, "pass"]], "cancelling", STOPPING, /slot 2, user 1 .*not read again/, 2],
  ["never cancels", [[IF_KNOWN, "if False:"]], "cancelling", STOPPING, /slot 2, user 0 .*hides another/, 2],
  ["makes two passes", [[`list(${ALL_SLOTS})`, `2 * list(${ALL_SLOTS})`], [AGAIN, "pass"]], "iterating", STOPPING, /not read again/, 5],
  ["reads 256 slots", [[ALL_SLOTS, 'range(min(256, sizes["slots"]))']], "boundaries", STOPPING, /slot 2[5-9]\d.*never read/, 1],
  ["takes only plain pieces", [["        if not burst.learn(", "        if burst.columns[slot] == 3 or not burst.learn("]], "solving", KEEPING, /slots 1, 2 were read/, 2],
  ["leaves the padding on", [["5 : 5 + length", "5:-4"]], "reading", BYTES, /65 bytes instead of 64/, 1],
  ["strips zeros", [["5 + length]", '5 + length].rstrip(b"\\0")']], "lengths", BYTES, /31 bytes instead of 32/, 1],
  ["keeps a user in 16 bits", [["header[:3]", "header[1:3]"]], "reading", BYTES, /user 515 .*no burst/, 1],
  ["ignores the burst's CRC", [[CRC, "True"]], "damaged", BYTES, /user 0 .*own CRC fails/, 1],
  ["delivers below rank k", [["        if burst.is_whole():", '        if print("deliver", burst.user, "00"):']], "reading", BYTES, /rank 1 of 2/, 1],
  ["delivers at each segment", [["payload):\n            continue", "payload):\n            pass"], [IF_KNOWN, "if other != 11 and column in burst.known:"]], "reading", "delivering twice", /user 66051/, 1],
  ["writes the CRC little-endian", [["with_crc(header + burst.payload(column))", '(d := header + burst.payload(column)) + zlib.crc32(d).to_bytes(4, "little")']], "reading", SEGMENT, /first at byte 45; .* before byte 45/, 1],
  ["leaves out the CRC", [["rebuilt.hex()", "rebuilt[:-4].hex()"]], "reading", SEGMENT, /45 bytes instead of 49/, 1],
  ["cancels copies of what it read", [[IF_KNOWN, "if True:"], ["rebuilt = with_crc(header + burst.payload(column))", "rebuilt = segment"]], "reading", SEGMENT, /slot 11.*segment 0 differs first at byte 8/, 1],
  ["cancels in the slot before", [['"cancel", other,', '"cancel", max(other - 1, 0),']], "reading", SEGMENT, /slot 5.*no segment in this slot/, 1],
  ["skips the last slot at first", [[ALL_SLOTS, 'range(sizes["slots"] - 1)']], "every-slot", STOPPING, /slot 11.*never read/, 2],
  ["tells bursts apart by seed", [["bursts[header] = bursts.get(header)", "bursts[header[4:]] = bursts.get(header[4:])"]], "equal-seeds", KEEPING, /not delivered/, 2],
  ["computes slots in floats", FLOATS, "boundaries", CRASH, /after "read \d+" got "segment"/, 1],
  ["reads one byte of the length", [["data[:2]", "data[1:2]"]], "invalid", BYTES, /length field is (256|32768)/, 1],
  ["cuts the length to a byte", [["5 + length]", "5 + length % 256]"]], "limits", BYTES, /0 bytes instead of (256|1,?024)/, 1],
  ["checks 8 bits of the burst's CRC", [[CRC, "data[-1] == with_crc(data[:-4])[-1]"]], "invalid", BYTES, /own CRC fails: bit \d+/, 1],
  ["trusts the length field", [[LENGTH, ""]], "invalid", BYTES, /room for only 65 bytes/, 1],
];

/** The default exam's frames, in lists that can be played again. */
const STAGES = Object.entries(await stagesOf(modelOf(DECODER_EXAM))).map(([name, plans]) => [
  name,
  [...plans],
]);

/** The fault of the first of these checks that fails, without a process of ours around the exam. */
async function firstFault(command, names) {
  const player = new Player(command, 60_000);
  try {
    for (const stage of names.map((name) => STAGES.find(([each]) => each === name))) {
      const [fault] = (await examineDecoder(player, Object.fromEntries([stage]))).checks[0].faults;
      if (fault) return fault;
    }
  } finally {
    await player.stop();
  }
}

for (const [name, edits, check, field, detail, bursts] of FAULTY) {
  withPython(`a decoder that ${name} fails ${check}`, async () => {
    const fault = await firstFault(variant(...edits), ["reading", check]);
    expect([fault.field, fault.input.length, `${fault.where} ${fault.cause}`]).toEqual([
      field,
      bursts,
      expect.stringMatching(detail),
    ]);
  });
}

withPython("a seeded sample of the example's mutants is caught", async () => {
  // This seed draws no mutant that hangs, which would take the whole wait, and none that is equivalent.
  for (const { description, source } of sampleOf(
    mutantsOf(readPage("nodes/python/decoder.py"), ".py"),
    6,
    2,
  )) {
    const outcome = await firstFault(commandFor(source), Object.keys(RULES)).catch(({ message }) => message);
    expect(outcome, description).toBeDefined();
  }
});

withPython("the exam goes on after a crash, and prints the smallest failing input", async () => {
  const command = variant(["        length =", "        assert self.user != 2**23\n        length ="]);
  const { status, stdout } = await conform(command, ...QUICK);
  expect([status, stdout.match(/^pass/gm).length]).toEqual([1, 13]);
  expect(stdout.match(/^ {2}input +user \d+/gm)).toEqual(Array(2).fill("  input         user 8388608"));
  expect(stdout).toMatch(/saying "AssertionError"[\s\S]*The decoder fails equal-seeds, boundaries\./);
});

withPython("a decoder may refuse a format that the user did not ask for", async () => {
  const command = variant(['carriers="1"', 'carriers="1", burstBytes="64"']);
  const { passed, checks } = await examined(command, "--users", 2, "--frames", 1);
  expect([passed, checks.at(-1).status]).toEqual([true, "pass"]);
  expect(checks.at(-1).note).toMatch(/not support burstBytes 1"/);
});

for (const [how, edit, before, waitMs, expected] of [
  ["hangs", '__import__("time").sleep(99)', "", 300, { status: "fail" }],
  ["waits for more input", "sys.stdin.read()", "tee /dev/null | ", 300, { status: "fail" }],
  ["crashes behind tee", "rest[3]", "tee /dev/null | ", 300, { status: "fail" }],
  ["refuses behind tee", 'sys.exit("no")', "tee /dev/null | ", 8000, { note: 'refused: "no"', faults: [] }],
])
  withPython(`silence is a refusal only after an exit: a decoder that ${how}`, async () => {
    const command = variant(['"code" and rest[2]', `"code" and (rest[2] if len(rest) > 3 else ${edit})`]);
    const [player, plans] = [new Player(before + command, 60_000), Object.fromEntries(STAGES)];
    // The wait is short only once Python has started.
    expect(await player.play(plans.reading[0])).toBeUndefined();
    player.waitMs = waitMs;
    const plan = plans.limits.find(({ model }) => model.scheme.k === 1);
    const limits = [{ ...plan, bursts: plan.bursts.slice(0, 1) }];
    const { checks } = await examineDecoder(player, { limits }).finally(() => player.stop());
    expect(checks[0]).toMatchObject(expected);
  });

for (const [how, edit, status] of [
  ["an index error", "rest[3]", "fail"],
  ["a segmentation fault", '__import__("os").kill(__import__("os").getpid(), 11)', "fail"],
  ["a message", 'sys.exit("k is out of range")', "pass"],
  ["a failed assertion", 'exec("assert False")', "pass"],
])
  withPython(`a decoder that ends with ${how} when k is 1 gets ${status} in limits`, async () => {
    const command = variant(['"code" and rest[2]', `"code" and (rest[2] if len(rest) > 3 else ${edit})`]);
    const player = new Player(command, 60_000);
    const plans = Object.fromEntries(STAGES);
    const limits = plans.limits.filter(({ model }) => model.scheme.k === 1 || model.layout.burstSize < 20);
    const { checks } = await examineDecoder(player, { limits }).finally(() => player.stop());
    expect(checks[0].status).toBe(status);
  });

withPython("the example passes every check, and the page lists them", async () => {
  const result = await examined(variant());
  const [, listed] = readPage("docs/reference/decoder.md").split(/^## The checks|^## Other/m);
  expect(named(result, "pass")).toEqual([...listed.matchAll(/^\| `([\w-]+)`/gm)].map(([, name]) => name));
  expect(named(result, "pass")).toHaveLength(result.checks.length);
});

withPython("a decoder may go in another order, skip idle steps, and write CRLF and capitals", async () => {
  const command = variant(
    ["unread.pop(0)", "unread.pop()"],
    [IF_KNOWN, "if other != slot and column in burst.known:"],
    ["rebuilt.hex()", 'rebuilt.hex().upper() + "\\r"'],
  );
  expect((await examined(command, ...QUICK, "--seed", 7, "--slot-erasure", 0.1)).passed).toBe(true);
});

withPython("with k = 1 there is no rank to wait for, but erasures still count", async () => {
  const result = await examined(variant(WAITS, ON_ABSENT("return")), ...QUICK, "--scheme", "crdsa");
  expect(named(result, "skip")).toEqual(["solving", "partial", "limits"]);
  expect(named(result, "fail")[0]).toBe("erasures");
  expect(named(result, "pass")).toContain("random");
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
    "--slots",
    24,
  );
  expect([result.passed, named(result, "skip")]).toEqual([true, ["limits"]]);
  expect((await conform(EXAMPLE, "--keyed")).stderr).toMatch(/status 1, saying ".*not support keyed true"/);
});

/** The example, changed to the design of config/device-header.yaml and its LFSR. */
const DEVICE = [
  [
    'if word == "set" and SUPPORTED',
    'if word in ("field", "crc") or rest[0].startswith(("header", "slotRule")):\n        print(line, end="", file=open(sys.argv[1], "a"))\n    elif False and SUPPORTED',
  ],
  [
    "def columns_by_slot(",
    `def lfsr(state):
    while True:
        for _ in range(16):
            state = (state >> 1) ^ (state & 1) * 0xB400
        yield state

def with_crc8(data, crc=0):
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ (crc >> 7) * 0x107
    return data + bytes([crc])

def columns_by_slot(`,
  ],
  ["header[3]", "header[2] >> 4"],
  ['tinymt32(int.from_bytes(header[4:], "big"))', 'lfsr(int.from_bytes(header[3:], "little") or 1)'],
  [
    '(next(outputs) * sizes["slots"]) >> 32',
    'next(outputs) % sizes["slots"]\n        while slot in slots:\n            slot = (slot + 1) % sizes["slots"]',
  ],
  ['int.from_bytes(header[:3], "big")', 'int.from_bytes(header[:2], "little") >> 3'],
  [
    'segment[:8], int.from_bytes(segment[8:-4], "big")',
    'segment[:5], int.from_bytes(segment[5:-1], "big")\n        if header[0] & 7 != 5:\n            continue',
  ],
  ["with_crc(header +", "with_crc8(header +"],
];

withPython("a header, CRC and slot rule of the user's own reach the decoder", async () => {
  const told = join(scratch(), "told.txt");
  const design = ["config/device-header.yaml", "--slot-rule", "config/slot-rules/lfsr.mjs", ...QUICK];
  const exam = (...edits) => examined(`${variant(...DEVICE, ...edits)} ${told}`, ...design);
  const result = await exam();
  expect([result.passed, named(result, "skip")]).toEqual([true, ["solving", "partial", "limits"]]);
  expect(readFileSync(told, "utf8")).toContain(
    "set header fields\nset headerOrder little\nset slotRule module\nfield version 3 5\nfield user 13\nfield flags 4\nfield code 4\nfield seed 16\ncrc 8 7 0 false false 0\n",
  );
  const careless = await exam(["header[0] & 7 != 5", "header[0] & 3 != 1"]);
  expect(careless.checks.flatMap(({ faults }) => faults)).toMatchObject([
    { cause: "bit 2 of its constant version is flipped", input: [expect.stringContaining("version 1")] },
  ]);
  expect((await conform(EXAMPLE, "--header-order", "little")).stderr).toMatch(
    /not support headerOrder little/,
  );
});

withPython("the JSON keeps all that its sample has", async () => {
  const { decoder: _, ...sample } = JSON.parse(readPage("test/samples/conform-decoder-1.json"));
  const result = await examined("python3 config/labs/skeleton.py");
  const [{ cause, ...fault }] = sample.checks[0].faults;
  expect(result).toMatchObject({ format: sample.format, scenario: sample.scenario, passed: false });
  expect(result.checks[0]).toMatchObject({ ...sample.checks[0], faults: [fault] });
  expect(cause).toContain(result.checks[0].faults[0].cause);
  // The sample's exam ended at its first fault, so its other checks have no result to compare.
  expect(Object.keys(result)).toEqual(expect.arrayContaining(Object.keys(sample)));
  expect(result.checks.slice(0, sample.checks.length)).toMatchObject(
    sample.checks.map(({ name, rule }) => ({ name, rule })),
  );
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
    const command = `sleep 100 & echo $! > ${file}; ${status === 1 ? "yes done;" : ""} wait`;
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
  writeFileSync(
    file,
    "carriers: 30\nslots: 120\nload: 0.3\nframes: 1\nclasses: [{name: a, scheme: x^3}, {name: b, scheme: x^2}]\n",
  );
  const accepts = [', carriers="1"', ""];
  const byTime = [
    "if slot not in slots:",
    'if all(slot // sizes["carriers"] != s // sizes["carriers"] for s in slots):',
  ];
  expect(named(await examined(variant(accepts, byTime), file), "pass")).toContain("random-erasures");
  expect(named(await examined(variant(accepts), file), "fail")).toContain("random");
  expect((await conform(variant(), file)).stderr).toMatch(/not support carriers 30/);
});
